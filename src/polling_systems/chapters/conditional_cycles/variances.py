"""The variance of the cycle time in the large ring: Table I, and the formula's errors."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from polling_systems.chapters.conditional_cycles.cases import Rings, saturation
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.model.arrivals import ConstantBatch
from polling_systems.model.system import System
from polling_systems.solve import solve

#: The simulated columns of Table I, from regular arrivals to batches.
PATTERNS = ["D", "E4", "M", "H2", "batch"]


def variance(system: System, method: str) -> float:
    """The variance of the cycle time at the first queue."""
    return solve(system, method).measures["cycle_variance"][0]


def variance_error(system: System, simulator: Simulator) -> float:
    """The relative error of Kuehn's variance, against simulation."""
    return variance(system, "kuehn") / simulator.pooled(system, cycle_times=True).cycle_variance - 1


class ByPattern(NamedTuple):
    """Table I: a row for each switch-over and load, and the columns `PATTERNS` and "formula"."""

    values: pd.DataFrame
    halfwidths: pd.DataFrame
    #: The rows of `values` below saturation.
    stable: pd.DataFrame
    #: Simulations at saturation, where `values` holds the exact limit.
    saturated: pd.DataFrame

    def rows_highest(self, pattern: str) -> int:
        """In how many stable rows this pattern gives the most variable cycles."""
        return int((self.stable[PATTERNS].idxmax(axis=1) == pattern).sum())

    def rows_lowest(self, pattern: str) -> int:
        """In how many stable rows this pattern gives the least variable cycles."""
        return int((self.stable[PATTERNS].idxmin(axis=1) == pattern).sum())


def by_pattern(rings: Rings, loads: Sequence[float], simulator: Simulator) -> ByPattern:
    """Table I at the three highest of `loads` that are stable, and at saturation."""
    values: dict[tuple[float, float], dict[str, float]] = {}
    halfwidths: dict[tuple[float, float], dict[str, float]] = {}
    stable_rows, saturated_rows = [], []
    for s in dict.fromkeys(rings.switchovers):
        most = saturation(rings.queues, s)
        stable = [load for load in sorted(set(loads)) if 0 < load < most - 1e-3][-3:]
        stable = stable or [round(most / 2, 3)]
        stable_rows += [(s, round(load, 3)) for load in stable]
        saturated_rows.append((s, round(most, 3)))
        for load in [*stable, most]:
            poisson = identical_queues(rings.queues, min(load, most * (1 - 1e-9)), s)
            formula = variance(poisson, "kuehn")
            # Saturation is simulated by overloading finite buffers.
            offered, capacity = (2 * load, 100) if load == most else (load, None)
            runs = {
                name: simulator.pooled(system, cycle_times=True)
                for name, system in _patterns(rings, offered, s, capacity).items()
            }
            row = s, round(load, 3)
            values[row] = {name: run.cycle_variance for name, run in runs.items()}
            values[row]["formula"] = formula
            halfwidths[row] = {name: run.cycle_variance_halfwidth for name, run in runs.items()}
    index = pd.MultiIndex.from_tuples(values, names=["s", "load"])
    table, spreads = (pd.DataFrame(list(part.values()), index) for part in (values, halfwidths))
    saturated = table.loc[saturated_rows]
    # Every cycle then holds one service of variance 1 at each queue, whatever the arrivals.
    at_limit = index.isin(saturated_rows)
    table.loc[at_limit, PATTERNS] = rings.queues
    spreads.loc[at_limit, PATTERNS] = float("nan")
    return ByPattern(table, spreads, table.loc[stable_rows], saturated)


def _patterns(rings: Rings, load: float, s: float, capacity: int | None) -> dict[str, System]:
    single = [(scv, None) for scv in (0, 0.25, 1, rings.arrival_scv)]
    arrivals = [*single, (1, ConstantBatch(rings.batch_size))]
    return {
        name: identical_queues(
            rings.queues, load, s, arrival_scv=scv, batch=batch, capacity=capacity
        )
        for name, (scv, batch) in zip(PATTERNS, arrivals, strict=True)
    }
