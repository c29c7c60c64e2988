"""The building blocks that work in any precision, against mpmath and closed forms."""

import gmpy2
import mpmath
import numpy as np
import pytest

from polling_systems import ConvergenceError
from polling_systems.numerics import elementary
from polling_systems.numerics.elementary import cos, epsilon, exp, real_part, sin
from polling_systems.numerics.fourier import Circle, power_series
from polling_systems.numerics.newton import correct_defect, newton
from polling_systems.numerics.precision import (
    DOUBLE,
    from_mpmath,
    largest,
    to_mpmath,
    working_precision,
)

PRECISIONS = pytest.mark.parametrize("bits", [DOUBLE, 200])


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p", "sqrt", "sin", "cosh"])
def test_gmpy2_arguments_keep_their_relative_accuracy(name):
    points = np.array([1e-40 + 3e-25j, -0.2 + 0.1j, 3 - 2j], dtype=object)
    with working_precision(200):
        found = to_mpmath(getattr(elementary, name)(from_mpmath(points)))
    with mpmath.workdps(120):
        for z, value in zip(points, found, strict=True):
            assert abs(value / getattr(mpmath, name)(z) - 1) < 1e-58


def test_numbers_pass_between_mpmath_and_gmpy2_unchanged():
    with mpmath.workprec(200):
        z = mpmath.mpc(-1, 2) / 3
    before = gmpy2.get_context().precision
    with working_precision(200):
        assert to_mpmath(from_mpmath(z)) == z
    assert gmpy2.get_context().precision == before


@PRECISIONS
def test_the_conjugate_of_the_real_part_of_exp_z_is_its_imaginary_part(bits):
    with working_precision(bits) as one:
        circle = Circle(128, one)
        size, phase = exp(cos(circle.angles)), sin(circle.angles)
        assert largest(circle.conjugate(size * cos(phase)) - size * sin(phase)) < 50 * epsilon(one)
        value, slope = power_series(circle.analytic(size * cos(phase)), np.array([one / 2]))
        assert abs(value[0] - exp(one / 2)) + abs(2 * slope[0] - value[0]) < 50 * epsilon(one)


@PRECISIONS
def test_positive_and_negative_powers_are_told_apart(bits):
    with working_precision(bits) as one:
        circle = Circle(8, one)
        t = exp(1j * circle.angles)
        forward, backward = circle.coefficients(1 + 2 * t + 3 / t + 4 / t**3)
        assert largest(np.append(forward - [1, 2, 0, 0], backward - [1, 3, 0, 4])) < 20 * epsilon(
            one
        )


@PRECISIONS
def test_newton_finds_tiny_and_large_roots_to_full_relative_accuracy(bits):
    with working_precision(bits) as one:
        roots = np.array([1e-30, 7e20]) * one
        found = newton(lambda x: (x * x - roots**2, 2 * x), roots * 0 + 1, "a root")
        assert largest(real_part(found) / roots - 1) < 4 * epsilon(one)


def test_defect_correction_reaches_working_precision_with_a_double_solver():
    with working_precision(400) as one:
        x = correct_defect(lambda x: x * x - 2, lambda d: d / 8**0.5, np.array([1.4 * one]), "x")
        assert abs(x[0] - gmpy2.sqrt(2)) < 1e-118


def test_an_iteration_that_does_not_converge_raises():
    with pytest.raises(ConvergenceError, match="a real root"):
        newton(lambda x: (x * x + 1, 2 * x), np.array([0.3]), "a real root")
    with pytest.raises(ConvergenceError, match="this"):
        correct_defect(lambda x: x - 1, lambda d: -d, np.array([2.0]), "this")
