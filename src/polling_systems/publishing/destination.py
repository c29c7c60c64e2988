"""An output folder, whose contents are replaced together or not at all."""

import hashlib
import itertools
import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from polling_systems.errors import InputError
from polling_systems.files import write_whole

_PRIVATE = ".polling"


@dataclass(frozen=True)
class Destination:
    """A folder that holds either the book or a re-run (`kind`), and a list of the files we wrote.

    Files that are not on the list are the user's, and are never overwritten or removed.
    """

    folder: Path
    kind: str

    @property
    def cache(self) -> Path:
        """Where executed chapters are kept."""
        return self.folder / _PRIVATE / "chapters"

    @property
    def scratch(self) -> Path:
        """Working space on the same file system."""
        return self.folder / _PRIVATE / "scratch"

    def is_current(self, fingerprint: str) -> bool:
        """Whether the folder holds, untouched, what was made from these inputs."""
        manifest = _manifest(self.folder)
        return manifest.get("fingerprint") == fingerprint and all(
            _stamp(self.folder / name) == stamp[:2] for name, stamp in manifest["files"].items()
        )

    def replace(self, draft: Path, fingerprint: str, report: Callable[[str], None] = print) -> None:
        """Move what is in `draft` into the folder, in place of what we wrote before.

        A file of ours that the user has since edited is kept under another name.
        """
        ours = _manifest(self.folder).get("files", {})
        new = {name: [*_stamp(draft / name), _hash(draft / name)] for name in _files(draft)}
        tops = sorted({Path(name).parts[0] for name in (*new, *ours)})
        for name in (name for top in tops for name in _files(self.folder, top)):
            if name in new and name not in ours:
                raise InputError(
                    f"{self.folder / name} was not written by this program and is in the way; "
                    "move it, or choose another --out"
                )
            if name not in ours:
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(self.folder / name, draft / name, follow_symlinks=False)
        for path in [Path(name) for name in ours if _is_edited(self.folder / name, ours[name])]:
            names = (path.with_stem(f"{path.stem}.edited-{n}") for n in itertools.count(1))
            kept = next(free for free in names if not (self.folder / free).exists())
            (draft / kept).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self.folder / path, draft / kept)
            tops += [kept.parts[0]] * (kept.parts[0] not in tops)
            report(f"your changes to {path} are kept in {kept}")

        # Until the move is complete, both the old and the new files count as ours.
        self._write_manifest(None, ours | new)
        previous = self.scratch / "previous"
        previous.mkdir()
        moves = [(self.folder / top, previous / top) for top in tops]
        moves += [(draft / top, self.folder / top) for top in tops]
        made = []
        try:
            for origin, target in moves:
                if origin.exists():
                    origin.rename(target)
                    made.append((origin, target))
        except BaseException:
            for origin, target in reversed(made):
                target.rename(origin)
            raise
        self._write_manifest(fingerprint, new)

    def _write_manifest(self, fingerprint: str | None, files: dict[str, Any]) -> None:
        manifest = {"kind": self.kind, "fingerprint": fingerprint, "files": files}
        write_whole(self.folder / _PRIVATE / "manifest.json", json.dumps(manifest))


@contextmanager
def claim(folder: Path, kind: str) -> Iterator[Destination]:
    """Take a folder for the length of a build."""
    folder = folder.resolve()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out needs a folder")
    held = _manifest(folder).get("kind", kind)
    if held != kind:
        raise InputError(f"{folder} holds {held}, which would be overwritten; choose another --out")
    for parent in folder.parents:
        if _manifest(parent) and folder.relative_to(parent).parts[0] in ("html", "results"):
            raise InputError(f"{folder} lies among the output in {parent}; choose another --out")
    destination = Destination(folder, kind)
    (folder / _PRIVATE).mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / _PRIVATE / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"another build is writing to {folder}") from None
    with lock:
        shutil.rmtree(destination.scratch, ignore_errors=True)
        destination.scratch.mkdir()
        try:
            yield destination
        finally:
            shutil.rmtree(destination.scratch, ignore_errors=True)


def _manifest(folder: Path) -> dict[str, Any]:
    path = folder / _PRIVATE / "manifest.json"
    try:
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    except ValueError:
        raise InputError(
            f"{path} is damaged, so your files cannot be told from ours; "
            f"move {folder} away, or choose another --out"
        ) from None


def _files(folder: Path, top: str = "") -> list[str]:
    start = folder / top
    found = start.rglob("*") if start.is_dir() else [start]
    return [p.relative_to(folder).as_posix() for p in found if p.is_file() or p.is_symlink()]


def _stamp(path: Path) -> list[int]:
    return [path.stat().st_size, path.stat().st_mtime_ns] if path.exists() else []


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _is_edited(path: Path, recorded: list[Any]) -> bool:
    return path.is_file() and _stamp(path) != recorded[:2] and _hash(path) not in recorded
