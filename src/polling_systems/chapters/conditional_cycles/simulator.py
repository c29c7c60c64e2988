"""The simulations of one run of a chapter: their seeds, and the results so far."""

from itertools import count

from polling_systems.chapters.conditional_cycles.identical_queues import Pooled, simulate_pooled
from polling_systems.model.system import System


class Simulator:
    """Gives each simulation the next seed, and does not repeat a pooled one.

    Results therefore depend on the order in which they are first asked for.
    """

    def __init__(self, customers: int, seed: int) -> None:
        self.customers = customers
        self._seeds = count(1000 * seed)
        self._runs: dict[tuple[System, int, bool], Pooled] = {}

    def next_seed(self) -> int:
        """A seed that no simulation has had."""
        return next(self._seeds)

    def pooled(self, system: System, *, longer: int = 1, cycle_times: bool = False) -> Pooled:
        """A simulation of identical queues, with `longer` times the usual number of customers."""
        key = system, longer, cycle_times
        if key not in self._runs:
            self._runs[key] = simulate_pooled(
                system, longer * self.customers, self.next_seed(), cycle_times=cycle_times
            )
        return self._runs[key]

    @property
    def runs(self) -> int:
        """The number of pooled simulations so far."""
        return len(self._runs)

    @property
    def short_runs(self) -> int:
        """How many of them were too short for their intervals to be trusted."""
        return sum(not run.long_enough for run in self._runs.values())
