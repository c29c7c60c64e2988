import numpy as np
import pytest
from law_checks import within_interval

import polling_systems as ps
from polling_systems.chapters.work_decomposition.ancestry import ancestral_lines
from polling_systems.chapters.work_decomposition.decomposition import measure_decomposition
from polling_systems.chapters.work_decomposition.replay import with_breakdowns, without_pauses
from polling_systems.laws.decomposition import conserved_workload_transform
from polling_systems.simulation.paths import Trace, path_mean

GATED = ps.Gated()


def ring(discipline=GATED, switchover=0.3, table=None, **more):
    service, switch = ps.Exponential(1), ps.Deterministic(switchover)
    return ps.System(
        [ps.Queue(r, service, switch, discipline, **more) for r in (0.25, 0.15)], table
    )


def written(arrival, size, spells, duration):
    start, end = np.array(spells, dtype=float).T
    times, queue = np.array(arrival, dtype=float), np.zeros(len(start), int)
    return Trace(ring(), duration, 0, queue, start, start, end, times, np.array(size, dtype=float))


@pytest.mark.parametrize("discipline", [GATED, ps.Limited(1), ps.Timer(0.4, True)], ids=str)
def test_without_switchovers_every_discipline_has_the_same_workload_path(discipline):
    times = np.linspace(0, 2000, 5001)
    first_come = without_pauses(ps.trace(ring(ps.Exhaustive(), 0), 2000, seed=1))
    path = ps.trace(ring(discipline, 0), 2000, seed=1)
    assert path.workload(times) == pytest.approx(first_come.workload(times), abs=1e-9)


@pytest.mark.parametrize(
    "system",
    [
        ring(),
        ring(switchover=0),
        ring(ps.Limited(2)),
        ring(ps.Timer(0.7, preemptive=True)),
        ring(table=[1, 2, 1]),
        ring(batch=ps.GeometricBatch(1.5)).replace(joint_batches=[ps.JointBatch(0.03, [1, 2])]),
    ],
)
def test_with_poisson_arrivals_the_workload_is_the_convolution(system):
    measured = measure_decomposition(ps.trace(system, 3e5, seed=1), seed=1)
    assert measured.distance < 1.5 * measured.noise < 0.01


@pytest.mark.parametrize(
    "change",
    [
        {"arrivals": ps.RenewalArrivals(ps.Hyperexponential(1, 8))},
        {"arrivals": ps.RenewalArrivals(ps.Erlang(1, 8))},
        {"capacity": 1},
    ],
    ids=["bursty", "regular", "losses"],
)
def test_outside_its_assumptions_the_decomposition_is_rejected(change):
    measured = measure_decomposition(ps.trace(ring(switchover=1, **change), 3e5, seed=1), seed=1)
    assert measured.rejected
    assert measured.distance > 3 * measured.noise


def test_the_noise_is_rarely_exceeded_and_is_not_far_above_the_distance():
    runs = [measure_decomposition(ps.trace(ring(), 3e4, seed=k), seed=k) for k in range(40)]
    assert sum(run.rejected for run in runs) <= 3
    assert np.median([run.distance / run.noise for run in runs]) > 0.25


def test_breakdowns_suspend_the_service_and_resume_it():
    path = written([1, 3.5, 11.5], [3, 2, 1], [(1, 4), (4, 6), (11.5, 12.5)], 15)
    broken = with_breakdowns(path, ps.Deterministic(3), ps.Deterministic(1))
    spells = np.column_stack([broken.start, broken.end]).tolist()
    assert spells == [[1, 3], [4, 5], [5, 7], [12, 13]]
    assert broken.workload([3.25, 3.75, 6, 11.75]).tolist() == [1, 3, 1, 1]


def test_the_decomposition_holds_under_breakdowns():
    path = with_breakdowns(
        ps.trace(ring(), 3e5, seed=1), ps.Erlang(9, 2), ps.Exponential(3), seed=2
    )
    measured = measure_decomposition(path, seed=1)
    assert measured.not_serving.mean() > 0.5
    assert measured.distance < 1.5 * measured.noise < 0.015


def test_newcomers_of_a_pause_found_their_own_lines_and_go_first():
    # Batch 1 arrives during the service of 0, and batch 2 during the pause that interrupts it.
    path = written([0.5, 1.5, 2.5], [2, 1, 1], [(1, 2), (3, 6)], 7)
    lines = ancestral_lines(path)
    assert lines.ancestor.tolist() == [0, 0, 2]
    assert lines.batch.tolist() == [0, 2, 0, 1]
    assert lines.found.tolist() == [0, 1.5, 2]
    assert lines.sizes.tolist() == [2, 0, 1]


@pytest.mark.parametrize("system", [ring(switchover=0), ring(batch=ps.GeometricBatch(1.5))])
def test_a_line_ends_when_the_work_is_back_at_what_its_ancestor_found(system):
    path = ps.trace(system, 2000, seed=1)
    lines = ancestral_lines(path)
    ancestors = np.flatnonzero(lines.sizes)[:200]
    ends = [lines.spells(ancestor)[1][-1] for ancestor in ancestors]
    assert path.workload(ends) == pytest.approx(lines.found[ancestors], abs=1e-8)


def test_during_a_service_the_work_is_y_plus_an_independent_busy_mg1_workload():
    """Lemma 2.1."""
    system, times = ring(switchover=1), np.linspace(100, 3e5, 10**5)
    path = ps.trace(system, 3e5, seed=1)
    inherited, rest = ancestral_lines(path).split(times)
    y = np.exp(-0.5 * path.workload(times[~path.is_serving(times)])).mean()
    busy = (conserved_workload_transform(system, 0.5) - (1 - system.load)) / system.load
    for samples, expected in ((inherited, y), (rest, busy), (inherited + rest, y * busy)):
        assert within_interval(np.exp(-0.5 * samples), expected)


def test_a_trace_without_customers_is_replayed_but_not_measured():
    path = ps.trace(ring(), 1e-6, seed=1)
    assert not len(without_pauses(path).start)
    assert not len(with_breakdowns(path, ps.Exponential(9), ps.Exponential(1), seed=1).start)
    assert not len(ancestral_lines(path).sizes)
    with pytest.raises(ps.InputError, match="too short"):
        measure_decomposition(path)


def test_breakdowns_that_leave_too_little_time_are_refused():
    with pytest.raises(ps.UnstableError, match="share of the time"):
        with_breakdowns(ps.trace(ring(), 10, seed=1), ps.Exponential(1), ps.Exponential(2))


def test_a_part_of_the_workloads_graph_is_cut_at_its_ends():
    path = written([1, 2], [2, 1], [(1, 3), (3, 4)], 6)
    times, work = path.workload_path((1.5, 2.5))
    assert list(zip(times, work, strict=True)) == [(1.5, 1.5), (2, 1), (2, 2), (2.5, 1.5)]
    for between in ((2, 1), (1, 7)):
        with pytest.raises(ps.InputError):
            path.workload_path(between)


def test_the_mean_along_a_path_has_students_interval_over_its_batches():
    alternating = np.repeat([0, 2] * 16, 5)  # 32 batches with means 1 - 1 and 1 + 1
    estimate = path_mean(np.column_stack([alternating, np.ones(160)]))
    assert estimate.mean == pytest.approx([1, 1])
    assert estimate.halfwidth == pytest.approx([2.0395 / np.sqrt(31), 0], rel=1e-4)
    assert path_mean(np.arange(33)).mean == pytest.approx(16)
    with pytest.raises(ps.InputError, match="at least 32"):
        path_mean([1, 2])
