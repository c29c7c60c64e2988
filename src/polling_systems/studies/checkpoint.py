"""The finished points of a sweep, kept on disk so that it can resume.

The file holds one JSON object per line: a header with the format version and the seed, and then
one line per point. A last line that an interruption cut short is dropped.
"""

import json
from pathlib import Path
from typing import Any

from polling_systems.errors import InputError
from polling_systems.files import write_whole

FORMAT = {"format": "polling-sweep", "version": 1}


class Checkpoint:
    """Rows by the key of their point. Without a `path` they are kept in memory only."""

    def __init__(self, path: Path | None, seed: int) -> None:
        self._path = path
        self.seed = seed
        self.rows: dict[str, list[dict[str, Any]]] = {}
        if path is None:
            return
        if not path.exists():
            write_whole(path, json.dumps(FORMAT | {"seed": seed}) + "\n")
            return
        *lines, cut_short = path.read_bytes().split(b"\n")
        try:
            header, *points = map(json.loads, lines)
            if not FORMAT.items() <= header.items():
                raise ValueError
            self.seed = header["seed"]
            self.rows = {point["key"]: point["rows"] for point in points}
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(
                f"{path} is not a sweep's checkpoint, or is damaged; remove it or name another"
            ) from None
        if cut_short:
            write_whole(path, b"\n".join(lines) + b"\n")

    def add(self, key: str, rows: list[dict[str, Any]]) -> None:
        """Record a finished point."""
        self.rows[key] = rows
        if self._path is not None:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps({"key": key, "rows": rows}) + "\n")
