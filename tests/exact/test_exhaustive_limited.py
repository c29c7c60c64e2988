"""Section 6.3 of Groenendijk (1990) against the law, the priority queue and simulation."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

import polling_systems as ps
from polling_systems.chapters.exhaustive_limited import printed
from polling_systems.exact.exhaustive_limited import METHOD
from polling_systems.laws.general import law_of

RANDOM, CONSTANT, NONE = ps.Exponential(0.3), ps.Deterministic(0.1), ps.Deterministic(0)


def pair(rates=(0.6, 0.2), there=RANDOM, back=CONSTANT):
    return ps.System(
        [
            ps.Queue(rates[0], ps.Exponential(0.5), there, ps.Exhaustive()),
            ps.Queue(rates[1], ps.Exponential(1), back, ps.Limited(1)),
        ]
    )


def test_the_printed_mean_wait_at_the_limited_queue_fails():
    system = pair()
    run, law = ps.simulate(system, customers=10**6, seed=1), law_of(system)
    ours, theirs = METHOD(system).mean_wait, printed.mean_waits(system)
    assert ours == pytest.approx(printed.mean_waits(system, corrected=True), rel=1e-13)
    assert ours[0] == pytest.approx(theirs[0], rel=1e-13)
    assert abs(law.residual(ours)) < 1e-14 and abs(law.residual(theirs)) > 0.5
    assert np.all(abs(ours - run.mean_wait) < 2 * run.halfwidth)
    assert abs(theirs[1] - run.mean_wait[1]) > 20 * run.halfwidth[1]


def printed_transforms(system, v, last_factors=1):
    """Eq. (6.70) for `pair`, whose busy period has a closed form."""
    (q1, q2), (l1, l2) = system.queues, system.rates
    sigma1, sigma2 = q1.switchover.transform, q2.switchover.transform
    beta1, beta2 = q1.service.transform, q2.service.transform
    s, idle, mu = system.total_switchover.mean, 1 - system.load, 1 / q1.service.mean
    c = (idle - l2 * s) / s
    first = (sigma1(v) * sigma2(v) * beta2(v) - 1) * idle / s
    first += c * sigma1(l2 + v) * sigma2(v) / sigma1(l2) * (1 - beta2(v))
    gamma = (l1 + mu + v - np.sqrt((l1 + mu + v) ** 2 - 4 * l1 * mu)) / (2 * l1)
    y = v + l1 * (1 - gamma)
    second = c * sigma1(v) * sigma1(l2 + l1 * (1 - gamma)) / sigma1(l2) * sigma2(y)
    second *= (l2 - v - l2 * beta2(y)) / (l2 - v - l2 * sigma1(y) * sigma2(y) * beta2(y))
    return first / (l1 - v - l1 * beta1(v)), (second - c**last_factors) / (l2 - v)


def transform_of(system):
    return METHOD.wait_distribution(system).transform


def test_the_printed_last_term_of_the_transform_fails():
    system, v = pair(), np.array([0.01, 0.7, 2 + 5j, 3j])
    for queue, expected in enumerate(printed_transforms(system, v)):
        assert transform_of(system)(queue, v) == pytest.approx(expected, rel=1e-11)
    assert printed_transforms(system, 1e-6)[1] == pytest.approx(1, abs=1e-5)
    assert abs(printed_transforms(system, 1e-6, last_factors=2)[1] - 1) > 0.2


def test_the_printed_denominator_of_the_derivative_fails():
    sigma, rate = ps.Erlang(0.3, 2).transform, mpmath.mpf("0.2")
    value, slope, curvature = mpmath.diffs(sigma, rate, 2)
    derivative = mpmath.diff(ps.Erlang(0.3, 2).log_transform_derivative, rate)
    assert (curvature * value - slope**2) / value**2 == pytest.approx(derivative, rel=1e-12)
    assert (curvature * value - slope**2) / slope**2 > 10 * derivative


def test_the_transform_is_smooth_where_its_formula_reads_zero_over_zero():
    sides = printed_transforms(pair(), 0.2 + np.array([-1e-4, 1e-4]))[1]
    assert transform_of(pair())(1, 0.2) == pytest.approx(sides.mean(), rel=1e-7)


@pytest.mark.parametrize(
    "system",
    [pair(), pair((0.6, 0)), pair((0, 0.2)), pair(there=NONE, back=NONE), pair(there=NONE)],
)
def test_the_slope_of_the_transform_is_the_mean(system):
    slopes = [-transform_of(system)(queue, 1e-6j).imag / 1e-6 for queue in (0, 1)]
    assert slopes == pytest.approx(METHOD(system).mean_wait, rel=1e-8)


def test_without_switchovers_it_is_the_priority_queue():
    residual = 0.6 * 0.25 + 0.2
    cobham = [residual / 0.7, residual / (0.7 * 0.5)]
    assert METHOD(pair(there=NONE, back=NONE)).mean_wait == pytest.approx(cobham, rel=1e-15)
    tiny = pair(there=ps.Exponential(1e-30), back=NONE)
    assert METHOD(tiny).mean_wait == pytest.approx(cobham, rel=1e-15)


@pytest.mark.parametrize("rate", [0, 1e-60])
def test_a_limited_queue_without_traffic_is_like_a_gated_one(rate):
    first, second = pair((0.6, 0)).queues
    gated = ps.solve(ps.System([first, second.replace(discipline=ps.Gated())]), "branching")
    assert METHOD(pair((0.6, rate))).mean_wait == pytest.approx(gated.mean_wait, rel=1e-13)


def test_the_ratio_of_the_waits_is_least_for_a_constant_switchover():
    gap = 1 - 0.5 - 0.2 * 0.4
    first, second = METHOD(pair(there=ps.Deterministic(0.3))).mean_wait
    assert first / second == pytest.approx(gap, rel=1e-14)  # (6.72)
    first, second = METHOD(pair()).mean_wait
    assert first / second > 1.01 * gap  # (6.73)


def test_the_queues_may_come_in_either_order():
    system = pair()
    swapped = ps.System(system.queues[::-1])
    assert ps.solve(swapped).method == "exhaustive-limited"
    assert list(METHOD(swapped).mean_wait) == list(METHOD(system).mean_wait[::-1])
    assert transform_of(swapped)(0, 1 + 1j) == transform_of(system)(1, 1 + 1j)


def test_a_hundred_digits_agree_with_rational_arithmetic():
    # For an exponential S1, sigma' / sigma is rational, and so is EW_1 of eq. (6.71).
    bracket = -Fraction("0.3") / Fraction("1.06") - Fraction("0.1")
    shared = Fraction("0.35") + (Fraction("0.25") / Fraction("0.8") + 1) / 2
    expected = (shared + Fraction("0.42") / Fraction("0.4") * bracket) / Fraction("0.7")
    result = ps.solve(pair(), digits=100)
    with mpmath.workdps(200):
        distance = abs(result.mean_wait[0] - mpmath.mpf(expected.numerator) / expected.denominator)
    assert distance <= result.error[0] < 1e-100


def test_other_disciplines_are_refused():
    with pytest.raises(ps.NotApplicableError, match="the queues are exhaustive and exhaustive"):
        METHOD(ps.System([pair().queues[0]] * 2))
