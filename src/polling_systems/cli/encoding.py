"""Text and file names that survive any locale."""

import io
import os
import sys
from pathlib import Path


def leave_ascii() -> None:
    """In an ASCII locale, start again in UTF-8 mode: no accented name could be read otherwise."""
    if sys.getfilesystemencoding() == "ascii":
        command = [sys.executable, "-P", "-m", "polling_systems", *sys.argv[1:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONUTF8": "1"})


def set_up_streams() -> None:
    """Files and pipes receive UTF-8. A terminal keeps its encoding, with escapes for the rest."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def print_path(path: Path) -> None:
    """Print a path as the file system spells it, so that a script can open it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.flush()
        sys.stdout.buffer.write(os.fsencode(f"{path}{os.linesep}"))
        sys.stdout.flush()
    else:
        print(path)
