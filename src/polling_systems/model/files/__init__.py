"""Model files: TOML, JSON of the same shape, or a CSV table from a spreadsheet."""

import json
import os
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from polling_systems.errors import InputError
from polling_systems.model.files.spreadsheet import read_spreadsheet
from polling_systems.model.files.text import read_text
from polling_systems.model.specs import system_from, within
from polling_systems.model.system import System

MAX_NESTING = 20


def load(path: str | os.PathLike[str], *, encoding: str | None = None) -> System:
    """Read a model file, whose suffix tells its format.

    `encoding` is needed only for names in a legacy code page other than Windows-1252. Whether
    the system is stable is checked when it is solved.
    """
    file = Path(path)
    readers = {".toml": _toml, ".json": _json, ".csv": read_spreadsheet, ".tsv": read_spreadsheet}
    with within(str(file)):
        text = read_text(file, encoding)
        if file.suffix.lower() not in readers:
            raise InputError(f"a model file's name must end in one of {', '.join(readers)}")
        try:
            return readers[file.suffix.lower()](text)
        except RecursionError:
            raise InputError(f"a model is nested at most {MAX_NESTING} levels deep") from None


def _toml(text: str) -> System:
    for number, line in enumerate(text.split("\n"), start=1):
        # Python's parser takes quadratic memory for a dotted key with very many parts.
        if line.partition("#")[0].partition("=")[0].count(".") > MAX_NESTING * 50 and (
            "," not in line or '"' in line or "'" in line
        ):
            raise InputError(f"line {number}: a model is nested at most {MAX_NESTING} levels deep")
    try:
        return _system(tomllib.loads(text, parse_float=Decimal))
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def _json(text: str) -> System:
    try:
        return _system(json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats))
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"not valid JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {key[:60]!r} is given twice")
        table[key] = value
    return table


def _system(contents: Any) -> System:
    level = [contents]
    for _ in range(MAX_NESTING + 1):
        groups = [item.values() if isinstance(item, dict) else item for item in level]
        level = [item for group in groups if hasattr(group, "__iter__") for item in group]
        level = [item for item in level if isinstance(item, dict | list)]
    if level:
        raise RecursionError
    return system_from(contents)
