"""What a chapter's output depends on, and a digest of it."""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from polling_systems.publishing import content

_PACKAGE = Path(__file__).parents[1]
_CHAPTERS = _PACKAGE / "chapters"
#: What code and data are kept in. Other files, such as an editor's backups, are not in a wheel.
_SOURCES = (".py", ".csv", ".toml", ".json")


def of_chapter(chapter: str) -> str:
    """The fingerprint that citations carry: of the code and data behind a chapter's numbers.

    It is the same in a checkout and in a wheel, and with either kind of line ending. Of the
    notebook only the code counts, so that neither prose nor saved outputs change it.
    """
    notebook = content.notebook_path(chapter)
    files = {
        name: hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for name, file in _files([*code_behind(notebook), *data_behind(chapter)])
        if file.suffix in _SOURCES and not any(part[0] == "." for part in name.split("/"))
    }
    described = json.dumps([chapter, content.code_cells(notebook), files], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()[:10]


def digest(paths: Iterable[Path], *extras: Any) -> str:
    """A fingerprint of files, of all files below folders, and of further values."""
    total = hashlib.sha256(repr(extras).encode())
    for name, file in _files(paths):
        total.update(name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return total.hexdigest()[:20]


def _files(paths: Iterable[Path]) -> Iterator[tuple[str, Path]]:
    """Each file, with a name that does not depend on where the package lies."""
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            inside = file.relative_to(path.parent)
            if file.is_file() and not {"__pycache__", "_content"} & set(inside.parts):
                yield inside.as_posix(), file


def data_behind(chapter: str) -> list[Path]:
    """The examples, a chapter's declarations, and all printed tables: it may read any of them."""
    data, published = content.source_folder() / "data", content.published_folder()
    originals = content.originals()
    return [
        data / "exhibits.csv",
        data / "examples",
        published / "errata" / f"{chapter}.toml",
        *(published / f"{id}.csv" for id in originals),
        *(published / f"{o.id}.toml" for o in originals.values() if o.chapter == chapter),
    ]


def code_behind(notebook: Path) -> list[Path]:
    """The solver, the press, and the chapters' packages that a notebook imports, even indirectly.

    A notebook that names none may reach them through moved names, and so depends on them all.
    """
    shared = [path for path in _PACKAGE.iterdir() if path.name not in ("chapters", "cli")]
    known = {path.name for path in _CHAPTERS.iterdir() if (path / "__init__.py").exists()}
    code = content.code_cells(notebook)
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
