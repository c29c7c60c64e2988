"""Elementary functions that keep the precision of their argument.

An argument is a real or complex number or a NumPy array of them, in double precision, in mpmath,
or in gmpy2, whose numbers are several times faster in inner loops. A formula written with these
functions serves all three.
"""

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from operator import attrgetter
from typing import Any

import numpy as np

from polling_systems.numerics.rational import exact

#: A real or complex number, or an array of them, in any precision.
Value = Any


def _library(x: Value) -> Any:
    """The module that `x` belongs to: mpmath, gmpy2, or None for double precision."""
    if isinstance(x, np.ndarray):
        if x.dtype != object:
            return None
        import mpmath

        return (x.size and _library(x.flat[0])) or mpmath
    if isinstance(x, float):
        return None
    gmpy2 = sys.modules.get("gmpy2")
    if gmpy2 and isinstance(x, (gmpy2.mpfr, gmpy2.mpc, gmpy2.mpq, gmpy2.mpz)):
        return gmpy2
    return sys.modules.get("mpmath") if hasattr(x, "_mpf_") or hasattr(x, "_mpc_") else None


def is_multiprecision(x: Value) -> bool:
    """Whether `x` is an mpmath or gmpy2 number, or an array of them."""
    return _library(x) is not None


def like(x: Value, number: float | Fraction) -> Value:
    """A model parameter in the precision of `x`."""
    library = _library(x)
    if library is None:
        return float(number)
    if library.__name__ == "mpmath":
        return multiprecision(number)
    fraction = number if isinstance(number, Fraction) else exact(number)
    return library.mpfr(library.mpq(fraction.numerator, fraction.denominator))


def multiprecision(number: float | Fraction) -> Value:
    """A model parameter as an mpmath number at the working precision."""
    import mpmath

    fraction = number if isinstance(number, Fraction) else exact(number)
    return mpmath.mpf(fraction.numerator) / fraction.denominator


def pi(x: Value) -> Value:
    """The number pi in the precision of `x`."""
    library = _library(x)
    if library is None:
        return math.pi
    return +library.pi if library.__name__ == "mpmath" else library.const_pi()


def epsilon(x: Value) -> Value:
    """The spacing of numbers just above 1, in the precision of `x`."""
    library = _library(x)
    if library is None:
        return sys.float_info.epsilon
    if library.__name__ == "mpmath":
        return +library.eps
    return library.exp2(1 - library.get_context().precision)


def _log1p(x: Value) -> Value:
    """NumPy's complex log1p loses the real part of a tiny argument; this one keeps it."""
    if not np.iscomplexobj(x):
        return np.log1p(x)
    small = np.abs(x) < 0.5
    near = np.where(small, x, 0)
    modulus = 0.5 * np.log1p(near.real * (2 + near.real) + near.imag**2)
    if not small.all():  # real functions, since the complex logarithm is several times slower
        modulus = np.where(small, modulus, np.log(np.abs(1 + x)))
    return modulus + 1j * np.arctan2(x.imag, 1 + x.real)


def _gmpy2_log1p(x: Value) -> Value:
    g = sys.modules["gmpy2"]
    if not isinstance(x, g.mpc):
        return g.log1p(x)
    a, b = x.real, x.imag
    if abs(a) + abs(b) > 0.5:
        return g.log(1 + x)
    return g.mpc(g.log1p(a * (2 + a) + b * b) / 2, g.atan2(b, 1 + a))


def _gmpy2_expm1(x: Value) -> Value:
    g = sys.modules["gmpy2"]
    if not isinstance(x, g.mpc):
        return g.expm1(x)
    sine, cosine = g.sin_cos(x.imag / 2)
    twice = 2 * g.exp(x.real) * sine
    return g.mpc(g.expm1(x.real) - twice * sine, twice * cosine)


#: gmpy2 has these for real arguments only.
_GMPY2 = {"log1p": _gmpy2_log1p, "expm1": _gmpy2_expm1}


def _in_any_precision(name: str, double: Callable[..., Value]) -> Callable[..., Value]:
    def function(x: Value, *others: Value) -> Value:
        library = _library(x)
        if library is None:
            return double(x, *others)
        scalar = attrgetter(name) if name in ("real", "imag") else getattr(library, name)
        if library.__name__ == "gmpy2":
            scalar = _GMPY2.get(name, scalar)
        if isinstance(x, np.ndarray):
            return np.frompyfunc(scalar, 1 + len(others), 1)(x, *others)
        return scalar(x, *others)

    function.__name__ = name
    return function


exp = _in_any_precision("exp", np.exp)
expm1 = _in_any_precision("expm1", np.expm1)
log = _in_any_precision("log", np.log)
log1p = _in_any_precision("log1p", _log1p)
sqrt = _in_any_precision("sqrt", np.sqrt)
sin = _in_any_precision("sin", np.sin)
cos = _in_any_precision("cos", np.cos)
sinh = _in_any_precision("sinh", np.sinh)
cosh = _in_any_precision("cosh", np.cosh)
atan2 = _in_any_precision("atan2", np.arctan2)
# The attributes of these names do not look inside an array of objects.
real_part = _in_any_precision("real", np.real)
imag_part = _in_any_precision("imag", np.imag)
