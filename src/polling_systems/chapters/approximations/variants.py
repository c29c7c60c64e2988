"""Which equations lie behind the refined columns of the printed Tables 7.1 to 7.6."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.chapters.approximations.cases import case_groups, thesis_case
from polling_systems.chapters.approximations.printed import (
    AsPrinted,
    FittedToFirstTables,
    FittedToLaterTables,
)
from polling_systems.errors import BuildError
from polling_systems.publishing.ledger import rounds_to
from polling_systems.publishing.printed import printed_number, read_printed
from polling_systems.publishing.prose import listed
from polling_systems.publishing.tables import Table


class Variant(NamedTuple):
    """A variant's name among the readings, and the tables for which it was sought.

    `candidates` records the size of that search, which the build does not repeat.
    """

    reading: str
    tables: tuple[int, ...]
    candidates: int


A = Variant("variant A", (1, 2), 1_250)
B = Variant("fitted variant", (5, 6), 89_280)

_READINGS = {
    "as printed": AsPrinted,
    "corrected": Refinement,
    A.reading: FittedToFirstTables,
    B.reading: FittedToLaterTables,
}
_TITLES = {B.reading: "variant B"}
_PAIRS = ((1, 2), (3, 4), (5, 6))


def refined_cells() -> pd.DataFrame:
    """A row for each legible printed wait of the refined method, and its value by each reading.

    "printed" is the text of the cell, and "declared" the status declared for it, if any.
    """
    return pd.DataFrame([row for table in range(1, 7) for row in _rows(table)])


def _rows(table: int) -> Iterator[dict[str, Any]]:
    printed = read_printed(f"groenendijk-table-7.{table}")
    declared = {cell: one.status for one in printed.declarations.differences for cell in one.cells}
    for (row, column), text in printed.cells.items():
        kind, _, load = column.partition("_")
        if kind != "refined" or printed_number(text) is None:
            continue
        case, queues = row.split(", ")
        system = thesis_case(case, float(load))
        group = next(group for group in case_groups(case) if str(group) == queues)
        yield {
            "table": table,
            "case": case,
            "load": float(load),
            "queues": queues,
            "printed": text,
            "declared": declared.get((row, column)),
        } | {name: group.mean(form(system).solve().mean_wait) for name, form in _READINGS.items()}


def reproduced(cells: pd.DataFrame, reading: str) -> "pd.Series[bool]":
    """Which of `refined_cells` a reading gives to the printed digit."""
    return pd.Series(map(rounds_to, cells.printed, cells[reading]), cells.index, dtype=bool)


def score(cells: pd.DataFrame, variant: Variant) -> str:
    """How many cells of its own tables a variant gives, and how many the corrected equations."""
    own = cells[cells.table.isin(variant.tables)]
    return (
        f"{reproduced(own, variant.reading).sum()} of the {len(own)} values to the printed digit, "
        f"where the corrected equations give {reproduced(own, 'corrected').sum()}"
    )


def sizes(cells: pd.DataFrame) -> str:
    """How many of `refined_cells` are in each pair of tables, for a sentence."""
    return listed([cells.table.isin(pair).sum() for pair in _PAIRS], "d")


def equation_fits(cells: pd.DataFrame) -> Table:
    """How well each reading gives `refined_cells`: to the printed digit, and more loosely."""
    fits = pd.DataFrame(index=pd.Index(list(_READINGS), name="equations"))
    headers, groups = dict(_TITLES), {}
    for first, second in _PAIRS:
        part, column = cells[cells.table.isin([first, second])], f"matched_7.{first}_7.{second}"
        fits[column] = [reproduced(part, reading).sum() for reading in _READINGS]
        headers[column] = f"7.{first}, 7.{second}"
    groups["To the printed digit"] = list(fits.columns)

    printed = cells.printed.astype(float)
    unit = 10.0 ** -cells.printed.str.partition(".")[2].str.len()
    distance = cells[list(_READINGS)].sub(printed, axis=0).abs()
    parts = {"early": ("7.1-7.4", cells.table <= 4), "late": ("7.5, 7.6", cells.table > 4)}
    for title, measure, values in [
        ("Within a last digit", "reproduced", lambda at: distance.le(unit, axis=0)[at].sum()),
        ("Largest difference", "largest", lambda at: distance.div(printed, axis=0)[at].max()),
    ]:
        for name, (tables, rows) in parts.items():
            fits[f"{name}_{measure}"], headers[f"{name}_{measure}"] = values(rows), tables
        groups[title] = [f"{name}_{measure}" for name in parts]
    formats = dict.fromkeys(groups["Largest difference"], ".1%")
    return Table(fits, headers=headers, groups=groups, formats=formats)


def explained(cells: pd.DataFrame) -> Table:
    """The cells that are declared `variant`. Fails unless the variant gives each to its digit."""
    rows = cells[cells.declared == "variant"].assign(variant=float("nan"), rule="")
    for letter, variant in {"A": A, "B": B}.items():
        own = rows.table.isin(variant.tables)
        rows.loc[own, "variant"], rows.loc[own, "rule"] = rows[variant.reading], letter
    rows = rows.sort_values(["case", "load"]).set_index(["rule", "case", "load", "queues"])
    if missed := list(rows.index[~reproduced(rows, "variant")]):
        raise BuildError(f"declared variant, but no variant gives the printed digits: {missed}")
    return Table(
        rows[["corrected", "variant", "printed"]],
        headers={"rule": "variant", "load": r"$\rho$", "variant": "by the variant"},
        formats=".4f",
    )
