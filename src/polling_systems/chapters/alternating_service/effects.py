"""How much one choice moves the measures in Tables 6.1 and 6.2."""

from collections.abc import Sequence

import pandas as pd

from polling_systems.chapters.alternating_service.tables import EXACT_COLUMNS

WAITS = ["EW1", "EW2"]
#: The labels that the rows of Table 6.2 share across its cases.
MEANS = ["r1", "beta1", "beta2"]


def spread(table: pd.DataFrame, by: Sequence[str], columns: str) -> float:
    """How far the greatest value exceeds the least, at worst, among rows with like labels `by`.

    `columns` is a regular expression that picks exact columns. NaN if no row is stable.
    """
    groups = table[EXACT_COLUMNS].filter(regex=columns).astype(float).groupby(level=list(by))
    return (groups.max() / groups.min() - 1).max().max()


def of_switchover_laws(by_law: pd.DataFrame) -> dict[float, float]:
    """The spread of waits and second moments in Table 6.1a, for each mean service time."""
    means = by_law.index.unique("beta")
    return {mean: spread(by_law.loc[[mean]], ["beta"], "EW|_sq") for mean in means}


def of_service_variance(case_a: pd.DataFrame, case_b: pd.DataFrame) -> tuple[pd.Series, float]:
    """Each stable wait of case B over that of case A; and the spread of EC_b,i and F_i(0, 0)."""
    growth = (case_b[WAITS].astype(float) / case_a[WAITS].astype(float)).melt().value.dropna()
    return growth, spread(pd.concat([case_a, case_b]), MEANS, "ECb|F")
