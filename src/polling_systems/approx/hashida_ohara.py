"""Hashida and Ohara's approximation for 1-limited queues, as Kuehn (1979) reports it.

Kuehn gives their cycle time, eq. (6), but not their mean wait. That is reconstructed here: his
analysis, which he says follows theirs, with this one cycle in place of both conditional cycles.
"""

from polling_systems.approx.kuehn.conditional import ASSUMPTIONS, checked_index
from polling_systems.approx.kuehn.cycle import Cycle
from polling_systems.approx.kuehn.single_queue import TaggedQueue, collect
from polling_systems.method import Method, some_switchover
from polling_systems.model.system import System
from polling_systems.result import Result


def tagged_queue(system: System, queue: int = 0) -> TaggedQueue:
    """The model of one queue (counted from 0): its cycles, queue lengths and wait."""
    index = checked_index(METHOD, system, queue)
    cycle = _cycle(system)
    return TaggedQueue(system, index, cycle, cycle)


def _cycle(system: System) -> Cycle:
    mean = system.total_switchover.mean / (1 - system.load)  # (1)
    return Cycle(system, system.rates * mean)  # (5), (6)


def _compute(system: System) -> Result:
    cycle = _cycle(system)
    queues = (TaggedQueue(system, j, cycle, cycle) for j in range(len(system)))
    return collect(system, "hashida-ohara", queues)


METHOD = Method(
    name="hashida-ohara",
    kind="approximate",
    summary="1-limited queues, batches allowed: independent cycles of independent visits.",
    assumptions=(*ASSUMPTIONS, some_switchover),
    compute=_compute,
)
