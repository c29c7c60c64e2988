"""Elementary functions that keep the precision of their argument.

An argument is a real or complex number or a NumPy array of them, in double precision or in
mpmath. A formula written with these functions serves both precisions.
"""

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from polling_systems.numerics.rational import exact

#: A real or complex number, or an array of them, in either precision.
Value = Any


def is_multiprecision(x: Value) -> bool:
    """Whether `x` is an mpmath number or an array of them."""
    if isinstance(x, np.ndarray):
        return x.dtype == object
    return "mpmath" in sys.modules and (hasattr(x, "_mpf_") or hasattr(x, "_mpc_"))


def like(x: Value, number: float | Fraction) -> Value:
    """A model parameter in the precision of `x`."""
    return multiprecision(number) if is_multiprecision(x) else float(number)


def multiprecision(number: float | Fraction) -> Value:
    """A model parameter as an mpmath number at the working precision."""
    import mpmath

    fraction = number if isinstance(number, Fraction) else exact(number)
    return mpmath.mpf(fraction.numerator) / fraction.denominator


def _log1p(x: Value) -> Value:
    """NumPy's complex log1p loses the real part of a tiny argument; this one keeps it."""
    if not np.iscomplexobj(x):
        return np.log1p(x)
    small = np.abs(x) < 0.5
    near = np.where(small, x, 0)
    modulus = 0.5 * np.log1p(near.real * (2 + near.real) + near.imag**2)
    angle = np.arctan2(near.imag, 1 + near.real)
    return np.where(small, modulus + 1j * angle, np.log(1 + x))[()]


def _in_both_precisions(name: str, double: Callable[[Value], Value]) -> Callable[[Value], Value]:
    def function(x: Value) -> Value:
        if not is_multiprecision(x):
            return double(x)
        import mpmath

        scalar = getattr(mpmath, name)
        return np.frompyfunc(scalar, 1, 1)(x) if isinstance(x, np.ndarray) else scalar(x)

    function.__name__ = name
    return function


exp = _in_both_precisions("exp", np.exp)
expm1 = _in_both_precisions("expm1", np.expm1)
log = _in_both_precisions("log", np.log)
log1p = _in_both_precisions("log1p", _log1p)
sqrt = _in_both_precisions("sqrt", np.sqrt)
