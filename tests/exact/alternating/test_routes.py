"""The two methods, against the truncated chain, closed forms, invariances and each other."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from alternating_models import MODELS, NONE, alternating, random_model, table
from numpy.testing import assert_allclose

import polling_systems as ps
from polling_systems import Deterministic, Exponential, Hyperexponential
from polling_systems.chapters.alternating_service import chain

ROUTES = ["boundary-value", "theodorsen"]


def correct_digits(values, reference):
    with mpmath.workdps(250):
        pairs = zip(np.ravel(values), np.ravel(reference), strict=True)
        worst = max(abs(mpmath.mpf(1) * a / mpmath.mpmathify(b) - 1) for a, b in pairs)
        return -mpmath.log10(worst)


def symmetric(rate, service, switchover):
    """A symmetric system, and its mean wait from the pseudoconservation law (6.39), exactly."""
    lam, beta, s = Fraction(rate), service.exact_moment(1), 2 * switchover.exact_moment(1)
    s2 = 2 * switchover.exact_moment(2) + s**2 / 2
    rho = 2 * lam * beta
    work = lam * service.exact_moment(2) + (s2 * (1 - rho) / (2 * s) if s else 0) + 3 * rho * s / 4
    return alternating([rate] * 2, [service] * 2, [switchover] * 2), work / (1 - rho - lam * s)


@pytest.mark.parametrize("name", MODELS)
def test_both_routes_agree_with_the_truncated_chain(name):
    expected, _ = table(chain.METHOD(MODELS[name], tolerance=1e-13))
    assert_allclose(table(ps.solve(MODELS[name]))[0], expected, rtol=5e-11)
    assert_allclose(table(ps.solve(MODELS[name], "theodorsen"))[0], expected, rtol=1e-10)


def test_the_default_for_two_one_limited_queues_is_the_contour_route():
    result = ps.solve(MODELS["table"])
    assert (result.method, result.kind, result.mean_wait.dtype) == (
        "boundary-value",
        "exact",
        float,
    )
    assert set(result.measures) == {"cycle_second_moment", "busy_cycle_mean", "empty_probability"}
    assert result.details["bits"] == 53


@pytest.mark.parametrize("rate", ["0.1", "0.999", "0.9999999"])
@pytest.mark.parametrize("switchover", [Exponential(0.1), Deterministic(0)])
def test_a_symmetric_system_has_the_wait_of_the_conservation_law(rate, switchover):
    system, wait = symmetric(rate, Hyperexponential(0.5 - switchover.mean, 4), switchover)
    result = ps.solve(system, "boundary-value")
    assert np.all(abs(result.mean_wait - float(wait)) <= result.error + np.spacing(float(wait)))
    assert np.all(result.error < 1e-10 * result.mean_wait)


def test_200_digits_are_those_of_the_exact_symmetric_wait():
    system, wait = symmetric("0.1", Exponential(0.3), Deterministic(0.1))
    result = ps.solve(system, "theodorsen", digits=30), ps.solve(system, digits=200)
    with mpmath.workdps(250):
        exact = [mpmath.mpf(wait.numerator) / wait.denominator] * 2
    assert correct_digits(result[0].mean_wait, exact) >= 30
    assert correct_digits(result[1].mean_wait, exact) >= 200


@pytest.mark.parametrize("name", ["asymmetric", "2r2 outside"])
def test_the_routes_agree_to_50_digits(name):
    first, second = (ps.solve(MODELS[name], route, digits=50) for route in ROUTES)
    assert isinstance(first.mean_wait[0], mpmath.mpf)
    assert correct_digits(table(first)[0], table(second)[0]) >= 50


@pytest.mark.parametrize("route", ROUTES)
def test_the_precision_of_mpmath_is_neither_used_nor_changed(route):
    with mpmath.workdps(5):
        low = ps.solve(MODELS["table"], route, digits=25)
        assert mpmath.mp.dps == 5
    assert list(low.mean_wait) == list(ps.solve(MODELS["table"], route, digits=25).mean_wait)


@pytest.mark.parametrize("seed", range(18))
def test_error_estimates_cover_the_error_and_meet_the_tolerance(seed):
    system = random_model(seed)
    reference, _ = table(ps.solve(system, digits=18))
    easy = ps.stability_margin(system) > 0.1 or abs(system.rates[0] / system.rates[1] - 1) > 0.5
    for route in ROUTES if easy else ROUTES[:1]:
        values, errors = table(ps.solve(system, route))
        assert np.all(abs(values - reference) <= errors)
        assert np.all(errors <= 1e-10 * values)


@pytest.mark.parametrize("digits", [1, 20])
def test_error_estimates_cover_the_error_in_many_digits(digits):
    system = MODELS["second busier"]
    reference, _ = table(ps.solve(system, digits=45))
    for route in ROUTES:
        values, errors = table(ps.solve(system, route, digits=digits))
        assert np.all(abs(values - reference) <= errors)
        assert np.all(errors <= values / 10**digits)


def test_a_tiny_rate_leaves_a_vacation_queue_and_a_residual_cycle():
    result = ps.solve(alternating((0.7, 1e-12), (Exponential(0.5), Exponential(2))))
    # Q1 is M/G/1 with service B + S, and vacations S; Q2 waits for the rest of a cycle.
    busy = 0.7 * 0.2 / 0.65
    wait1 = 0.7 * (0.25 + 0.7**2) / (2 * (1 - 0.7 * 0.7)) + 0.1
    wait2 = (busy * (0.25 + 0.7**2) + (1 - busy) * 0.04) / (2 * 0.2 / 0.65)
    assert_allclose(result.mean_wait, [wait1, wait2], rtol=1e-10)
    assert result.details["bits"] > 53


@pytest.mark.parametrize("route", ROUTES)
def test_zero_switchover_is_the_limit_of_short_ones_on_either_side(route):
    queues = (0.6, 0.3), (Exponential(0.5), Deterministic(0.9))
    zero = ps.solve(alternating(*queues, NONE), route)
    for order in (1, -1):
        short = ps.solve(alternating(*queues, (Exponential(1e-13), Deterministic(0))[::order]))
        assert_allclose(table(zero)[0], table(short)[0], atol=1e-11)
    loads = zero.system.loads
    assert loads @ zero.mean_wait == pytest.approx(0.57 * (0.3 + 0.243) / (2 * 0.43), rel=1e-12)
    assert "limits" in zero.notes[0]


def test_the_solution_is_smooth_as_2r2_crosses_the_contour():
    # 2 r2 lies on the contour where lambda2 / lambda1 = beta(lambda1 - lambda2).
    def solved(beta2):
        return ps.solve(alternating((0.75, 0.25), (Deterministic(0.1), Deterministic(beta2))))

    inside, on, outside = (solved(2 * np.log(3) - 0.3 + shift) for shift in (-1e-7, 0, 1e-7))
    assert inside.details["contour_encloses_2r2"]
    assert not outside.details["contour_encloses_2r2"]
    assert_allclose(on.mean_wait, (inside.mean_wait + outside.mean_wait) / 2, rtol=1e-11)


def test_a_contour_too_small_for_a_double_is_no_obstacle():
    system = alternating((1, 1e-4), (Exponential(0.2), Deterministic(5000)))
    # A type-2 customer brings 5000 of type 1, so Q1 never empties while Q2 is occupied: Q2 is
    # then M/G/1 with service B2 + S + B1, whose wait is exceeded by less than a cycle.
    queueing = 1e-4 * 5000.4**2 / (2 * (1 - 0.50004))
    assert 0 < ps.solve(system).mean_wait[1] - queueing < 0.4


@pytest.mark.parametrize("unit", ["1e-90", "1e90"])
def test_the_unit_of_time_does_not_matter(unit):
    system, factor = MODELS["asymmetric"], Fraction(unit)
    scaled = alternating(
        [rate / factor for rate in system.exact_rates],
        [queue.service.scaled(factor) for queue in system.queues],
        [queue.switchover.scaled(factor) for queue in system.queues],
    )
    dimensions = float(factor) ** np.array([[1], [2], [1], [0]])
    assert_allclose(table(ps.solve(scaled))[0] / dimensions, table(ps.solve(system))[0], rtol=1e-12)


def test_theodorsen_refuses_heavy_traffic_with_nearly_equal_rates():
    system = alternating((0.501, 0.499), (Exponential(0.898), Exponential(0.898)))
    with pytest.raises(ps.ConvergenceError, match="use the method boundary-value"):
        ps.solve(system, "theodorsen")


def test_bernoulli_0_is_solved_as_one_limited():
    system = MODELS["table"]
    same = ps.System(queue.replace(discipline=ps.Bernoulli(0)) for queue in system.queues)
    assert list(ps.solve(same).mean_wait) == list(ps.solve(system).mean_wait)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rate": 0}, "queue 2 has rate 0"),
        ({"discipline": ps.Gated()}, "queue 2 is gated"),
        ({"capacity": 3}, "capacity"),
        ({"rate": 0.1, "batch": ps.ConstantBatch(2)}, "batches"),
        ({"rate": 0.7}, "unstable"),
    ],
)
def test_other_systems_are_refused_with_the_cause(route, change, cause):
    first, second = MODELS["table"].queues
    with pytest.raises(ps.InputError, match=cause):
        ps.solve(ps.System([first, second.replace(**change)]), route)
