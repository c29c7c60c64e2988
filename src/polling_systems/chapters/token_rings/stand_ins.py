"""The timer beside the disciplines that stand in for it, in a system of three queues."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from polling_systems.chapters.token_rings.cases import Case, SmallSystems
from polling_systems.chapters.token_rings.runs import Runs, Waits, worst
from polling_systems.numerics.arrays import Floats

#: The thesis's name for the k-limited stand-in by the formula of Fuhrmann and Wang.
FORMULA = "limited2"


@dataclass(frozen=True)
class Comparison:
    """One case at several loads. A column is `FORMULA`, or one of `cases.RULES`.

    The rules are simulated, except that 1-limited service is solved exactly where it can be.
    """

    systems: SmallSystems
    case: Case
    loads: Sequence[float]
    runs: Runs
    _found: dict[str, Waits] = field(default_factory=dict, init=False, repr=False)

    def waits(self, column: str) -> Waits:
        """A row for each load, with the wait at Q1 and the average of those at Q2 and Q3."""
        if column not in self._found:
            found = Waits.stacked(self._waits_at(load, column) for load in self.loads)
            self._found[column] = Waits(*map(pooled, found))
        return self._found[column]

    def _waits_at(self, load: float, column: str) -> Waits:
        if column == FORMULA:
            return self.runs.waits(self.systems.three(self.case, load, "rounded"), "fuhrmann-wang")
        system = self.systems.three(self.case, load, column)
        return self.runs.exact_waits(system) if column == "limited1" else self.runs.waits(system)

    def error(self, column: str, against: str = "timer") -> Floats:
        """The relative difference between the waits of two columns."""
        return self.waits(column).mean / self.waits(against).mean - 1

    def miss(self, column: str, against: str = "timer") -> float:
        """The size of the largest `error`."""
        return worst(self.error(column, against))


def pooled(values: Floats) -> Floats:
    """The value at Q1, and the average of those at Q2 and Q3."""
    return values @ np.array([[1, 0], [0, 0.5], [0, 0.5]])


def largest_miss(comparisons: Sequence[Comparison], column: str) -> float:
    """The size of a column's largest error against the timer, over several cases."""
    return worst([comparison.miss(column) for comparison in comparisons])
