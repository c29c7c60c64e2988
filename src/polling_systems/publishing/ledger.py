"""Compares computed tables with the print, cell by cell."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from polling_systems.publishing.printed import PrintedTable, Sampling, printed_number

#: Every status that a finished book may hold, with its meaning.
STATUSES = {
    "match": "rounds to the printed value",
    "last-digit": "within one unit of the last printed digit",
    "sampling": "the printed value is simulated, and lies within its table's stated tolerance",
    "variant": "the printed value follows from a stated variant of the published algorithm",
    "erratum": "the printed value is wrong, and an independent method confirms ours",
    "damaged": "the scanned text is corrupt or missing there",
    "not-judged": "the printed value is simulated, and the source gives too little to judge it by",
    "unexplained": "differs from the print, for no cause that we found",
}
#: The status of a difference that nobody has accounted for. It fails the build.
UNDECLARED = "undeclared"


@dataclass(frozen=True)
class Entry:
    """One line of ledger.csv."""

    exhibit: str
    row: str
    column: str
    printed: str
    computed: str
    halfwidth: str
    status: str
    note: str


def compare(
    table: PrintedTable, computed: Mapping[tuple[str, str], tuple[str, str]]
) -> tuple[list[Entry], list[str]]:
    """One entry per printed cell, and all that must fail a build.

    `computed` gives each cell's value and half-width as text, either possibly empty.
    """
    entries, problems = [], []
    declared = {}
    for difference in table.declarations.differences:
        for cell in difference.cells:
            if cell in declared or cell not in table.cells:
                problems.append(f"{_name(table, cell)} is declared twice, or is not in the table")
            declared[cell] = difference

    for cell, printed in table.cells.items():
        value, halfwidth = computed.get(cell, ("", ""))
        sampling = _sampling(table, cell)
        status = _agreement(printed, value, halfwidth, sampling)
        note = sampling.reason if sampling and status in ("sampling", "not-judged") else ""
        shown = f"printed {printed or 'nothing'}, computed {value[:12] or 'nothing'}"
        if not _is_number(value):
            problems.append(f"{_name(table, cell)} has no computed value")
        elif cell in declared and status in ("match", "sampling"):
            problems.append(
                f"{_name(table, cell)} is declared {declared[cell].status} but agrees: {shown}"
            )
        elif cell in declared:
            status, note = declared[cell].status, declared[cell].reason
        elif status == UNDECLARED:
            problems.append(f"{_name(table, cell)} differs and is not declared: {shown}")
        note = " ".join(note.split())
        entries.append(Entry(table.id, *cell, printed, value, halfwidth, status, note))
    return entries, problems


def count(entries: Iterable[Entry]) -> dict[str, int]:
    """How many entries have each status that occurs, in the order of `STATUSES`."""
    counts = Counter(entry.status for entry in entries)
    return {status: counts[status] for status in (*STATUSES, UNDECLARED) if counts[status]}


def rounds_to(printed: str, value: float) -> bool:
    """Whether a value gives the printed one to its last digit."""
    return _agreement(printed, repr(float(value)), "", None) == "match"


def _agreement(printed: str, value: str, halfwidth: str, sampling: Sampling | None) -> str:
    theirs = printed_number(printed)
    if theirs is None or not _is_number(value):
        return UNDECLARED
    if sampling and sampling.relative is None:
        return "not-judged"  # even where the digits agree, which would be chance
    ours = Decimal(value)
    unit = Decimal(1).scaleb(int(theirs.as_tuple().exponent))
    distance = abs(ours - theirs) - abs(ours) * Decimal("1e-14")  # a tie may round either way
    if distance <= unit / 2:
        return "match"
    if sampling:
        allowed = Decimal(repr(sampling.relative)) * abs(ours) + Decimal(halfwidth or 0) + unit / 2
        if distance <= allowed:
            return "sampling"
    return "last-digit" if distance <= unit else UNDECLARED


def _sampling(table: PrintedTable, cell: tuple[str, str]) -> Sampling | None:
    row, column = cell
    for rule in table.declarations.sampling:
        if column in rule.columns and (rule.rows is None or row in rule.rows):
            return rule
    return None


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _name(table: PrintedTable, cell: tuple[str, str]) -> str:
    return f'{table.id} ["{cell[0]}", "{cell[1]}"]'
