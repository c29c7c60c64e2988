"""The printed column EC_2^2 of Table 6.2, beside the correct formula and the mistyped one."""

from collections.abc import Iterable

import pandas as pd

from polling_systems.publishing.ledger import Entry

#: Half a unit in the last printed place.
ROUNDING = 0.0005


def readings(all_cases: pd.DataFrame, ledger: Iterable[Entry]) -> pd.DataFrame:
    """The columns `correct`, `wrong_index` and `printed`, for every legible cell."""
    legible = {
        (entry.exhibit[-1], *map(float, entry.row.split(", "))): float(entry.printed)
        for entry in ledger
        if "6.2" in entry.exhibit and entry.column == "EC2_sq" and entry.status != "damaged"
    }
    ours = all_cases[["EC2_sq", "EC2_sq_slip"]].loc[list(legible)].rename(str.upper, level="case")
    return ours.set_axis(["correct", "wrong_index"], axis=1).assign(printed=list(legible.values()))


def reproduced(slip: pd.DataFrame) -> "pd.Series[int]":
    """How many printed cells each of the `readings` gives, up to rounding."""
    return slip.sub(slip.printed, axis=0).abs().le(ROUNDING).sum()


def worst_error(slip: pd.DataFrame) -> float:
    """The largest relative error of a printed cell among the `readings`."""
    return (slip.printed / slip.correct - 1).abs().max()
