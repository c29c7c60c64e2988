"""Tables 8.1 and 8.2 of Groenendijk (1990), and two of our own on the same systems."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from polling_systems.chapters.token_rings.runs import Waits, worst
from polling_systems.chapters.token_rings.stand_ins import FORMULA, Comparison, pooled
from polling_systems.laws import law_of
from polling_systems.publishing.tables import Table

#: `Chapter.printed`: from an exhibit's id to its printed numbers, by row and column.
Printed = Callable[[str], Mapping[tuple[str, str], float]]

_PARTS = ("W1", "W23")
_WAITS = (r"$\mathrm{E}W_1$", r"$\mathrm{E}W_{2,3}$")
_LABELS = {"rho": r"$\rho$", "case": "Case"}


def waits(comparison: Comparison) -> Table:
    """Mean waits under the timer, 1-limited service and the stand-in: Table 8.1 or 8.2."""
    titles = {
        "timer": "Timer",
        "limited1": "1-limited",
        FORMULA: f"Stand-in: {comparison.systems.limit}-limited",
    }
    found = [comparison.waits(column) for column in titles]
    rows, names = pd.Index(comparison.loads, name="rho"), _names(titles)
    values = pd.DataFrame(np.hstack([one.mean for one in found]), rows, names)
    halfwidths = pd.DataFrame(np.hstack([one.halfwidth for one in found]), rows, names)
    return Table(
        values,
        halfwidths.drop(columns=_names([FORMULA])).replace(0, np.nan),  # exact values have none
        headers=_LABELS | dict(zip(names, _WAITS * len(titles), strict=True)),
        groups=_groups(titles),
    )


def errors(comparisons: Sequence[Comparison]) -> Table:
    """By how much the wait under each stand-in exceeds that under the timer, in per cent."""
    k = comparisons[0].systems.limit
    titles = {
        FORMULA: f"{k}-limited, formula",
        "rounded": f"{k}-limited, simulated",
        "bernoulli": "Bernoulli, simulated",
    }
    values, halfwidths = (pd.DataFrame(index=_rows(comparisons)) for _ in range(2))
    timer = Waits.stacked(one.waits("timer") for one in comparisons)
    for column in titles:
        ours = Waits.stacked(one.waits(column) for one in comparisons)
        noise = np.hypot(ours.halfwidth / ours.mean, timer.halfwidth / timer.mean)
        values[_names([column])] = 100 * (ours.mean / timer.mean - 1)
        halfwidths[_names([column])] = 100 * ours.mean / timer.mean * noise
    queues = ["$Q_1$", "$Q_{2,3}$"] * len(titles)
    return Table(
        values,
        halfwidths,
        headers=_LABELS | dict(zip(_names(titles), queues, strict=True)),
        groups=_groups(titles),
        formats="+.1f",
    )


def one_limited(comparisons: Sequence[Comparison], printed: Printed | None) -> Table:
    """The 1-limited columns by the thesis's approximations.

    If the `printed` pairs are given, they follow, with the per cent by which they miss the `law`.
    """
    beside = [*_names(["printed"]), "law"]
    rows = [_one_limited_row(one, load, printed) for one in comparisons for load in one.loads]
    names = [*_PARTS, *(beside if printed else [])]
    return Table(
        pd.DataFrame(rows, _rows(comparisons), names),
        headers=_LABELS | dict(zip(names, [*_WAITS, *_WAITS, "Miss (%)"], strict=False)),
        groups={"Approximation": _PARTS, "Printed": beside},
        formats={"law": "+.1f", "printed_W1": "g", "printed_W23": "#.3g"},
    )


def printed_miss(comparisons: Sequence[Comparison], column: str, printed: Printed) -> float:
    """The size of the largest relative difference of a printed column from ours."""
    ours = Waits.stacked(one.waits(column) for one in comparisons).mean
    theirs = [
        [printed(one.case.exhibit)[f"{load:g}", name] for name in _names([column])]
        for one in comparisons
        for load in one.loads
    ]
    return worst(theirs / ours - 1)


def _one_limited_row(comparison: Comparison, load: float, printed: Printed | None) -> list[float]:
    system = comparison.systems.three(comparison.case, load, "limited1")
    method = "groenendijk" if load < 0.5 else "groenendijk-refined"
    row = list(pooled(comparison.runs.waits(system, method).mean))
    if printed and (law := law_of(system)):
        cells = printed(comparison.case.exhibit)
        one, rest = (cells[f"{load:g}", name] for name in _names(["limited1"]))
        row += [one, rest, 100 * law.residual([one, rest, rest])]
    return row


def _rows(comparisons: Sequence[Comparison]) -> pd.MultiIndex:
    labels = [(one.case.name, load) for one in comparisons for load in one.loads]
    return pd.MultiIndex.from_tuples(labels, names=["case", "rho"])


def _names(columns: Iterable[str]) -> list[str]:
    return [f"{column}_{part}" for column in columns for part in _PARTS]


def _groups(titles: Mapping[str, str]) -> dict[str, list[str]]:
    return {title: _names([column]) for column, title in titles.items()}
