"""Selections from the rows of `grid_errors`, and what a sentence says of them."""

import pandas as pd

from polling_systems.chapters.which_method.error_grid import PLACE

#: What the chapter calls each method.
NAMES = {
    "groenendijk": "Groenendijk, basic",
    "groenendijk-refined": "Groenendijk, refined",
    "elimination": "Groenendijk, with elimination",
    "fuhrmann-wang": "Fuhrmann-Wang",
    "kuehn": "Kuehn",
    "hashida-ohara": "Hashida-Ohara",
    "mapp": "Mapp et al.",
    "tran-gia-raith": "Tran-Gia and Raith",
}


def select(rows: pd.DataFrame, method: str | None = None, measure: str = "wait") -> pd.DataFrame:
    """The errors in one measure, of one method or of all."""
    rows = rows[rows.measure == measure]
    return rows if method is None else rows[rows.method == method]


def even(rows: pd.DataFrame) -> pd.DataFrame:
    """The errors where all queues have the same traffic."""
    return rows[rows.asymmetry == "none"]


def uneven(rows: pd.DataFrame) -> pd.DataFrame:
    """The errors where Q1 has a higher rate or longer services."""
    return rows[rows.asymmetry != "none"]


def summary(rows: pd.DataFrame) -> str:
    """The median and the largest size of the errors, in words."""
    if rows.error.isna().all():
        return "not measurable"
    return f"{rows.error.abs().median():.0%} in the median, {rows.error.abs().max():.0%} at worst"


def too_low(rows: pd.DataFrame) -> str:
    """How many of the errors beyond the noise are negative, in words."""
    measured = rows.error[rows.status == "measured"]
    count = (measured < 0).sum()
    return f"too low in {count} of the {len(measured)} systems with a measurable error"


def wins(rows: pd.DataFrame, rival: pd.DataFrame) -> tuple[int, int]:
    """At how many places `rows` has the smaller error, and how many places both have."""
    paired = rows.merge(rival, on=PLACE, suffixes=("", "_rival"))
    return int((paired.error.abs() < paired.error_rival.abs()).sum()), len(paired)
