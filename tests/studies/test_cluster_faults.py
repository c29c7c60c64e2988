"""A sweep on a Dask cluster that is lost, empty or lacks the package. All of it on loopback."""

import json
import subprocess
import sys
import time

import pytest
from sample_book import ROOT

import polling_systems as ps
from polling_systems.errors import WorkerError
from polling_systems.studies import workers

pytest.importorskip("distributed")

MODEL = ROOT / "data/examples/two_queues.toml"
GRID = {"load": [0.3, 0.5]}
WITHOUT_PACKAGE = "sys.modules['polling_systems'] = None"
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler or a worker, after some code of our choice."""
    started, file = [], tmp_path / "scheduler.json"

    def start(role, first="pass"):
        code = f"import sys; {first}; from distributed.cli.dask_{role} import main; main()"
        own = ["--port", "0"] if role == "scheduler" else ["--no-nanny", "--nthreads", "1"]
        command = [sys.executable, "-c", code, "--scheduler-file", file, *ON_LOOPBACK, *own]
        started.append(process := subprocess.Popen(command, stderr=subprocess.DEVNULL))
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert process.poll() is None
            time.sleep(0.1)
        return process, json.loads(file.read_text())["address"]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_a_cluster_without_workers_is_given_up(start, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 3)
    _, address = start("scheduler")
    with pytest.raises(WorkerError, match=r"no worker for 3 seconds.*can resume"):
        ps.sweep(ps.load(MODEL), GRID, scheduler=address)


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        (WITHOUT_PACKAGE, "Every worker needs polling-systems"),
        ("import polling_systems as ps; ps.__version__ = '0.0'", "has polling-systems 0.0"),
    ],
)
def test_a_worker_without_this_version_of_the_package_is_named(start, first, cause):
    _, address = start("scheduler")
    start("worker", first)
    with pytest.raises(WorkerError, match=rf"{cause}.*can resume"):
        ps.sweep(ps.load(MODEL), GRID, scheduler=address)


def test_the_scheduler_does_not_need_the_package(start):
    _, address = start("scheduler", WITHOUT_PACKAGE)
    start("worker")
    table = ps.sweep(ps.load(MODEL), GRID, scheduler=address)
    assert table["mean_wait"].tolist()[2:] == pytest.approx([1.152, 0.671], abs=5e-4)
    with pytest.raises(ps.InputError, match="customers must"):
        ps.sweep(ps.load(MODEL), GRID, scheduler=address, method="simulation", customers="many")


def test_a_lost_scheduler_gives_one_message_and_the_sweep_resumes(start, polling, tmp_path):
    scheduler, address = start("scheduler")
    start("worker")
    arguments = ["sweep", MODEL, "-p", "load", "0.1:0.6:20", "--out", tmp_path / "grid.csv"]
    arguments += ["--method", "simulation"]
    command = [sys.executable, "-m", "polling_systems", *arguments, "--scheduler", address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as sweep:
        assert [sweep.stderr.readline() for _ in range(2)] == ["0/20 points\n", "1/20 points\n"]
        scheduler.kill()
        (message,) = (line for line in sweep.stderr if not line.endswith("/20 points\n"))
    assert sweep.returncode == 1
    assert "the connection to the scheduler was lost" in message
    assert "run the sweep again to resume" in message

    code, _, progress = polling(*arguments, "--jobs", 1)
    assert code == 0
    assert not progress.startswith("0/20")
