import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import poisson

import polling_systems as ps
from polling_systems.approx import hashida_ohara, kuehn
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues

ONE = ps.Limited(1)
BATCHES = [ps.ConstantBatch(1), ps.ConstantBatch(3), ps.GeometricBatch(2.5)]


def unequal(load=0.8, switchover=0.05, **fields):
    service, step = ps.Deterministic(1), ps.Deterministic(switchover)
    return ps.System(ps.Queue(load * k / 10, service, step, ONE, **fields) for k in (4, 3, 2, 1))


def slope_at_zero(transform, step=1e-8):
    return -transform(1j * step).imag / step


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("switchover", [ps.Deterministic(0), ps.Erlang(0.7, k=2)])
def test_one_queue_has_the_exact_wait(batch, switchover):
    system = ps.System([ps.Queue(0.1, ps.Hyperexponential(1, 3), switchover, ONE, batch=batch)])
    exact = ps.solve(system, "symmetric").mean_wait
    assert ps.solve(system, "kuehn").mean_wait == pytest.approx(exact, rel=1e-12)


def test_two_identical_queues_with_constant_times_have_the_exact_wait():
    system = identical_queues(2, 0.6, 0.2, service_scv=0)
    exact = ps.solve(system, "boundary-value").mean_wait
    assert ps.solve(system, "kuehn").mean_wait == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("method", ["kuehn", "hashida-ohara"])
def test_the_mean_cycle_and_the_chance_of_an_empty_queue_are_exact(method):
    system = unequal()
    measures = ps.solve(system, method).measures
    assert measures["cycle_mean"] == pytest.approx(0.2 / (1 - 0.8))
    assert measures["found_empty"] == pytest.approx(1 - system.rates * 0.2 / (1 - 0.8))


def test_hashida_and_ohara_add_independent_visits():
    result = ps.solve(identical_queues(10, 0.8, 1), "hashida-ohara")
    cycle, served = 5, 0.4
    variance = 10 * (2 * served - served**2)
    assert result.measures["cycle_variance"] == pytest.approx(variance)
    # The M/G/1 queue whose services and vacations are both one cycle.
    square = variance + cycle**2
    assert result.mean_wait == pytest.approx(0.08 * square / (2 * (1 - served)) + square / 10)


def test_queue_lengths_solve_the_chain_of_equation_13():
    # Two queues with constant times: a cycle is 0.5, plus 0, 1 or 2 services.
    system = identical_queues(2, 0.6, 0.5, service_scv=0)
    rate, n = 0.3, np.arange(120)

    def arrivals(base, alpha):
        short, long = poisson.pmf(n, rate * base), poisson.pmf(n, rate * (base + 1))
        return (1 - alpha) * short + alpha * long

    idle, busy = arrivals(0.5, rate * 0.5 / 0.7), arrivals(1.5, rate * 1.5 / 0.7)
    matrix = np.array([idle] + [np.r_[np.zeros(m), busy[: len(n) - m]] for m in n[:-1]])
    found = np.linalg.matrix_power(matrix, 2**12)[0]
    left = np.convolve(found[1:] / (1 - found[0]), poisson.pmf(n, rate))  # (20)
    tagged = kuehn.tagged_queue(system)
    assert tagged.found_distribution(60) == pytest.approx(found[:60], abs=1e-11)
    assert tagged.departure_distribution(60) == pytest.approx(left[:60], abs=1e-11)
    assert tagged.found_mean == pytest.approx(found @ n)


def test_one_queue_with_batches_has_the_simulated_length_at_polls():
    system = identical_queues(1, 0.3, 1, batch=ps.ConstantBatch(3))
    run = ps.simulate(system, 500_000, seed=1, cycle_times=True)
    law = kuehn.tagged_queue(system).found_distribution(400)
    for name, value in [("found_mean", law @ np.arange(400)), ("found_empty", law[0])]:
        assert abs(value - run.measures[name][0]) < 2 * run.measure_errors[name][0]


@given(
    rates=st.lists(st.sampled_from([0, 0.001, 0.02, 0.1, 0.25]), min_size=1, max_size=4),
    scv=st.sampled_from([0, 0.4, 1, 5]),
    step=st.sampled_from([0, 0.05, 0.4]),
    batch=st.sampled_from(BATCHES),
    rebalance=st.booleans(),
)
def test_transform_distributions_and_mean_wait_agree(rates, scv, step, batch, rebalance):
    service, switchover = ps.two_moment_fit(1, scv), ps.Deterministic(step)
    system = ps.System(
        ps.Queue(rate / batch.mean, service, switchover, ONE, batch=batch) for rate in rates
    )
    assume(ps.stability_margin(system) > 0.15)
    tagged = kuehn.tagged_queue(system, 0, rebalance=rebalance)
    wait = ps.solve(system, "kuehn", rebalance=rebalance).mean_wait[0]
    assert slope_at_zero(tagged.wait_transform) == pytest.approx(wait, rel=1e-5, abs=1e-6)
    left = tagged.departure_distribution(1500)
    behind = rates[0] * (wait + 1) + batch.factorial_moment / (2 * batch.mean)
    assert left.sum() == pytest.approx(1, abs=1e-8)
    assert left @ np.arange(1500) == pytest.approx(behind, abs=1e-5)


def test_the_transform_takes_complex_arrays_and_is_that_of_a_distribution():
    x = np.array([[0, 1e-12, 0.5 + 3j], [2j, 1e4 + 1e4j, 0.5 - 3j]])
    values = kuehn.wait_transform(unequal(), 3, x)
    assert values.shape == x.shape
    assert values[0, :2] == pytest.approx(1, abs=1e-10)
    assert (np.abs(values) <= 1 + 1e-12).all()
    assert values[0, 2] == pytest.approx(values[1, 2].conjugate())


def test_without_switchovers_one_queue_is_the_mm1_queue():
    x = np.array([0.3, 1 + 2j])
    expected = 0.4 + 0.6 * 0.4 / (0.4 + x)
    assert kuehn.wait_transform(identical_queues(1, 0.6, 0), 0, x) == pytest.approx(expected)


def test_zero_switchover_is_the_limit_of_short_ones():
    zero, short = unequal(0.5, 0), unequal(0.5, 1e-9)
    assert ps.solve(zero, "kuehn").mean_wait == pytest.approx(ps.solve(short, "kuehn").mean_wait)
    assert kuehn.wait_transform(zero, 1, 1 + 1j) == pytest.approx(
        kuehn.wait_transform(short, 1, 1 + 1j)
    )


def test_rebalancing_solves_the_capped_balance():
    system = unequal()
    busy = mpmath.findroot(lambda c: 1.2 + sum(min(1, r * c) for r in (0.32, 0.24, 0.16)) - c, 4)
    assert kuehn.tagged_queue(system, 3, rebalance=True).busy.mean == pytest.approx(float(busy))
    assert kuehn.tagged_queue(system, 3).busy.mean == pytest.approx(1.2 / 0.28)


@pytest.mark.parametrize("module", [kuehn, hashida_ohara])
@pytest.mark.parametrize(
    ("system", "error", "words"),
    [
        (unequal(0.95), ps.UnstableError, "queue 1"),
        (unequal(capacity=5), ps.NotApplicableError, "unlimited"),
        (unequal().replace(table=[1, 2, 1, 3, 4]), ps.NotApplicableError, "cyclic"),
        (identical_queues(2, 0.5, 1, arrival_scv=0), ps.NotApplicableError, "Poisson"),
        (identical_queues(1, 0.5 - 1e-14, 1), ps.NotApplicableError, "boundary"),
        (ps.System([ps.Queue(0.1, ps.Exponential(1))]), ps.NotApplicableError, "1-limited"),
    ],
)
def test_systems_outside_the_method_are_refused(module, system, error, words):
    with pytest.raises(error, match=words):
        module.tagged_queue(system)


def test_a_queue_that_does_not_exist_is_refused():
    with pytest.raises(ps.InputError, match="from 0 to 3"):
        kuehn.wait_transform(unequal(), 4, 1.0)


def test_hashida_and_ohara_need_a_switchover():
    with pytest.raises(ps.NotApplicableError, match="switch-over"):
        ps.solve(unequal(0.5, 0), "hashida-ohara")
