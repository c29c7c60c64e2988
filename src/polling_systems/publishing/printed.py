"""The printed values in data/published/, and the differences declared beside them."""

import csv
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from polling_systems.errors import BuildError
from polling_systems.publishing.content import published_folder

_NUMBER = re.compile(r"\(?([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\)?[*†]*")


class Strict(BaseModel):
    """A record that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Sampling(Strict):
    """Which printed cells are simulated, and how far from ours they may lie.

    Without `relative` the cells are not judged.
    """

    columns: list[str]
    rows: list[str] | None = None
    relative: float | None = Field(default=None, ge=0)
    reason: str = Field(min_length=10)


class Difference(Strict):
    """Cells, as [row, column], that differ from the print for one reason."""

    status: Literal["variant", "erratum", "damaged", "unexplained"]
    reason: str = Field(min_length=10)
    cells: list[tuple[str, str]]


class Declarations(Strict):
    """The contents of <id>.toml."""

    labels: list[str]
    sampling: list[Sampling] = []
    differences: list[Difference] = []


@dataclass(frozen=True)
class PrintedTable:
    """A table's result cells as text, by (row, column)."""

    id: str
    cells: dict[tuple[str, str], str]
    declarations: Declarations


def row_key(labels: Iterable[Any]) -> str:
    """A row's labels as one text, in which 0.10 and 0.1 are the same."""
    return ", ".join(map(label_text, labels))


def label_text(label: Any) -> str:
    """One label as text."""
    if isinstance(label, str) and not re.fullmatch(r"\d+\.\d+", label.strip()):
        return label.strip()
    return f"{float(label):.12g}" if isinstance(label, str | float) else str(label)


def printed_number(text: str) -> Decimal | None:
    """The number in a printed cell, with its digits as printed; None if it holds none."""
    match = _NUMBER.fullmatch(text.strip())
    return Decimal(match[1]) if match else None


def read_printed(exhibit: str) -> PrintedTable:
    """The printed table with this id. An empty cell counts only if a difference names it."""
    path = published_folder() / f"{exhibit}.csv"
    try:
        declarations = Declarations.model_validate(
            tomllib.loads(path.parent.joinpath(f"{exhibit}.toml").read_text(encoding="utf-8"))
        )
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = filter(any, csv.reader(file))
    except (OSError, ValueError, ValidationError) as error:
        raise BuildError(f"cannot read the printed values of {exhibit}: {error}") from None
    count = len(declarations.labels)
    if header[:count] != declarations.labels:
        raise BuildError(f"{path.name} must begin with the columns {declarations.labels}")

    declared = {cell for difference in declarations.differences for cell in difference.cells}
    cells, keys = {}, set()
    for row in rows:
        key = row_key(row[:count])
        if len(row) != len(header) or key in keys:
            raise BuildError(f"{path.name}: row {key!r} is repeated, or has the wrong length")
        keys.add(key)
        for column, text in zip(header[count:], row[count:], strict=True):
            if text.strip() or (key, column) in declared:
                cells[key, column] = text.strip()
    return PrintedTable(exhibit, cells, declarations)
