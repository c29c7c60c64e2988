"""Child processes that ignore modules in the working folder, and never outlive their parent."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

#: What `kill` sends by default, and what a closed terminal sends.
TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def python(code: str, *arguments: str | Path) -> list[str]:
    """The command that runs `code` in a Python that ends when this process does."""
    tie = f"from {__name__} import end_with; end_with({os.getpid()})"
    return [sys.executable, "-P", "-c", f"{tie}; {code}", *map(str, arguments)]


def end_with(parent: int) -> None:
    """End this process and its descendants once `parent` is gone, even if that was killed."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        _kill_descendants(os.getpid())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def stop(process: subprocess.Popen[Any]) -> None:
    """Kill a child and all that it started, unless it has ended."""
    if process.poll() is None:
        _kill_descendants(process.pid)
        process.kill()
        process.wait()


def _kill_descendants(pid: int) -> None:
    import psutil

    with suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()


def run(command: list[str], timeout: float | None = None, **options: Any) -> tuple[int, str]:
    """A command's exit code and error output. A timeout or an interrupt leaves nothing running."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=subprocess.PIPE, **options
    ) as process:
        try:
            _, complaints = process.communicate(timeout=timeout)
        finally:
            stop(process)
    return process.returncode, complaints.decode(errors="replace")


@contextmanager
def orderly_exit() -> Iterator[None]:
    """Turn `TERMINATIONS` into SystemExit, so that clean-up runs. Under nohup they stay ignored."""
    in_charge = threading.current_thread() is threading.main_thread()
    fatal = [n for n in TERMINATIONS if in_charge and signal.getsignal(n) is signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
