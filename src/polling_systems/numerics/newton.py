"""Newton's method in any precision: for scalar equations, and as defect correction for systems."""

from collections.abc import Callable

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.numerics.elementary import Value, epsilon
from polling_systems.numerics.precision import largest

#: Enough to approach a nearly double root, at one bit a step, from 1e-100 of its own size.
_MAX_STEPS = 400


def newton(equation: Callable[[Value], tuple[Value, Value]], start: Value, what: str) -> Value:
    """Solve many scalar equations at once, each to full relative accuracy.

    `equation(x)` returns the residuals and their derivatives; `what` names the roots in the error.
    """
    x = start
    # A step of this size leaves an error of about its square, which is below rounding.
    small = epsilon(start) ** 0.6
    for _ in range(_MAX_STEPS):
        residual, slope = equation(x)
        step = residual / slope
        x = x - step
        if np.all(abs(step) <= small * abs(x)):
            return x
        if np.any(step != step):
            break
    raise ConvergenceError(f"Newton's method did not find {what}")


def correct_defect(
    defect: Callable[[Value], Value],
    correction: Callable[[Value], Value],
    start: Value,
    what: str,
) -> Value:
    """Solve defect(x) = 0 for a real vector to working precision, with a double-precision solver.

    `defect` is evaluated in working precision. `correction(d)` solves the linearised equation for
    the change in x that causes the defect d, in double precision, so a pass gains up to 16 digits.
    """
    x, last = start, None
    for _ in range(_MAX_STEPS):
        residual = defect(x)
        size, rounding = largest(residual), epsilon(x) * largest(x)
        if size <= 4 * rounding:
            return x
        if last is not None and not size < last / 2:
            if size <= 2**12 * rounding:
                return x
            break
        x, last = x - correction((residual / size).astype(float)) * size, size
    raise ConvergenceError(f"the iteration for {what} did not converge")
