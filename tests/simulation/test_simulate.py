import math
import tracemalloc

import numpy as np
import pytest
from scipy import optimize, stats

import polling_systems as ps
from polling_systems.simulation import engine

E, D = ps.Exponential, ps.Deterministic
DISCIPLINES = [
    ps.Exhaustive(),
    ps.Gated(),
    ps.Limited(1),
    ps.SemiExhaustive(),
    ps.Bernoulli(0.6),
    ps.BinomialGated(0.4),
    ps.BinomialExhaustive(0.3),
]
ALTERNATING = ps.System([ps.Queue(rate, E(0.5), D(0.1), ps.Limited(1)) for rate in (0.7, 0.3)])
MM1 = ps.System([ps.Queue(0.5, E(1))])


def agrees(values, halfwidths, expected):
    """Within twice the 95% half-width, which is about four standard errors."""
    return bool(np.all(np.abs(values - np.asarray(expected)) <= 2 * halfwidths))


def waits_agree(system, expected, customers=300_000):
    result = ps.simulate(system, customers, seed=1)
    assert np.all(result.halfwidth < 0.1 * np.asarray(expected))
    return agrees(result.mean_wait, result.halfwidth, expected)


@pytest.mark.parametrize("control_variate", [False, True])
def test_intervals_cover_the_exact_waits_95_times_in_100(control_variate):
    exact, runs = ps.solve(ALTERNATING).mean_wait, 300
    covered = np.zeros(2)
    for seed in range(runs):
        result = ps.simulate(ALTERNATING, 60_000, seed=seed, control_variate=control_variate)
        covered += np.abs(result.mean_wait - exact) <= result.halfwidth
    low, high = stats.binom.interval(0.999, runs, 0.95)
    assert np.all((low <= covered) & (covered <= high))


@pytest.mark.parametrize("count", [3, 20])
@pytest.mark.parametrize("switchover", [D(0), D(0.05), E(0.05)], ids=repr)
@pytest.mark.parametrize(("discipline", "sign"), [(ps.Exhaustive(), -1), (ps.Gated(), 1)], ids=str)
def test_symmetric_systems_have_their_closed_form(count, switchover, discipline, sign):
    system = ps.System([ps.Queue(0.6 / count, E(1), switchover, discipline)] * count)
    s = count * switchover.mean
    spread = count * switchover.variance / (2 * s) if s else 0
    assert waits_agree(system, spread + (1.2 + s * (1 + sign * 0.6 / count)) / 0.8, 600_000)


def test_a_limit_that_is_never_reached_is_exhaustive_service():
    runs = [
        ps.simulate(ps.System([ps.Queue(0.3, E(1), D(0.2), rule)] * 2), 10_000, seed=3).mean_wait
        for rule in (ps.Exhaustive(), ps.Limited(10**6), ps.Timer(1e6), ps.Timer(1e6, True))
    ]
    assert all(np.array_equal(run, runs[0]) for run in runs)


@pytest.mark.parametrize("timer", [ps.Timer(0.8), ps.Timer(0.75), ps.Timer(0.8, True)], ids=str)
def test_a_timer_with_constant_services_is_a_limit(timer):
    queue = ps.Queue(3.5, D(0.1), D(0.15), ps.Limited(8))
    limited = ps.simulate(ps.System([queue] * 2), 20_000, seed=4)
    timed = ps.simulate(ps.System([queue.replace(discipline=timer)] * 2), 20_000, seed=4)
    assert np.array_equal(limited.mean_wait, timed.mean_wait)


def test_no_visit_serves_more_than_its_limit_and_some_serve_that_many():
    path = ps.trace(ps.System([ps.Queue(0.35, E(1), D(0.2), ps.Limited(3))] * 2), 3000, seed=1)
    visit_starts = np.flatnonzero(np.append(True, path.start[1:] > path.end[:-1] + 0.1))
    assert np.diff(visit_starts).max() == 3


def test_a_preempted_customer_waits_through_the_switch_overs():
    # Alone in the system, a service of 3 is cut twice and so waits 0.5 + 2 on average.
    system = ps.System([ps.Queue(1e-5, D(3), D(1), ps.Timer(1, preemptive=True))])
    assert waits_agree(system, 2.5, 20_000)


@pytest.mark.parametrize("switchover", [D(0), D(0.03), E(0.03)], ids=repr)
def test_a_mixture_with_correlated_batches_obeys_the_law(switchover):
    queues = [
        ps.Queue(0.03, E(0.5), switchover, d, batch=ps.GeometricBatch(2)) for d in DISCIPLINES
    ]
    system = ps.System(queues * 2, joint_batches=[ps.JointBatch(0.02, [1, 0, 2, 1, 1, 0, 1] * 2)])
    details = ps.simulate(system, 10**6, seed=1).details
    assert abs(details["law_residual"]) < 2 * details["law_halfwidth"] < 0.05


def test_slotted_time_has_the_wait_of_the_discrete_time_queue():
    queue = ps.Queue(0.2, D(3), arrivals=ps.BernoulliArrivals())
    assert waits_agree(ps.System([queue], slotted=True), 0.2 * 3 * 2 / (2 * 0.4))


def test_a_polling_table_has_the_exact_waits():
    queues = [ps.Queue(0.2, E(1), D(0.2), d) for d in (ps.Exhaustive(), ps.Gated(), ps.Gated())]
    for table in ([1, 2, 1, 3], [1, 2, 1, 3] * 3 + [2]):
        system = ps.System(queues, table=table)
        assert waits_agree(system, ps.solve(system, "branching").mean_wait)


@pytest.mark.parametrize("gaps", [D(1), ps.Erlang(1, 4), ps.Hyperexponential(1, 4)], ids=repr)
def test_renewal_arrivals_give_the_wait_of_gi_m_1(gaps):
    root = optimize.brentq(lambda z: gaps.transform(2 * (1 - z)) - z, 1e-9, 1 - 1e-9)
    system = ps.System([ps.Queue(0.5, E(1), arrivals=ps.RenewalArrivals(gaps))])
    assert waits_agree(system, root / (1 - root))


def test_phases_decide_whether_periodic_customers_meet():
    def waits(phase):
        queues = [ps.Queue(0.25, D(1), arrivals=ps.RenewalArrivals(D(1), p)) for p in (0, phase)]
        return ps.simulate(ps.System(queues), 1000, seed=1).mean_wait.tolist()

    assert waits(0.5) == [0, 0]
    assert waits(0.125) == [0, 0.5]


@pytest.mark.parametrize("includes_service", [False, True])
@pytest.mark.parametrize("load", [0.8, 2])
def test_a_finite_buffer_has_the_loss_and_wait_of_m_m_1_k(includes_service, load):
    system = ps.System([ps.Queue(load, E(1), capacity=3)], None, includes_service)
    states = load ** np.arange(4 if includes_service else 5)
    result = ps.simulate(system, 300_000, seed=1)
    assert agrees(result.loss, result.measure_errors["loss"], states[-1] / states.sum())
    found = np.average(np.arange(len(states) - 1), weights=states[:-1])
    assert agrees(result.mean_wait, result.halfwidth, found)


@pytest.mark.parametrize("includes_service", [False, True])
@pytest.mark.parametrize("switchover", [0, 1])
@pytest.mark.parametrize("discipline", [*DISCIPLINES, ps.Timer(3, True)], ids=str)
def test_every_customer_is_accounted_for_when_all_events_tie(
    discipline, switchover, includes_service
):
    on_the_beat = ps.RenewalArrivals(D(1), phase=0)
    queue = ps.Queue(
        1, D(2), D(switchover), discipline, None, ps.ConstantBatch(2), 3, arrivals=on_the_beat
    )
    counts = ps.simulate(ps.System([queue] * 2, None, includes_service), 140_000, seed=1).details
    assert np.all(counts["arrived"] == counts["served"] + counts["lost"] + counts["present"])
    assert np.all(np.abs(counts["arrived"] - 77_000) <= 8)  # the warm-up included
    assert np.all(counts["present"] <= 4)


def test_cycle_moments_are_those_of_the_boundary_value_solution():
    result, exact = (
        ps.simulate(ALTERNATING, 500_000, seed=1, cycle_times=True),
        ps.solve(ALTERNATING),
    )
    expected = {
        "cycle_mean": 0.4,
        "cycle_second_moment": exact.measures["cycle_second_moment"],
        "found_empty": [1 - 0.7 * 0.4, 1 - 0.3 * 0.4],
    }
    for name, value in expected.items():
        assert agrees(result.measures[name], result.measure_errors[name], value), name


def test_quantiles_are_those_of_m_m_1():
    result = ps.simulate(MM1, 10**6, seed=1, quantiles=[0.25, 0.9, 0.999])
    assert result.quantiles[0.25] == 0
    assert agrees(result.measures["wait_variance"], result.measure_errors["wait_variance"], 3)
    for p in (0.9, 0.999):
        exact = 2 * math.log(0.5 / (1 - p))
        assert agrees(result.quantiles[p], result.quantile_errors[p], exact)
        assert result.quantile_errors[p] < 0.1 * exact


def test_a_quantile_beyond_the_data_is_withheld():
    result = ps.simulate(MM1, 10_000, seed=1, quantiles=[0.9999])
    assert np.isnan(result.quantiles[0.9999][0])
    assert any("0.9999 quantile" in warning for warning in result.warnings)


@pytest.mark.parametrize("count", [2, 30])
@pytest.mark.parametrize("switchover", [D(0), D(1e-15), D(1e-7), E(1e-7)], ids=repr)
def test_vanishing_switch_overs_do_not_spin(switchover, count):
    queues = [ps.Queue(0.5 / count, E(1), switchover, ps.Limited(1))] * count
    result = ps.simulate(ps.System(queues), 20_000, seed=1)
    assert abs(result.details["law_residual"]) < 2 * result.details["law_halfwidth"]


@pytest.mark.parametrize(("switchover", "residual"), [(D(1), 1), (E(1), 1.5)], ids=repr)
def test_an_almost_empty_system_does_not_spin(switchover, residual):
    assert waits_agree(ps.System([ps.Queue(1e-9, E(1), switchover)] * 2), residual, 20_000)


def test_a_queue_without_arrivals_has_no_wait_to_report():
    idle = ps.Queue(0, E(1), D(0.1))
    result = ps.simulate(ps.System([idle, idle.replace(rate=0.5)]), 10_000, seed=1)
    assert result.to_dict()["mean_wait"][0] is None
    assert result.mean_wait[1] > 0
    assert np.isnan(ps.simulate(ps.System([idle])).mean_wait[0])


def test_jumping_to_the_next_customer_changes_no_wait(monkeypatch):
    queues = [ps.Queue(0.02, E(1), D(0.01 * i), ps.Limited(1 + i % 2)) for i in range(14)]
    system = ps.System(queues, table=[*range(1, 15), 3, 7])
    jumped = ps.simulate(system, 100_000, seed=5).mean_wait
    monkeypatch.setattr(engine, "JUMP_FROM", math.inf)
    # Polling step by step rounds the clock a million times more often.
    np.testing.assert_allclose(ps.simulate(system, 100_000, seed=5).mean_wait, jumped, rtol=1e-5)


@pytest.mark.parametrize("switchover", [D(0.01), E(0.1)], ids=repr)
def test_the_shortcut_for_one_limited_queues_changes_no_wait(switchover):
    system = ps.System(ps.Queue(rate, E(1), switchover, ps.Limited(1)) for rate in (0.3, 0, 0.1))
    quick = ps.simulate(system, 100_000, seed=5)
    general = ps.simulate(system, 100_000, seed=5, cycle_times=True)
    np.testing.assert_allclose(quick.mean_wait, general.mean_wait, rtol=1e-5)


def test_the_reported_seed_repeats_a_run_and_zero_is_a_seed():
    first = ps.simulate(ALTERNATING, 5000)
    assert np.array_equal(
        ps.simulate(ALTERNATING, 5000, seed=first.seed).mean_wait, first.mean_wait
    )
    zero, again, one = (ps.simulate(ALTERNATING, 5000, seed=seed) for seed in (0, 0, 1))
    assert zero.seed == 0
    assert zero.mean_wait[0] == again.mean_wait[0] != one.mean_wait[0]


def test_threads_do_not_change_the_result():
    alone, together = (ps.simulate(MM1, 4 * 10**6, seed=1, jobs=jobs) for jobs in (1, 2))
    assert alone.details["replications"] == 2
    assert alone.to_dict() == together.to_dict()


def test_memory_does_not_grow_with_the_run():
    def peak(customers):
        tracemalloc.start()
        ps.simulate(ALTERNATING, customers, seed=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1000)  # loads the kernel
    assert peak(3 * 10**7) < 1.3 * peak(3 * 10**6)


def test_a_run_to_a_precision_reaches_it():
    result = ps.simulate(ALTERNATING, precision=0.003, seed=1)
    assert np.all(result.halfwidth <= 0.003 * result.mean_wait)
    assert agrees(result.mean_wait, result.halfwidth, ps.solve(ALTERNATING).mean_wait)
    with pytest.raises(ps.ConvergenceError, match="would take more than"):
        ps.simulate(ALTERNATING, precision=1e-9, seed=1)


def test_the_law_is_reported_from_the_uncontrolled_waits():
    plain, controlled = (ps.simulate(ALTERNATING, 10**5, seed=1, control_variate=c) for c in (0, 1))
    assert controlled.details["law_residual"] == plain.details["law_residual"] != 0
    assert controlled.halfwidth[0] < plain.halfwidth[0] / 2


def test_a_run_too_short_for_its_load_says_so():
    heavy = ps.System([ps.Queue(0.99, E(1))])
    assert any("too short" in text for text in ps.simulate(heavy, 10**5, seed=1).warnings)
    assert not ps.simulate(MM1, 10**5, seed=1).warnings


def test_the_workload_of_a_trace_follows_lindleys_recursion():
    path = ps.trace(MM1, 500, seed=1)
    expected, work, before = [], 0.0, 0.0
    for time, size in zip(path.jump_times, path.jump_sizes, strict=True):
        work, before = max(work - (time - before), 0) + size, time
        expected.append(work)
    due = path.jump_times <= 500
    np.testing.assert_allclose(
        path.workload(path.jump_times[due]), np.array(expected)[due], atol=1e-9
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"customers": 0}, "customers"),
        ({"customers": 10**15}, "customers"),
        ({"seed": -1}, "seed"),
        ({"customers": 10, "precision": 0.1}, "not both"),
        ({"precision": 5}, "0.01 for 1%"),
        ({"quantiles": [99]}, "such as 0.99"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ps.InputError, match=cause):
        ps.simulate(MM1, **options)


def test_a_run_that_misses_the_rare_long_services_says_so():
    system = ps.System([ps.Queue(0.1, ps.Hyperexponential(1, 1e6), D(0.1), ps.Limited(2))] * 3)
    assert "longest services" in ps.simulate(system, 10**5, seed=1).warnings[0]


def test_short_switch_overs_count_where_they_are_all_of_the_wait():
    assert waits_agree(ps.System([ps.Queue(1e-7, D(0.01), D(1e-4))]), 5e-5, 5000)


def test_a_backlog_beside_a_finite_buffer_is_refused():
    queues = [ps.Queue(0.5, E(1), capacity=100), ps.Queue(0.6, E(1), D(0), ps.Limited(1))]
    with pytest.raises(ps.UnstableError, match="backlog at queue 2"):
        ps.simulate(ps.System(queues), 10**5, seed=1)


def test_a_precision_for_a_queue_that_nobody_joins_is_refused_at_once():
    with pytest.raises(ps.ConvergenceError, match="queue 2"):
        ps.simulate(ps.System([ps.Queue(0.3, E(1)), ps.Queue(1e-12, E(1))]), precision=0.05)
