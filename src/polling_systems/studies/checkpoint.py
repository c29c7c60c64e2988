"""The finished points of a sweep, kept on disk so that it can resume.

The file holds one JSON object per line: a header with the format version and the seed, and then
one line per point. A last line that an interruption cut short is dropped.

A release may correct a result, so a point's key includes the package's version. The points of
another version stay in the file, and are not used.
"""

import json
from pathlib import Path
from typing import Any

from polling_systems import __version__
from polling_systems.errors import InputError
from polling_systems.files import write_whole

FORMAT = {"format": "polling-sweep", "version": 1}


class Checkpoint:
    """Rows by the key of their point. Without a `path` they are kept in memory only."""

    def __init__(self, path: Path | None, seed: int) -> None:
        self._path = path
        self.seed = seed
        self.rows: dict[str, list[dict[str, Any]]] = {}
        #: The other versions of the package that have points here.
        self.other_versions: set[str] = set()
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
            # Version 0.1.0 did not sign its points.
            self.other_versions = {str(p.get("by", "0.1.0")) for p in points} - {__version__}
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
                file.write(json.dumps({"key": key, "rows": rows, "by": __version__}) + "\n")
