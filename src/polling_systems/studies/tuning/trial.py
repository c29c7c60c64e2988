"""Which candidates meet the targets, and whether all the others are shown to miss one."""

import numpy as np
from numpy.typing import NDArray

from polling_systems.model.stability import is_provably_stable, is_stable
from polling_systems.model.system import System
from polling_systems.result import Result
from polling_systems.studies.tuning.judge import Judge
from polling_systems.studies.tuning.targets import Targets, estimates

#: The default number of candidates in a search with targets.
BUDGET = 300
#: A search may confirm this many candidates, or this share of its budget if that is more.
CONFIRMATIONS, CONFIRMED_SHARE = 40, 1 / 8
#: Every confirming run is a chance of a fluke. After so many, a success needs a second run.
SINGLE_LOOKS = 3
#: A ranking run rules a candidate out if it misses a target by this many half-widths.
FAR = 3


class Trial:
    """Confirms each candidate that the ranking cannot rule out, as far as its allowance goes.

    The ranking may be noisy or approximate, so its order alone says nothing about a near miss.
    """

    def __init__(self, judge: Judge, targets: Targets, budget: int) -> None:
        self._judge, self._targets = judge, targets
        self._allowance = max(CONFIRMATIONS, int(CONFIRMED_SHARE * budget))
        #: The confirmations so far.
        self.results: dict[System, Result] = {}
        #: For each candidate examined, the queues at which it is shown to miss the target.
        self.misses: dict[System, NDArray[np.bool_]] = {}
        #: The candidates that were shown neither to meet the targets nor to miss one.
        self.undecided: set[System] = set()

    def meets(self, system: System) -> bool:
        """Whether a confirmation shows this candidate to meet every target."""
        if not is_provably_stable(system):
            self.undecided |= {system} if is_stable(system) else set()
            return False
        if (hopeless := self._hopeless(self._judge.rank(system))).any():
            self.misses[system] = hopeless
            return False
        if system not in self.results and len(self.results) >= self._allowance:
            self.undecided.add(system)
            return False
        return bool(self._targets.met(self.confirm(system)).all())

    def confirm(self, system: System) -> Result:
        """The confirmation of a stable candidate, however it ranks."""
        if system not in self.results:
            targets = self._targets
            result = self._judge.confirm(system, targets.decided)
            if len(self.results) >= SINGLE_LOOKS and targets.met(result).all():
                result = self._judge.confirm(system, targets.decided, afresh=True)
            self.results[system], self.misses[system] = result, targets.missed(result)
            if not targets.decided(result):
                self.undecided.add(system)
        return self.results[system]

    def nearest(self) -> Result | None:
        """The confirmation that comes closest to the targets, and if possible misses none."""
        return min(
            self.results.values(),
            key=lambda r: (self._targets.missed(r).any(), self._targets.ratios(r).max()),
            default=None,
        )

    def _hopeless(self, ranked: Result) -> NDArray[np.bool_]:
        """The queues at which the ranking alone shows a miss. An approximation shows none."""
        value, error = estimates(ranked, self._targets.quantile, self._targets.loss)
        return (value - FAR * error > self._targets.limits) & (ranked.kind != "approximate")
