"""The systems on which the chapter shows the law: pairs, symmetric rings and correlated batches."""

from dataclasses import dataclass

import numpy as np

from polling_systems.model.disciplines import Discipline, Exhaustive, Gated, Limited, SemiExhaustive
from polling_systems.model.distributions import Deterministic, Distribution
from polling_systems.model.stability import is_stable
from polling_systems.model.system import Queue, System
from polling_systems.solve import solve
from polling_systems.studies.variation import at_load, largest_stable_load

#: From the discipline that leaves least behind to the one that leaves most.
CLASSIC = (Exhaustive(), Gated(), SemiExhaustive(), Limited(1))
#: The disciplines of two queues that trade one wait for the other.
PAIRS = (
    (Exhaustive(), Limited(1)),
    (Exhaustive(), Gated()),
    (Gated(), Gated()),
    (Gated(), Exhaustive()),
    (Limited(1), Exhaustive()),
)


@dataclass(frozen=True)
class Symmetric:
    """A ring of identical queues with constant switch-overs, but for its discipline and load."""

    service: Distribution
    switchover: float
    queues: int

    def system(self, rule: Discipline, load: float) -> System:
        """The ring with this discipline and this total load."""
        queue = Queue(1, self.service, Deterministic(self.switchover), rule)
        return at_load(System([queue] * self.queues), load)

    def wait(self, rule: Discipline, load: float) -> float:
        """The exact mean wait at every queue; infinite if the ring is unstable."""
        system = self.system(rule, load)
        return solve(system, "symmetric").mean_wait[0] if is_stable(system) else np.inf

    def stability_limit(self, rule: Discipline) -> float:
        """The load at which this discipline breaks down."""
        return largest_stable_load(self.system(rule, 0.5))


def two_queues(load: float, service: Distribution, switchover: float) -> list[System]:
    """Two equally loaded queues, under each of the `PAIRS`."""
    step = Deterministic(switchover)
    return [System([Queue(load / 2, service, step, rule) for rule in pair]) for pair in PAIRS]


def under_each(system: System) -> dict[str, System]:
    """The system with each of its disciplines at all queues, and as it is, called "mixed"."""
    alike = {
        str(rule): system.replace(queues=[q.replace(discipline=rule) for q in system.queues])
        for rule in (queue.discipline for queue in system.queues)
    }
    return alike | {"mixed": system}
