"""F1(0, z) and F2(z, 0), in the unit disc and beyond."""

import mpmath
import numpy as np
import pytest
from alternating_models import MODELS, NONE, alternating
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose

import polling_systems as ps
from polling_systems.chapters.alternating_service import chain
from polling_systems.exact.alternating.generating_functions import GeneratingFunctions

DISC = np.append(np.outer([0.3, 0.8, 1], np.exp(1j * np.linspace(0.01, np.pi, 9))), [0, 0.999, 1])


@pytest.mark.parametrize("name", ["asymmetric", "second busier", "equal rates", "2r2 outside"])
def test_in_the_disc_they_are_the_power_series_of_the_chain(name):
    first, second = chain.queue_length_laws(MODELS[name], 1e-13)
    functions = GeneratingFunctions(MODELS[name])
    assert_allclose(functions(0, DISC), polyval(DISC, first[0]), rtol=1e-10)
    assert_allclose(functions(1, DISC), polyval(DISC, second[:, 0]), rtol=1e-10)


@pytest.mark.parametrize("name", ["asymmetric", "equal rates", "2r2 outside"])
@pytest.mark.parametrize("queue", [0, 1])
def test_beyond_the_disc_they_are_the_analytic_continuation(name, queue):
    # The mean over a large circle is the value at its centre, which lies in the disc.
    functions = GeneratingFunctions(MODELS[name])
    t = np.exp(2j * np.pi * np.arange(2048) / 2048)
    z, point = -5 + 5.9 * t, -0.5
    cauchy = np.mean(functions(queue, z) * 5.9 * t / (z - point))
    assert cauchy == pytest.approx(functions(queue, point), rel=1e-9)


def test_with_digits_the_value_at_zero_is_that_of_the_other_route():
    system = MODELS["second busier"]
    functions = GeneratingFunctions(system, digits=30)
    expected = ps.solve(system, "theodorsen", digits=30).measures["empty_probability"]
    points = np.array([mpmath.mpf(0), mpmath.mpc(0.5, -3)], dtype=object)
    for queue in (0, 1):
        at_zero, far = functions(queue, points)
        assert abs(at_zero - expected[queue]) < 1e-30
        assert complex(far) == pytest.approx(
            GeneratingFunctions(system)(queue, 0.5 - 3j), rel=1e-10
        )


def test_the_log_ratio_has_a_limit_without_switchover():
    queues = (0.6, 0.3), (ps.Exponential(0.5), ps.Deterministic(0.9))
    zero = GeneratingFunctions(alternating(*queues, NONE))
    short = GeneratingFunctions(alternating(*queues, (ps.Deterministic(1e-12), NONE[1])))
    for queue in (0, 1):
        assert_allclose(zero.log_ratio(queue, DISC), short.log_ratio(queue, DISC), atol=1e-9)
        assert abs(zero.log_ratio(queue, 0)) > 0.01


@pytest.mark.parametrize(("queue", "z"), [(0, 1.5), (0, np.nan), (2, 0.5)])
def test_a_point_or_queue_out_of_range_is_refused(queue, z):
    with pytest.raises(ps.InputError):
        GeneratingFunctions(MODELS["table"])(queue, z)
