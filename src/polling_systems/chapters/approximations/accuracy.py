"""How far the approximations in the tables are from the simulated or exact waits."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from polling_systems.publishing.prose import number

#: The cases of Tables 7.1 and 7.2 that have no 1-limited queue.
UNLIMITED_CASES = ("1e", "1f", "2e", "2f")


def percent(value: float, digits: int = 0) -> str:
    """The size of an error, as it stands in a sentence."""
    return number(value, f".{digits}%")


def relative_errors(*tables: pd.DataFrame) -> pd.DataFrame:
    """The errors "basic" and "refined" in the stable rows of some of `mixed_table`'s tables.

    "noise" is the simulation's relative half-width.
    """
    rows = pd.concat(tables).dropna()
    relative = rows[["basic", "refined"]].div(rows.simulated, axis=0) - 1
    return relative.assign(discipline=rows.discipline, noise=rows.halfwidth / rows.simulated)


def worst(
    errors: pd.DataFrame,
    method: str = "basic",
    load: float | None = None,
    cases: Sequence[str] | None = None,
) -> float:
    """The largest error in size, optionally at one load or in some cases; NaN if there is none."""
    if load is not None:
        errors = _at_load(errors, load)
    if cases is not None:
        errors = errors[errors.index.isin(cases, level="case")]
    return errors[method].abs().max()


class Bias(NamedTuple):
    """Which way the basic method errs, in groups of queues, and both methods' median errors."""

    limited: int
    limited_too_low: int
    others: int
    others_too_high: int
    median_basic: float
    median_refined: float


def bias(errors: pd.DataFrame, load: float) -> Bias:
    """The bias at one load, at 1-limited queues and at the others."""
    rows = _at_load(errors, load)
    is_limited = rows.discipline == "1-limited"
    limited, others = rows.basic[is_limited], rows.basic[~is_limited]
    return Bias(
        limited=len(limited),
        limited_too_low=(limited < 0).sum(),
        others=len(others),
        others_too_high=(others > 0).sum(),
        median_basic=rows.basic.abs().median(),
        median_refined=rows.refined.abs().median(),
    )


def two_queue_errors(tables: Iterable[pd.DataFrame], method: str) -> pd.DataFrame:
    """The size of a method's error at the "heavier" and the "lighter" queue, by load.

    There is a row for each stable row of these tables from `two_queue_table`.
    """
    rows = pd.concat(tables).dropna().reset_index()
    first_is_heavier = rows.r1 * rows.beta1 >= (1 - rows.r1) * rows.beta2
    one, two = (abs(rows[f"{method}_EW{i}"] / rows[f"exact_EW{i}"] - 1) for i in (1, 2))
    return pd.DataFrame(
        {"heavier": one.where(first_is_heavier, two), "lighter": two.where(first_is_heavier, one)}
    )


def _at_load(errors: pd.DataFrame, load: float) -> pd.DataFrame:
    return errors[errors.index.get_level_values("load") == load]
