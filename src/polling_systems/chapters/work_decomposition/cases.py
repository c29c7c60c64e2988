"""The systems on which the chapter measures the decomposition, and their sample paths."""

from polling_systems.model.arrivals import JointBatch
from polling_systems.model.disciplines import (
    Bernoulli,
    BinomialExhaustive,
    BinomialGated,
    Exhaustive,
    Gated,
    Limited,
    SemiExhaustive,
)
from polling_systems.model.system import System

#: The disciplines whose workload paths are compared.
PATH_DISCIPLINES = (Exhaustive(), Gated(), Limited(1))
#: Those for which the vacation model has a closed form.
VACATION_DISCIPLINES = (
    *PATH_DISCIPLINES,
    SemiExhaustive(),
    Bernoulli(0.5),
    BinomialGated(0.5),
    BinomialExhaustive(0.5),
)


def with_joint_batches(system: System) -> System:
    """The same traffic, part of which now reaches all queues in use at once."""
    rates = [queue.rate for queue in system.queues]
    everywhere = JointBatch(0.2 * min(r for r in rates if r), [int(r > 0) for r in rates])
    thinned = [q.replace(rate=max(q.rate - everywhere.rate, 0)) for q in system.queues]
    return System(thinned, joint_batches=[everywhere])
