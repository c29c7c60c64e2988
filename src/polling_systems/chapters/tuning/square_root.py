"""The square-root rule for visit frequencies, rounded to tables of several lengths."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result
from polling_systems.solve import solve
from polling_systems.studies.tuning.orders import square_root_table


def costs(
    system: System,
    weights: Floats,
    attempt: Callable[..., Result | None],
    *,
    customers: int,
    seed: int,
) -> "pd.Series[float]":
    """The weighted mean wait by length of table; NaN if unstable. `attempt` is the chapter's."""

    def cost(entries: int) -> float:
        tabled = system.replace(table=square_root_table(system, weights, entries))
        result = attempt(solve, tabled, customers=customers, seed=seed)
        return np.nansum(weights * result.mean_wait) if result else np.nan

    lengths = range(len(system), len(system) + 13)
    return pd.Series([cost(entries) for entries in lengths], pd.Index(lengths, name="entries"))
