"""The command in a process of its own, among a user's files, settings and signals."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
import sample_book

TWO_QUEUES = sample_book.ROOT / "data/examples/two_queues.toml"
POLLING = [sys.executable, "-m", "polling_systems"]
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
#: Leaves a mark and then computes for longer than any test waits.
BUSY = "import pathlib, time\npathlib.Path({mark!r}).touch()\ntime.sleep(900)"
SWEEP = """
import sys
from polling_systems.cli import main
from polling_systems.studies import workers

workers.START_UP = 0
main(["sweep", *sys.argv[1:], "-p", "load", "0.1:0.6:6", "--jobs", "2", "--out", "grid.csv"])
"""


def run(*command, **variables):
    done = subprocess.run(command, env=os.environ | variables, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


def eventually(condition):
    for _ in range(1800):
        if condition():
            return True
        time.sleep(0.1)
    return False


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def running(command, is_ready):
    """A command, with all its descendants at the moment when it `is_ready`."""
    heed = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        family = []
        try:
            assert eventually(lambda: process.poll() is not None or is_ready(process))
            assert process.poll() is None, process.stderr.read()
            family = process.children(recursive=True)
            yield process, family
        finally:
            for member in filter(is_alive, [process, *family]):
                member.kill()


def workers_of(process):
    with suppress(psutil.Error):
        return [child for child in process.children() if "--process-name" in child.cmdline()]
    return []


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with the sample book as the source."""
    sample_book.write_sources(tmp_path / "source")
    monkeypatch.setenv("POLLING_SOURCE", str(tmp_path / "source"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(params=["ascii", "latin-1"])
def locale(request, tmp_path):
    """The variables of a locale that is not UTF-8."""
    if request.param == "ascii":
        return ASCII
    command = ["localedef", "-i", "en_US", "-f", "ISO-8859-1", tmp_path / "latin"]
    if not shutil.which("localedef") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("no Latin-1 locale can be made here")
    return ASCII | {"LOCPATH": str(tmp_path), "LC_ALL": "latin"}


def hide_modules(folder):
    """A file in place of every module, except those that `python -m` needs to start at all."""
    needed = run(sys.executable, "-c", "import runpy, sys; print(*sys.modules)").decode().split()
    for name in {*sys.stdlib_module_names, "numpy", "pandas", "ipykernel"} - set(needed):
        (folder / f"{name}.py").write_text(f"raise SystemExit('the wrong {name}')")


def test_a_users_modules_do_not_reach_the_workers_of_a_sweep(folder):
    hide_modules(folder)
    run(sys.executable, "-P", "-c", SWEEP, TWO_QUEUES)
    assert (folder / "grid.csv").read_text().count(",ok,") == 12


def test_a_users_modules_and_settings_do_not_reach_a_chapter(folder, built_sample):
    hide_modules(folder)
    (folder / "matplotlibrc").write_text("axes.facecolor: red\nsavefig.bbox: tight\nbackend: tkagg")
    (folder / "start.txt").write_text("import pandas; del pandas.DataFrame")
    settings = {"MPLBACKEND": "module://absent", "PYTHONSTARTUP": str(folder / "start.txt")}
    run(*POLLING, "run", "first", "-p", "loads", "[0.50, 0.8, 0.8]", **settings)
    assert "#ff0000" not in (folder / "runs/first/results/first-line.svg").read_text()

    run(*POLLING, "book", "--only", "first", MATPLOTLIBRC=str(folder), **settings)
    for name in ("build/results/first-line.svg", "build/results/first-line.pdf"):
        assert (folder / name).read_bytes() == (built_sample / name).read_bytes()


@pytest.mark.parametrize("spelling", ["utf-8", "latin-1"])
def test_a_chapter_runs_in_a_folder_with_an_accent(folder, locale, spelling):
    name = "café".encode(spelling)
    try:
        (home := folder / os.fsdecode(name)).mkdir()
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    os.chdir(home)
    code = (
        'from polling_systems.publishing import Chapter\nChapter("second", globals()).say("Łódź")'
    )
    sample_book.write_notebook(folder / "source", "second", "x = 1", code)
    page = run(*POLLING, "run", "second", "--out", name, **locale).strip()
    assert "Łódź" in Path(os.fsdecode(page)).read_text(encoding="utf-8")


def test_redirected_output_is_utf_8(folder, locale):
    (folder / "m.toml").write_bytes(TWO_QUEUES.read_bytes() + 'name = "Łódź"'.encode())
    assert ",Łódź,ok,".encode() in run(*POLLING, "sweep", "m.toml", "-p", "load", "0.5", **locale)
    assert "Łódź".encode() in run(*POLLING, "solve", "m.toml", PYTHONIOENCODING="cp1252")
    refused = [*POLLING, "sweep", "m.toml", "-p", "9.rate", "0.1"]
    message = subprocess.run(refused, env=os.environ | locale, capture_output=True).stderr
    assert "Łódź".encode() in message


def test_an_ascii_locale_reads_an_accented_argument(folder):
    (folder / "m.toml").write_bytes(TWO_QUEUES.read_bytes() + 'name = "Łódź"'.encode())
    table = run(*POLLING, "sweep", "m.toml", "-p", "Łódź.rate".encode(), "0.1", **ASCII)
    assert table.startswith("Łódź.rate,".encode())


@pytest.mark.parametrize(
    ("command", "number"),
    [
        (["run", "second"], signal.SIGTERM),
        (["run", "second"], signal.SIGKILL),
        (["book", "--only", "second"], signal.SIGHUP),
    ],
)
def test_a_kernel_ends_with_the_command(folder, command, number):
    mark = folder / "computing"
    sample_book.write_notebook(folder / "source", "second", "x = 1", BUSY.format(mark=str(mark)))
    with running([*POLLING, *command], lambda _: mark.exists()) as (process, family):
        process.send_signal(number)
        assert len(family) >= 2
        assert eventually(lambda: not any(map(is_alive, [process, *family])))
        assert "Traceback" not in process.stderr.read()
    assert number == signal.SIGKILL or not list(folder.rglob("scratch"))


LONG_SWEEP = [sys.executable, "-c", SWEEP, TWO_QUEUES, "--method", "simulation"]
LONG_SWEEP += ["--customers", "1e10"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_workers_end_with_the_sweep(number):
    with running(LONG_SWEEP, lambda p: len(workers_of(p)) == 2) as (process, family):
        assert eventually(lambda: all(w.cpu_times().user > 1 for w in workers_of(process)))
        process.send_signal(number)
        assert eventually(lambda: not any(map(is_alive, [process, *family])))
        assert process.stderr.read() == "0/6 points\n"


def test_a_killed_worker_gives_one_message_that_says_how_to_resume(folder):
    with running(LONG_SWEEP, lambda p: len(workers_of(p)) == 2) as (process, _):
        assert eventually(lambda: all(w.cpu_times().user > 1 for w in workers_of(process)))
        workers_of(process)[0].kill()
        _, message = process.stderr.read().splitlines()
        assert process.wait() == 1
    assert message.startswith("error: a worker process was killed")
    assert "kept in grid.csv.partial; run the sweep again to resume" in message
    assert not (folder / "grid.csv").exists()
