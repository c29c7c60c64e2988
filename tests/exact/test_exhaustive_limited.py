"""Section 6.3 of Groenendijk (1990) against the priority queue and other special cases."""

from fractions import Fraction

import mpmath
import pytest

import polling_systems as ps
from polling_systems.exact.exhaustive_limited import METHOD

RANDOM, CONSTANT, NONE = ps.Exponential(0.3), ps.Deterministic(0.1), ps.Deterministic(0)


def pair(rates=(0.6, 0.2), there=RANDOM, back=CONSTANT):
    return ps.System(
        [
            ps.Queue(rates[0], ps.Exponential(0.5), there, ps.Exhaustive()),
            ps.Queue(rates[1], ps.Exponential(1), back, ps.Limited(1)),
        ]
    )


def transform_of(system):
    return METHOD.wait_distribution(system).transform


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
