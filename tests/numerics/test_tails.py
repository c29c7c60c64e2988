"""Transform inversion against distributions that are known in closed form."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import polling_systems as ps
from polling_systems.numerics.transforms import busy_deficit
from polling_systems.solve import wait_distribution

LEVELS = np.array([0.01, 0.3, 0.5, 0.9, 0.99, 0.999, 0.9999])


def vacation(rate, service, switchover=None):
    return ps.System([ps.Queue(rate, service, switchover or ps.Deterministic(0))])


@pytest.mark.parametrize("load", [1e-3, 0.5, 0.99])
@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_the_mm1_queue_has_an_atom_and_an_exponential_tail(load, unit):
    waits = wait_distribution(vacation(load / unit, ps.Exponential(unit)))
    scale = unit / (1 - load)
    value, error = waits.quantile(LEVELS)
    expected = scale * np.maximum(np.log(load / (1 - LEVELS)), 0)
    assert np.all(abs(value[:, 0] - expected) <= error[:, 0] + 1e-12 * scale)
    assert np.all(error[1.01 - load < LEVELS] <= 1e-5 * value[1.01 - load < LEVELS])
    assert value[:, 0] == pytest.approx(expected, rel=1e-6, abs=1e-12 * scale)

    times = np.array([0, 1e-6, 0.3, 2, 10, 100])
    tail, error = waits.tail(times * scale)
    assert np.all(abs(tail[:, 0] - load * np.exp(-times)) <= error[:, 0])
    assert error.max() < 1e-8
    variance, error = waits.variance
    assert abs(variance - load * (2 - load) * scale**2) <= error <= 1e-6 * variance


@pytest.mark.parametrize("shape", [0.05, 3, 200])
def test_an_idle_queue_waits_for_the_rest_of_a_gamma_switchover(shape):
    waits = wait_distribution(vacation(0, ps.Exponential(1), ps.Gamma(shape, 1 / shape)))

    def tail(t):
        return stats.gamma.sf(t, shape + 1) - t / shape * stats.gamma.sf(t, shape)

    value, error = waits.quantile(LEVELS)
    assert np.all(tail(value - error)[:, 0] > 1 - LEVELS)
    assert np.all(tail(value + error)[:, 0] < 1 - LEVELS)
    assert np.all(error < 1e-6 * value)


@mpmath.workdps(60)
def erlang_md1_tail(load, t):
    """Erlang's formula for the M/D/1 queue. Its tail has a kink at every whole number."""
    terms = [(load * (k - mpmath.mpf(t)), k) for k in range(int(t) + 1)]
    return float(1 - (1 - load) * sum(x**k / mpmath.factorial(k) / mpmath.exp(x) for x, k in terms))


NEAR = np.concatenate([-np.logspace(-6, -0.5, 25), [0], np.logspace(-6, -0.5, 25)])


@pytest.mark.parametrize("load", [0.1, 0.8])
def test_the_error_is_honest_at_and_near_the_kinks_of_the_md1_queue(load):
    waits = wait_distribution(vacation(load, ps.Deterministic(1)))
    times = np.concatenate([1 + NEAR, 2 + NEAR, [3, 4.5]])
    expected = np.array([erlang_md1_tail(load, t) for t in times])
    tail, error = (column[:, 0] for column in waits.tail(times))
    assert np.all(abs(tail - expected) <= error)
    assert 1e-7 < error.max() < 1e-3 and error[24] < 1e-8

    value, error = (column[:, 0] for column in waits.quantile(1 - expected))
    assert np.all(abs(value - times) <= error)


def test_a_quantile_at_the_end_of_a_uniform_wait_is_flagged():
    system = vacation(0, ps.Exponential(1), ps.Deterministic(1))
    result = ps.solve(system, quantiles=[0.5, 0.9, 0.999])
    for p, value in result.quantiles.items():
        assert abs(value - p) <= result.quantile_errors[p]
    assert len(result.warnings) == 1 and "0.999 quantile" in result.warnings[0]
    assert result.measures["wait_variance"] == pytest.approx([1 / 12], rel=1e-9)


@pytest.mark.parametrize(
    "service",
    [ps.Hyperexponential(1, 1000), ps.Deterministic(1), ps.Empirical([0.1] * 99 + [90.1])],
)
@pytest.mark.parametrize("load", [1e-4, 0.9])
def test_the_variance_is_that_of_takacs(service, load):
    variance, error = wait_distribution(vacation(load, service, ps.Exponential(1e-3))).variance
    mean = load * service.moment(2) / (2 * (1 - load))
    expected = mean**2 + load * service.moment(3) / (3 * (1 - load)) + 1e-6
    assert abs(variance - expected) <= error <= 1e-5 * expected


def test_a_quantile_beyond_the_reach_of_double_precision_is_refused():
    with pytest.raises(ps.ConvergenceError, match="cannot resolve"):
        wait_distribution(vacation(0.5, ps.Erlang(1, 2))).quantile(1 - 1e-15)


def test_times_outside_the_support_and_the_shape_of_the_answer():
    waits = wait_distribution(ps.System([ps.Queue(0.2, ps.Exponential(1))] * 3))
    assert waits.cdf([[-1, 0, np.inf]]).value == pytest.approx(
        np.array([[[0] * 3, [0.4] * 3, [1] * 3]])
    )
    assert waits.quantile(0.9).value.shape == (3,)
    for bad in (0, 1, np.nan, "high"):
        with pytest.raises(ps.InputError, match="a quantile"):
            waits.quantile(bad)
    with pytest.raises(ps.InputError, match="real part"):
        waits.transform(0, -1)


@pytest.mark.parametrize("load", [0.01, 0.25, 0.6, 0.999])
def test_the_busy_period_is_that_of_the_closed_forms(load):
    x = np.outer(np.logspace(-14, 3, 60), np.exp(1j * np.linspace(0, np.pi / 2, 5))).ravel()
    x = np.append(x, 2j * np.pi)
    with mpmath.workdps(40):
        lambert = [
            complex(load + mpmath.lambertw(-load * mpmath.exp(-mpmath.mpc(z) - load))) for z in x
        ]
    found = busy_deficit(load, ps.Deterministic(1), x)
    assert np.all(abs(found - lambert) < 1e-14 / (1 - load) * (np.abs(lambert) + load * abs(x)))
