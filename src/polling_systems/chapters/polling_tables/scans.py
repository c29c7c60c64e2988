"""The scan against two cycles of the same queues, from exact waits.

The slow cycle has switch-overs twice as long as the scan's, and so the same mean cycle time. The
fast one has the scan's switch-overs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from polling_systems.chapters.polling_tables.closed_forms import scan_gain
from polling_systems.laws.scan import scan_table
from polling_systems.model.distributions import Deterministic
from polling_systems.model.system import Queue, System
from polling_systems.numerics.arrays import Floats
from polling_systems.solve import solve

#: The switch-over of each cycle, as a multiple of the scan's.
SLOW, FAST = 2, 1


@dataclass(frozen=True)
class Scan:
    """Equal exhaustive queues with services of 1, a total `load` and switch-overs of `step`."""

    queues: int
    load: float
    step: float

    @property
    def system(self) -> System:
        """The queues, visited to and fro."""
        return self.cycle(FAST).replace(table=scan_table(self.queues))

    def cycle(self, factor: int) -> System:
        """The queues in cyclic order, with switch-overs `factor` times as long."""
        queue = Queue(self.load / self.queues, Deterministic(1), Deterministic(factor * self.step))
        return System([queue] * self.queues)

    def formula_gain(self, factor: int) -> float:
        """The mean workload in the `SLOW` or `FAST` cycle less the scan's, in closed form."""
        return scan_gain(self.queues, self.load, self.step, equal_cycles=factor == SLOW)

    def exact_gain(self, factor: int) -> float:
        """The same difference, from the exact waits."""
        return self.load * (exact_waits(self.cycle(factor)) - exact_waits(self.system)).mean()


def exact_waits(system: System) -> Floats:
    """The mean waits, by a method that makes no use of the law."""
    return solve(system, "branching").mean_wait


def gains(scans: Sequence[Scan]) -> pd.DataFrame:
    """Each scan's gain on both cycles, by formula and from exact waits."""
    found = pd.DataFrame(index=pd.Index([scan.queues for scan in scans], name="queues"))
    for factor in (SLOW, FAST):
        found[f"formula_{factor}r"] = [scan.formula_gain(factor) for scan in scans]
        found[f"branching_{factor}r"] = [scan.exact_gain(factor) for scan in scans]
    return found
