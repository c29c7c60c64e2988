"""The formulas of section 6.3 of Groenendijk (1990), as printed and as corrected."""

import mpmath
import numpy as np
import pytest

import polling_systems as ps
from polling_systems.chapters.exhaustive_limited import printed
from polling_systems.exact.exhaustive_limited import METHOD
from polling_systems.laws.general import law_of

PAIR = ps.System(
    [
        ps.Queue(0.6, ps.Exponential(0.5), ps.Exponential(0.3), ps.Exhaustive()),
        ps.Queue(0.2, ps.Exponential(1), ps.Deterministic(0.1), ps.Limited(1)),
    ]
)
TRANSFORM = METHOD.wait_distribution(PAIR).transform


def test_the_printed_mean_wait_at_the_limited_queue_fails():
    system = PAIR
    run, law = ps.simulate(system, customers=10**6, seed=1), law_of(system)
    ours, theirs = METHOD(system).mean_wait, printed.mean_waits(system)
    assert ours == pytest.approx(printed.mean_waits(system, corrected=True), rel=1e-13)
    assert ours[0] == pytest.approx(theirs[0], rel=1e-13)
    assert abs(law.residual(ours)) < 1e-14 and abs(law.residual(theirs)) > 0.5
    assert np.all(abs(ours - run.mean_wait) < 2 * run.halfwidth)
    assert abs(theirs[1] - run.mean_wait[1]) > 20 * run.halfwidth[1]


def printed_transforms(system, v, last_factors=1):
    """Eq. (6.70) for `PAIR`, whose busy period has a closed form."""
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


def test_the_printed_last_term_of_the_transform_fails():
    system, v = PAIR, np.array([0.01, 0.7, 2 + 5j, 3j])
    for queue, expected in enumerate(printed_transforms(system, v)):
        assert TRANSFORM(queue, v) == pytest.approx(expected, rel=1e-11)
    assert printed_transforms(system, 1e-6)[1] == pytest.approx(1, abs=1e-5)
    assert abs(printed_transforms(system, 1e-6, last_factors=2)[1] - 1) > 0.2


def test_the_printed_denominator_of_the_derivative_fails():
    sigma, rate = ps.Erlang(0.3, 2).transform, mpmath.mpf("0.2")
    value, slope, curvature = mpmath.diffs(sigma, rate, 2)
    derivative = mpmath.diff(ps.Erlang(0.3, 2).log_transform_derivative, rate)
    assert (curvature * value - slope**2) / value**2 == pytest.approx(derivative, rel=1e-12)
    assert (curvature * value - slope**2) / slope**2 > 10 * derivative


def test_the_transform_is_smooth_where_its_formula_reads_zero_over_zero():
    sides = printed_transforms(PAIR, 0.2 + np.array([-1e-4, 1e-4]))[1]
    assert TRANSFORM(1, 0.2) == pytest.approx(sides.mean(), rel=1e-7)
