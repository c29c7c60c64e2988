import json
import os
import signal

import numpy as np
import pandas as pd
import pytest

import polling_systems as ps
from polling_systems.studies import sweeps, workers
from polling_systems.studies.variation import vary

QUEUE = ps.Queue(0.2, ps.Exponential(1), ps.Deterministic(0.1), ps.Limited(2))
SYSTEM = ps.System([QUEUE.replace(name="a.b"), QUEUE.replace(rate=0.1)])
GRID = {"load": np.linspace(0.2, 0.7, 6), "1.discipline": ["gated", "1-limited"]}
OPTIONS = {"method": "simulation", "customers": 20_000, "seed": 0}


@pytest.fixture(scope="module")
def reference():
    return ps.sweep(SYSTEM, GRID, jobs=1, **OPTIONS)


def test_a_function_is_swept_and_unstable_points_are_marked():
    table = ps.sweep(lambda x: ps.System([ps.Queue(x, ps.Exponential(1))]), {"x": [0.5, 1, 0.75]})
    assert table["status"].tolist() == ["ok", "unstable", "ok"]
    np.testing.assert_allclose(table["mean_wait"], [1, np.nan, 3])


def test_settings_reach_the_queues_they_name():
    settings = {"load": 0.6, "a.b.service_mean": 2.5, "2.switchover_scv": 1, "capacity": 4}
    first, second = vary(SYSTEM, settings).queues
    assert (first.service, first.rate, first.capacity) == (ps.Exponential(2.5), 0.2, 4)
    assert (second.switchover, second.rate) == (ps.Exponential(0.1), 0.1)


def test_a_rows_seed_repeats_it_whatever_else_is_in_the_grid(reference):
    setting = {"load": GRID["load"][-1], "1.discipline": "1-limited"}
    alone = ps.sweep(SYSTEM, {name: [value] for name, value in setting.items()}, **OPTIONS)
    assert alone["mean_wait"].tolist() == reference["mean_wait"].tolist()[-2:]
    again = ps.simulate(vary(SYSTEM, setting), 20_000, seed=alone["seed"][0])
    assert again.mean_wait.tolist() == alone["mean_wait"].tolist()
    assert reference["seed"].nunique() == 12


def test_local_processes_give_the_same_table(reference, monkeypatch):
    monkeypatch.setattr(workers, "START_UP", 0)
    pd.testing.assert_frame_equal(
        ps.sweep(SYSTEM, GRID, jobs=2, **OPTIONS), reference, check_exact=True
    )


def test_an_interrupted_sweep_computes_only_what_is_missing(reference, tmp_path):
    checkpoint, seen = tmp_path / "sweep.partial", []

    def interrupt(done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ps.sweep(SYSTEM, GRID, jobs=1, checkpoint=checkpoint, progress=interrupt, **OPTIONS)
    with checkpoint.open("a") as file:
        file.write('{"key": "cut sh')
    options = OPTIONS | {"seed": None, "progress": lambda done, total: seen.append(done)}
    table = ps.sweep(SYSTEM, GRID, jobs=1, checkpoint=checkpoint, **options)
    assert seen == list(range(5, 13))
    pd.testing.assert_frame_equal(table, reference, check_exact=True)

    seen.clear()
    ps.sweep(SYSTEM, GRID, jobs=1, checkpoint=checkpoint, **options | {"customers": 1000})
    assert seen[0] == 0  # other options are other points


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    (mine := tmp_path / "thesis.txt").write_text("Chapter 1\nIt was")
    with pytest.raises(ps.InputError, match="not a sweep's checkpoint"):
        ps.sweep(SYSTEM, GRID, checkpoint=mine)
    assert mine.read_text() == "Chapter 1\nIt was"


def test_too_large_a_grid_is_refused_before_it_is_built():
    with pytest.raises(ps.InputError, match=f"at most {sweeps.MAX_POINTS:,} points"):
        ps.sweep(SYSTEM, {"load": range(10**12)})


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_table():
    distributed = pytest.importorskip("distributed")
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **layout) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        unfinished = []

        def kill(done, total):
            if done == 1:
                tasks = list(cluster.scheduler.tasks.values())
                unfinished.extend(task for task in tasks if task.state != "memory")
                os.kill(victim, signal.SIGKILL)

        longer = OPTIONS | {"customers": 10**6}
        table = ps.sweep(SYSTEM, GRID, scheduler=cluster.scheduler_address, progress=kill, **longer)
        assert unfinished
        assert victim not in client.run(os.getpid, on_error="ignore").values()
    pd.testing.assert_frame_equal(table, ps.sweep(SYSTEM, GRID, jobs=1, **longer), check_exact=True)


@pytest.mark.parametrize(
    ("settings", "law"),
    [
        ({"service": "deterministic"}, ps.Deterministic(1)),
        ({"service": "1/4"}, ps.Deterministic(0.25)),
        ({"service": {"dist": "empirical", "values": [0.1, 0.2]}}, ps.Empirical([0.1, 0.2])),
        ({"service": {"dist": "exponential", "Mean": 0.1}}, ps.Exponential(0.1)),
        ({"service": {"dist": "exponential", "mean": 3}, "service_mean": 2}, ps.Exponential(2)),
    ],
)
def test_a_law_keeps_the_old_mean_only_if_it_states_none(settings, law):
    assert vary(SYSTEM, settings).queues[0].service == law


def test_a_switch_over_of_zero_can_take_on_a_law_and_a_mean():
    instant = vary(SYSTEM, {"switchover_mean": 0})
    varied = vary(instant, {"switchover": "exponential", "switchover_mean": 1})
    assert varied.queues[0].switchover == ps.Exponential(1)


def test_a_checkpoint_of_another_version_keeps_its_seed_and_lines_but_not_its_results(
    reference, tmp_path, monkeypatch
):
    checkpoint = tmp_path / "sweep.partial"
    with monkeypatch.context() as patch:
        patch.setattr(ps, "__version__", "0.1.0")
        ps.sweep(SYSTEM, GRID, jobs=1, checkpoint=checkpoint, **OPTIONS)
    header, *points = map(json.loads, checkpoint.read_text().splitlines())
    as_then = [
        {"key": p["key"], "rows": [r | {"mean_wait": -1} for r in p["rows"]]} for p in points
    ]
    checkpoint.write_text(old := "".join(json.dumps(line) + "\n" for line in (header, *as_then)))

    with pytest.warns(UserWarning, match=r"points from version 0\.1\.0"):
        table = ps.sweep(SYSTEM, GRID, jobs=1, checkpoint=checkpoint, **OPTIONS | {"seed": None})
    pd.testing.assert_frame_equal(table, reference, check_exact=True)
    assert checkpoint.read_text().startswith(old)
