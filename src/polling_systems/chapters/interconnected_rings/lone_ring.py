"""One local ring whose bridges have Poisson arrivals: Groenendijk (1990), section 8.4.3."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from polling_systems.applications.token_ring import TokenRing
from polling_systems.chapters.interconnected_rings.cases import LoadGrid
from polling_systems.chapters.token_rings.delay_curves import normalised_power
from polling_systems.chapters.token_rings.runs import Runs
from polling_systems.publishing.prose import largest

#: The names that the ring's stations must have.
STATIONS = ("user", "bridge")


def delays(ring: TokenRing, grid: LoadGrid, runs: Runs) -> pd.DataFrame:
    """The approximate and simulated delay at each kind of station, by throughput.

    The column `all` is the approximate delay of an average frame.
    """
    columns = [f"{name}{end}" for end in ("", "_simulated", "_halfwidth") for name in STATIONS]
    rows = []
    for row, load in enumerate(grid.fine):
        performance, cells = ring.at_load(load).performance, {}
        if found := runs.attempt(partial(performance, "groenendijk")):
            cells = found.delay_by_name | {"all": found.delay}
        if found and row in grid.marked:
            run = performance(customers=runs.length(load) // 2, seed=runs.seed)
            for name, halfwidth in (run.halfwidth_by_name or {}).items():
                cells[f"{name}_simulated"] = run.delay_by_name[name]
                cells[f"{name}_halfwidth"] = halfwidth
            runs.warnings.extend(run.result.warnings)
        rows.append([cells.get(column, np.nan) for column in (*columns, "all")])
    return pd.DataFrame(rows, grid.throughput, [*columns, "all"])


def largest_error(delays: pd.DataFrame, station: str) -> float:
    """The approximation's largest relative error at one kind of station, with its sign."""
    return largest(delays[station] / delays[f"{station}_simulated"] - 1)


def power(cases: Sequence[pd.DataFrame], grid: LoadGrid) -> pd.DataFrame:
    """The normalised power for each frame of `delays`."""
    average = pd.DataFrame({f"case_{i}": case["all"] for i, case in enumerate(cases, 1)})
    return normalised_power(average, grid.fine)
