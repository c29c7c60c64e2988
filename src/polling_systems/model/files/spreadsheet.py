"""A model as a table with one queue per row."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from polling_systems.errors import InputError, unknown
from polling_systems.model.files.numerals import decimal_mark, plain_number
from polling_systems.model.specs import NO_LIMIT, canonical, queues_from, within
from polling_systems.model.system import MAX_QUEUES, Queue, System
from polling_systems.numerics.rational import real

REQUIRED = (
    "rate",
    "service_mean",
    "service_scv",
    "switchover_mean",
    "switchover_scv",
    "discipline",
)
COLUMNS = ("name", *REQUIRED, "count", "capacity")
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
            queues += queues_from(_specification(record, mark), MAX_QUEUES - len(queues))
    return System(queues)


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
            names = {canonical(cell.strip().strip('"')) for cell in line[:10_000].split(delimiter)}
            if (known := len(names.intersection(COLUMNS))) > best:
                best, found = known, (delimiter, number)
    if found is None:
        raise InputError(
            f"found no header row; it names the columns {', '.join(COLUMNS)}, "
            "separated by commas, semicolons or tabs"
        )
    return found


def _header(titles: list[str]) -> list[str]:
    header = [canonical(title) for title in titles]
    for title, column in zip(titles, header, strict=True):
        if column and column not in COLUMNS:
            raise unknown("column", title, COLUMNS)
        if column and header.count(column) > 1:
            raise InputError(f"the column {column} occurs twice")
    if missing := [column for column in REQUIRED if column not in header]:
        raise InputError(f"the header lacks {', '.join(missing)}")
    return header


def _record(header: list[str], cells: list[str], delimiter: str) -> dict[str, str]:
    record = {}
    for position, cell in enumerate(cells):
        column = header[position] if position < len(header) else ""
        if cell and not column:
            cause = "; a decimal comma or a comma in a name needs quotes" * (delimiter == ",")
            raise InputError(f"{cell[:40]!r} stands in a column without a heading{cause}")
        if cell:
            record[column] = cell
    return record


def _specification(record: dict[str, str], mark: str | None) -> dict[str, Any]:
    """A row in the shape that a TOML file gives it."""
    spec: dict[str, Any] = dict(record)
    if record.get("capacity", "").lower() in NO_LIMIT:
        del spec["capacity"]
    for column in [column for column in _NUMERIC if column in spec]:
        with within(column):
            spec[column] = plain_number(spec[column], mark)
        if column not in ("count", "capacity"):
            spec[column] = real(column, spec[column])
    if spec.get("switchover_mean") == 0:
        spec.setdefault("switchover_scv", 0)
    if empty := [column for column in REQUIRED if column not in spec]:
        raise InputError(f"no value for {', '.join(empty)}; each row below the header is a queue")
    with within("discipline"):
        spec["discipline"] = re.sub(
            r"(?<=\()\s*([\d.,]*\d)",
            lambda number: plain_number(number[1], mark),
            spec["discipline"],
        )
    for time in ("service", "switchover"):
        spec[time] = {key: spec.pop(f"{time}_{key}") for key in ("mean", "scv")}
    return spec
