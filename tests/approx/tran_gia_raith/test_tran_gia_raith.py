import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polling_systems as ps
from polling_systems.approx.tran_gia_raith import coupling, state_probabilities
from polling_systems.chapters.conditional_cycles.identical_queues import (
    identical_queues,
    simulate_pooled,
)

ONE = ps.Limited(1)
VARIANTS = ["two-moment", "exponential"]


def solve(system, **options):
    return ps.solve(system, "tran-gia-raith", **options)


def by_the_paper(n, load, s, scv, places):
    """Loss and wait from eqs. (9), (16) and (26) to (30) as printed, with a dense solver."""
    rate, states = mpmath.mpf(load) / n, range(places + 1)

    def arrivals(mean, variance):
        c = mpmath.sqrt(variance) / mean
        if c > 1:
            root = mpmath.sqrt((c**2 - 1) / (c**2 + 1))
            t1, t2 = mean / (1 + root), mean / (1 - root)
            g1, g2 = (
                [(rate * t) ** m / (1 + rate * t) ** (m + 1) for m in states] for t in (t1, t2)
            )
            p, pairs = mean / (2 * t1), list(zip(g1, g2, strict=True))
            return [p * a + (1 - p) * b for a, b in pairs], [(a + b) / 2 for a, b in pairs]
        t1, t2 = mean * (1 - c), mean * c

        def head(x, m):
            return mpmath.exp(-rate * t1) * sum(x**k / mpmath.factorial(k) for k in range(m + 1))

        x = t1 / t2 * (rate * t2 + 1)
        b = [(rate * t2) ** m / (1 + rate * t2) ** (m + 1) * head(x, m) for m in states]
        return b, [(1 - head(rate * t1, m)) / (rate * mean) + t2 / mean * b[m] for m in states]

    def rows(idle, busy):
        below = [idle[:places]] + [([0] * i + busy)[:places] for i in range(places)]
        return mpmath.matrix([[*row, 1 - sum(row)] for row in below])

    def chain(p0):
        mean, variance = s + (n - 1) * (1 - p0), (n - 1) * (1 - p0) * (scv + p0)
        idle, busy = arrivals(mean, variance), arrivals(mean + 1, variance + scv)
        balance = rows(idle[0], busy[0]).T - mpmath.eye(places + 1)
        balance[places, :] = mpmath.ones(1, places + 1)
        p = mpmath.lu_solve(balance, [0] * places + [1])
        lengths = mpmath.matrix([p[i] * (mean + (i > 0)) for i in states]) / (mean + 1 - p[0])
        return p[0], rows(idle[1], busy[1]).T * lengths

    start = 1 - rate * s / (1 - load)
    any_time = chain(
        mpmath.findroot(lambda p0: chain(p0)[0] - p0, (start, start + 1e-3), tol=1e-50)
    )[1]
    loss = any_time[places]
    return float(loss), float(sum(k * any_time[k] for k in states) / (rate * (1 - loss)))


@pytest.mark.parametrize(
    ("n", "load", "s", "scv", "places", "below"),
    [
        (8, 0.6, 4, 1, 10, 1e-2),
        (8, 0.25, 4, 1, 14, 1e-15),
        (8, 0.1, 4, 0, 12, 1e-20),
        (8, 0.05, 0.4, 4, 12, 1e-15),
        (3, 0.8, 0.3, 4, 5, 1e-1),
    ],
)
def test_losses_keep_their_relative_accuracy(n, load, s, scv, places, below):
    with mpmath.workdps(60):
        loss, wait = by_the_paper(n, load, s, scv, places)
    result = solve(identical_queues(n, load, s, service_scv=scv, capacity=places))
    assert 0 < loss < below
    assert result.loss == pytest.approx(loss, rel=1e-9, abs=0)
    assert result.mean_wait == pytest.approx(wait, rel=1e-9)


@pytest.mark.parametrize("load", [0.4, 1.5])
def test_the_exponential_variant_is_exact_for_one_queue(load):
    system = identical_queues(1, load, 0.5, capacity=3)
    result, run = solve(system, variant="exponential"), simulate_pooled(system, 10**6, 1)
    assert abs(result.mean_wait[0] - run.wait) < 2 * run.wait_halfwidth
    assert abs(result.loss[0] - run.loss) < 2 * run.loss_halfwidth


@pytest.mark.parametrize("variant", VARIANTS)
def test_one_queue_with_a_vanishing_switchover_is_the_mm1k_queue(variant):
    in_system = 0.1 ** np.arange(16) / (0.1 ** np.arange(16)).sum()
    waiting = np.r_[in_system[:2].sum(), in_system[2:]]
    (state,) = state_probabilities(identical_queues(1, 0.1, 1e-10, capacity=14), variant)
    assert state.at_any_time == pytest.approx(waiting, rel=1e-7, abs=0)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_thousand_places_give_the_wait_of_an_unlimited_queue(variant):
    # Eq. (26) of Kuehn (1979), with this method's cycles: 7 other queues, each served 3 times in 4.
    mean, variance = 4 + 7 * 0.75, 7 * 0.75 * 1.25
    busy_square = variance + 1 + (mean + 1) ** 2
    wait = (variance + mean**2) / (2 * mean) + 0.075 * busy_square / (2 * (1 - 0.075 * (mean + 1)))
    result = solve(identical_queues(8, 0.6, 4, capacity=1000), variant=variant)
    assert result.mean_wait == pytest.approx(wait, rel=1e-10)
    assert 0 < result.loss[0] < 1e-100


@pytest.mark.parametrize("load", [2, 1e6])
def test_a_thousand_places_in_overload_lose_the_excess(load):
    result = solve(identical_queues(8, load, 4, capacity=1000))
    assert result.throughput == pytest.approx(1 / 12)
    assert result.mean_wait == pytest.approx(12_000, rel=1e-3)


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-6, 0.05, 0.3, 0.5, 40]),
            st.sampled_from([0, 0.5, 1, 30]),
            st.sampled_from([1, 4, 60]),
            st.sampled_from([1, 1, 20]),
        ),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([1e-4, 0.05, 2]),
)
def test_as_many_are_accepted_as_are_served(groups, step):
    system = ps.System(
        ps.Queue(load / n, ps.two_moment_fit(1, scv), ps.Exponential(step), ONE, capacity=places)
        for load, scv, places, n in groups
        for _ in range(n)
    )
    result = solve(system)
    cycle = result.measures["cycle_mean"]
    served = 1 - result.measures["found_empty"]
    assert result.throughput * cycle == pytest.approx(served, rel=1e-8, abs=1e-14)
    assert cycle * (1 - result.throughput.sum()) == pytest.approx(len(system) * step, rel=1e-5)


def test_short_switchovers_at_saturation_converge():
    assert solve(identical_queues(100, 0.9999, 0.01, capacity=30)).details["iterations"] < 60


def test_a_queue_without_arrivals_has_the_limit_of_light_traffic():
    busy = identical_queues(2, 0.6, 1, capacity=4).queues[0]
    none, few = (solve(ps.System([busy.replace(rate=rate), busy])) for rate in (0, 1e-10))
    assert none.mean_wait == pytest.approx(few.mean_wait)
    assert none.loss[0] == 0


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_overloaded_queue_is_close_to_simulation(variant):
    queue = identical_queues(1, 0.2, 0.5, capacity=10).queues[0]
    system = ps.System([queue.replace(rate=0.6), queue, queue.replace(capacity=4)])
    result, run = solve(system, variant=variant), ps.simulate(system, 400_000, seed=2)
    assert result.mean_wait == pytest.approx(run.mean_wait, rel=0.08)
    assert result.loss[0] == pytest.approx(run.loss[0], rel=0.01)


def test_small_losses_are_underestimated_and_the_result_says_so():
    system = identical_queues(8, 0.6, 4, capacity=15)
    result, run = solve(system), simulate_pooled(system, 2 * 10**6, 4)
    assert run.loss - run.loss_halfwidth > 2 * result.loss[0]
    assert "underestimate" in result.notes[0]


@pytest.mark.parametrize(
    ("system", "options", "words"),
    [
        (identical_queues(2, 0.5, 1), {}, "a capacity at every queue"),
        (identical_queues(2, 0.5, 0, capacity=3), {}, "switch-over"),
        (identical_queues(2, 0.5, 1, capacity=10**6), {}, "smaller buffers"),
        (identical_queues(2, 0.5, 1, capacity=3, batch=ps.ConstantBatch(2)), {}, "single"),
        (identical_queues(2, 0.5, 1, capacity=3), {"variant": "exact"}, "unknown variant"),
        (
            identical_queues(2, 0.5, 1, capacity=3, service_scv=0),
            {"variant": "exponential"},
            "exponential services",
        ),
        (
            identical_queues(2, 0.5, 1, capacity=3).replace(capacity_includes_service=True),
            {},
            "waiting places only",
        ),
    ],
)
def test_systems_outside_the_method_are_refused(system, options, words):
    for function in (solve, state_probabilities):
        with pytest.raises(ps.InputError, match=words):
            function(system, **options)


def test_an_unfinished_iteration_is_refused(monkeypatch):
    monkeypatch.setattr(coupling, "MAX_ITERATIONS", 2)
    with pytest.raises(ps.ConvergenceError):
        solve(identical_queues(8, 0.65, 4, capacity=10))
