"""A table of results, laid out for HTML, LaTeX and CSV."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from polling_systems.errors import BuildError
from polling_systems.files import csv_text, full_precision
from polling_systems.publishing.ledger import Entry
from polling_systems.publishing.markup import markdown_text
from polling_systems.publishing.printed import label_text, printed_number, row_key
from polling_systems.publishing.prose import with_power_of_ten


@dataclass(frozen=True)
class Cell:
    """What one cell shows. `text` is Markdown; `entry` is its comparison with the print."""

    text: str
    halfwidth: str = ""
    entry: Entry | None = None
    is_text: bool = False


@dataclass(frozen=True)
class Row:
    """A row's labels and cells. It `opens` a group if its first label is new."""

    labels: list[str]
    cells: list[Cell]
    opens: bool


@dataclass(frozen=True, eq=False)
class Table:
    """A frame of results with what is needed to show it. `Chapter.table` explains the fields."""

    values: pd.DataFrame
    halfwidths: pd.DataFrame | None = None
    marks: pd.DataFrame | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    formats: str | Mapping[str, str] = ".3f"
    missing: str = "–"
    digits: int | None = None

    def __post_init__(self) -> None:
        if self.values.columns.nlevels > 1 or not self.values.columns.is_unique:
            raise BuildError("a table's columns need distinct, flat names; `groups` spans them")
        for extra in (self.halfwidths, self.marks):
            if extra is not None and not extra.index.equals(self.values.index):
                raise BuildError("halfwidths and marks need the same rows as their table")

    @property
    def label_names(self) -> list[str]:
        """The names of the index's levels. An index without names is not shown."""
        names = self.values.index.names
        return [str(name or "") for name in names] if any(names) else []

    def _labels(self) -> list[tuple[Any, ...]]:
        if not self.label_names:
            return [()] * len(self.values)
        return [key if isinstance(key, tuple) else (key,) for key in self.values.index]

    def _at(self, frame: pd.DataFrame | None, position: int, column: Any) -> Any:
        if frame is None or column not in frame:
            return None
        value = frame[column].iloc[position]
        return None if value is pd.NA else value

    def computed(self) -> dict[tuple[str, str], tuple[str, str]]:
        """Value and half-width at full precision, by (row, column)."""
        return {
            (row_key(labels), str(column)): (
                full_precision(self._at(self.values, i, column), self.digits),
                full_precision(self._at(self.halfwidths, i, column)),
            )
            for i, labels in enumerate(self._labels())
            for column in self.values
        }

    def to_csv(self) -> str:
        """The values at full precision, a column's half-widths following it."""
        header, columns = list(self.label_names), []
        for name in self.values:
            for frame, suffix in ((self.values, ""), (self.halfwidths, "_halfwidth")):
                if frame is not None and name in frame:
                    header.append(f"{name}{suffix}")
                    columns.append([None if v is pd.NA else v for v in frame[name].tolist()])
        rows = zip(self._labels(), *columns, strict=True)
        return csv_text([header, *([*labels, *rest] for labels, *rest in rows)], self.digits)

    def heading(self, name: Any) -> str:
        """A column's name or a text value, as Markdown."""
        return self.headers.get(str(name), markdown_text(str(name)))

    def spans(self) -> list[tuple[str, int]]:
        """The upper header row: each group's title and width. Empty without groups."""
        group_of = {column: title for title, columns in self.groups.items() for column in columns}
        titles = [group_of.get(str(column), "") for column in self.values]
        return [(title, len(list(run))) for title, run in groupby(titles)] if self.groups else []

    def rows(self, entries: Iterable[Entry] = ()) -> list[Row]:
        """The body. A cell that has a printed value shows at least as many decimals as that."""
        by_cell = {(entry.row, entry.column): entry for entry in entries}
        labels, rows = self._labels(), []
        grouped = len({row[:1] for row in labels}) < len(labels)
        for i, row in enumerate(labels):
            cells = [self._cell(i, c, by_cell.get((row_key(row), str(c)))) for c in self.values]
            opens = grouped and i > 0 and row[:1] != labels[i - 1][:1]
            shown = [self.heading(v if isinstance(v, str) else _short(v)) for v in row]
            rows.append(Row(shown, cells, opens))
        return rows

    def _cell(self, position: int, column: Any, entry: Entry | None) -> Cell:
        value = self._at(self.values, position, column)
        if isinstance(value, bool | np.bool_):
            value = "yes" if value else "no"
        if isinstance(value, str):
            return Cell(self.heading(value), is_text=True)
        if value is None or math.isnan(value):
            return Cell(self.missing, entry=entry)
        own = self.formats if isinstance(self.formats, str) else self.formats.get(column)
        if isinstance(value, numbers.Integral) and (own is None or own is self.formats):
            own = ",d"
        spec = own or ".3f"
        if entry and (theirs := printed_number(entry.printed)) is not None:
            spec = f".{max(-int(theirs.as_tuple().exponent), 0)}f"
        halfwidth = self._at(self.halfwidths, position, column)
        mark = self._at(self.marks, position, column)
        shown = format_number(value, spec)
        return Cell(
            shown + (markdown_text(mark) if isinstance(mark, str) else ""),
            ""
            if halfwidth is None or math.isnan(halfwidth)
            else _halfwidth(halfwidth, spec, shown),
            entry,
        )


def format_number(value: Any, spec: str) -> str:
    """A number as Markdown, with a true minus sign and with powers of ten typeset."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if hasattr(value, "_mpf_"):
        from decimal import Decimal

        value = Decimal(full_precision(value, 220))
    text = format(round(value) if spec.endswith("d") else value, spec).removesuffix(".")
    if typeset := with_power_of_ten(text):
        return typeset
    if not re.search("[1-9]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def _short(label: Any) -> str:
    return f"{label:.6g}" if isinstance(label, float) else label_text(label)


def _halfwidth(value: float, spec: str, shown: str) -> str:
    """With the decimals of the value `shown`, or with one digit if that would round it away."""
    if spec.endswith(("e", "g")):
        spec = ".1e" if "times" in shown else f".{len(shown.partition('.')[2])}f"
    text = format_number(value, spec.lstrip("+"))
    return text if re.search("[1-9]", text) or not value else format_number(value, ".1g")
