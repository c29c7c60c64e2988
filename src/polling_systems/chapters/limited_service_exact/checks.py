"""How far the chain's values lie from simulations and from an approximation."""

import numpy as np
import pandas as pd

from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.chapters.limited_service_exact.cases import LIMITED_GROUPS, limited_case
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result


def limited_distances(
    limited: pd.DataFrame, switchover: float, customers: int, seed: int
) -> list[float]:
    """Half-widths between simulated and exact waits, for the limits above 1.

    `limited` holds the stable rows of `tables.both_limited_tables`.
    """
    distances: list[float] = []
    systems = limited.reset_index().groupby(["table", "load", "limit"])
    for count, (_, rows) in enumerate(systems):
        first = rows.iloc[0]
        if (limit := int(first.limit)) > 1:
            table, load = int(first.table[-1]), float(first.load)
            system = limited_case(table, limit, load, switchover=switchover)
            run = simulate_groups(system, LIMITED_GROUPS, customers, 100 * seed + count)
            distances += list(np.abs(run.mean - rows.exact.to_numpy()) / run.halfwidth)
    return distances


def buffer_distances(exact: Result, run: Result) -> Floats:
    """Half-widths between the simulated and the exact value of every wait and loss."""
    assert run.halfwidth is not None
    waits = np.abs(run.mean_wait - exact.mean_wait) / run.halfwidth
    return np.append(waits, np.abs(run.loss - exact.loss) / run.measure_errors["loss"])


def buffer_errors(exact: Result, approximate: Result) -> tuple[float, float]:
    """The approximation's largest relative error in a wait, and in a loss."""
    waits, losses = approximate.mean_wait / exact.mean_wait, approximate.loss / exact.loss
    return np.abs(waits - 1).max(), np.abs(losses - 1).max()
