"""Whether a confirmed load is safe: repeated searches by simulation for a known answer."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import bisect

from polling_systems.model.system import System
from polling_systems.simulation.run import simulate
from polling_systems.studies.tuning import tune
from polling_systems.studies.variation import at_load


class Trials(NamedTuple):
    """The highest load that meets a target, exactly and as each trial finds it."""

    exact: float
    #: A row for each trial: the search's highest "confirmed" load, the lowest that it showed to
    #: have "missed" (if any), and the answer of "plain" bisection.
    loads: pd.DataFrame

    def too_high(self, column: str) -> int:
        """In how many trials a column lies above the exact load."""
        return int((self.loads[column] > self.exact).sum())

    @property
    def price_of_caution(self) -> float:
        """The share of the exact load that the search gives up, on average."""
        return 1 - self.loads["confirmed"].mean() / self.exact


def highest_loads(
    system: System, disguised: System, *, wait: float, customers: int, seeds: range
) -> Trials:
    """One trial per seed on `disguised`, which acts like `system` but has to be simulated."""
    exact = tune(system, "load", wait=wait).setting

    def plain(seed: int) -> float:
        def excess(load: float) -> float:
            return simulate(at_load(disguised, load), customers, seed=seed).mean_wait.max() - wait

        return bisect(excess, exact - 0.05, exact + 0.05, xtol=2e-3)

    found = [tune(disguised, "load", wait=wait, customers=customers, seed=seed) for seed in seeds]
    loads = {
        "confirmed": [each.setting for each in found],
        "missed": np.array([each.details["missed_at"] for each in found], float),
        "plain": [plain(seed) for seed in seeds],
    }
    return Trials(exact, pd.DataFrame(loads, index=pd.RangeIndex(1, len(seeds) + 1, name="trial")))
