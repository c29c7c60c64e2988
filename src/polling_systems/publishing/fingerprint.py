"""What a chapter's output depends on, and a digest of it."""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_CHAPTERS = _PACKAGE / "chapters"


def digest(paths: Iterable[Path], *extras: Any) -> str:
    """A fingerprint of files, of all files below folders, and of further values."""
    total = hashlib.sha256(repr(extras).encode())
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            inside = file.relative_to(path.parent)
            if file.is_file() and not {"__pycache__", "_content"} & set(inside.parts):
                total.update(
                    inside.as_posix().encode() + hashlib.sha256(file.read_bytes()).digest()
                )
    return total.hexdigest()[:20]


def code_behind(notebook: Path) -> list[Path]:
    """The solver, the press, and the chapters' packages that a notebook imports, even indirectly.

    A notebook that names none may reach them through moved names, and so depends on them all.
    """
    shared = [path for path in _PACKAGE.iterdir() if path.name not in ("chapters", "cli")]
    known = {path.name for path in _CHAPTERS.iterdir() if (path / "__init__.py").exists()}
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    used: set[str] = set()
    while new := {name for text in code for name in _chapters_imported(text, known)} - used:
        used |= new
        files = [file for name in new for file in (_CHAPTERS / name).rglob("*.py")]
        code = [file.read_text(encoding="utf-8") for file in files]
    own = [_CHAPTERS / name for name in ["__init__.py", *sorted(used or known)]]
    return [*sorted(shared), *own]


def _chapters_imported(code: str, known: set[str]) -> Iterator[str]:
    """All of them, where the code does not show which."""
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except SyntaxError:
        yield from known
        return
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            if getattr(node, "level", 0) > 1:
                yield from known
            for alias in node.names:
                parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                if parts[:2] == [_PACKAGE.name, _CHAPTERS.name]:
                    yield from known.intersection(parts[2:3]) or known
