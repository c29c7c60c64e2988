"""The slotted systems on which the chapter checks the law."""

from collections.abc import Sequence

from polling_systems.chapters.pseudoconservation_law.cases import CLASSIC
from polling_systems.model.arrivals import BernoulliArrivals, ConstantBatch
from polling_systems.model.distributions import Deterministic, Distribution
from polling_systems.model.system import Queue, System


def check_systems(members: Sequence[Queue]) -> dict[tuple[str, str], System]:
    """By arrivals and classic discipline: these queues, and their twins with Poisson arrivals."""
    singles = [Queue(q.rate * q.batch.mean, q.service, q.switchover) for q in members]
    return {
        (arrivals, str(rule)): System([q.replace(discipline=rule) for q in group], slotted=True)
        for arrivals, group in (("batches", members), ("Poisson", singles))
        for rule in CLASSIC
    }


def bursts_beside_singles(length: int, step: Distribution) -> System:
    """Batches of four messages of four packets beside single messages, with load 0.25 each."""
    arrivals = BernoulliArrivals()
    bursts = Queue(0.25 / 16, Deterministic(4), step, batch=ConstantBatch(4), arrivals=arrivals)
    singles = Queue(0.25 / length, Deterministic(length), step, arrivals=arrivals)
    return System([bursts, singles], slotted=True)
