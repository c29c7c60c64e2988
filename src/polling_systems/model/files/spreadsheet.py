"""A model as a table with one queue per row."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from polling_systems.errors import InputError, unknown
from polling_systems.model.files.numerals import decimal_mark, plain_number
from polling_systems.model.specs import (
    NO_LIMIT,
    SPREADS,
    canonical,
    queues_from,
    standard_key,
    warn_of_setups,
    within,
)
from polling_systems.model.system import MAX_QUEUES, Queue, System
from polling_systems.model.vocabulary import explanation
from polling_systems.numerics.rational import real

REQUIRED = (
    "rate",
    "service_mean",
    "service_scv",
    "switchover_mean",
    "switchover_scv",
    "discipline",
)
_TIMES = ("service", "switchover")
#: Every column that states a time's variability, and the required one for which it may stand.
_SPREADS = {f"{time}_{key}": f"{time}_scv" for time in _TIMES for key in SPREADS}
_USUAL = ("name", *REQUIRED, "count", "capacity")
COLUMNS = tuple(dict.fromkeys([*_USUAL, *_SPREADS]))
_NUMERIC = tuple(column for column in COLUMNS if column not in ("name", "discipline"))
_DELIMITERS = ",;\t|"
#: The header may follow this many lines of title.
_TITLE_LINES = 100


def read_spreadsheet(text: str) -> System:
    """The system in a CSV text. Times get the two-moment fit."""
    delimiter, start = _find_header(text)
    (line, titles), *rows = islice(_rows(text, delimiter, start), MAX_QUEUES + 2)
    with within(f"line {line}"):
        header = _header(titles)
    records = {}
    for line, cells in rows:
        if [canonical(cell) for cell in cells] != [canonical(title) for title in titles]:
            with within(f"line {line}"):
                records[line] = _record(header, cells, delimiter)
    if not records:
        raise InputError("there are no queues below the header")
    if len(rows) > MAX_QUEUES:
        raise InputError(f"a system has at most {MAX_QUEUES:,} queues")

    numbers = (record.get(column, "") for record in records.values() for column in _NUMERIC)
    mark = decimal_mark(numbers, "." if delimiter == "," else None)
    queues: list[Queue] = []
    for line, record in records.items():
        with within(f"line {line}"):
            queues += queues_from(_specification(header, record, mark), MAX_QUEUES - len(queues))
    system = System(queues)
    warn_of_setups(system, titles)
    return system


def _rows(text: str, delimiter: str, start: int) -> Iterator[tuple[int, list[str]]]:
    """The rows from line `start` (counted from 0) that hold anything, with their line numbers."""
    lines = islice(io.StringIO(text), start, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield start + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {start + reader.line_num}: not valid CSV: {error}") from None


def _find_header(text: str) -> tuple[str, int]:
    """The delimiter and the line that yield the most known column names."""
    best, found = 1, None
    for number, line in enumerate(islice(io.StringIO(text), _TITLE_LINES)):
        for delimiter in _DELIMITERS:
            cells = line[:10_000].split(delimiter)
            names = {standard_key(cell.strip().strip('"')) for cell in cells}
            if (known := len(names.intersection(COLUMNS))) > best:
                best, found = known, (delimiter, number)
    if found is None:
        raise InputError(
            f"found no header row; it names the columns {', '.join(_USUAL)}, "
            "separated by commas, semicolons or tabs"
        )
    return found


def _header(titles: list[str]) -> list[str]:
    header = [standard_key(title) for title in titles]
    for title, column in zip(titles, header, strict=True):
        if column and column not in COLUMNS:
            raise unknown("column", title, COLUMNS, explanation("column", column))
        if column and header.count(column) > 1:
            raise InputError(f"the column {column} occurs twice")
    if missing := _lacking(header):
        raise InputError(f"the header lacks {', '.join(missing)}")
    return header


def _lacking(columns: Iterable[str]) -> list[str]:
    present = {_SPREADS.get(column, column) for column in columns}
    return [column for column in REQUIRED if column not in present]


def _record(header: list[str], cells: list[str], delimiter: str) -> dict[str, str]:
    record = {}
    for position, cell in enumerate(cells):
        column = header[position] if position < len(header) else ""
        if cell and not column:
            cause = "; a decimal comma or a comma in a name needs quotes" * (delimiter == ",")
            if not any(header[:position]):
                cause = "; if these are row numbers, delete the column or save without the index"
            raise InputError(f"{cell[:40]!r} stands in a column without a heading{cause}")
        if cell:
            record[column] = cell
    return record


def _specification(header: list[str], record: dict[str, str], mark: str | None) -> dict[str, Any]:
    """A row in the shape that a TOML file gives it."""
    spec: dict[str, Any] = dict(record)
    if record.get("capacity", "").lower() in NO_LIMIT:
        del spec["capacity"]
    for column in [column for column in _NUMERIC if column in spec]:
        with within(column):
            spec[column] = plain_number(spec[column], mark)
        if column not in ("count", "capacity"):
            spec[column] = real(column, spec[column])
    if spec.get("switchover_mean") == 0 and "switchover_scv" in _lacking(spec):
        spec["switchover_scv"] = 0
    if empty := _lacking(spec):
        titled = {_SPREADS[column]: column for column in header if column in _SPREADS}
        names = ", ".join(titled.get(column, column) for column in empty)
        raise InputError(f"no value for {names}; each row below the header is a queue")
    with within("discipline"):
        spec["discipline"] = re.sub(
            r"(?<=\()\s*([\d.,]*\d)",
            lambda number: plain_number(number[1], mark),
            spec["discipline"],
        )
    for time in _TIMES:
        keys = [key for key in ("mean", *SPREADS) if f"{time}_{key}" in spec]
        spec[time] = {key: spec.pop(f"{time}_{key}") for key in keys}
    return spec
