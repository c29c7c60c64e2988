"""Working precision: doubles or gmpy2 numbers inside a method, floats or mpmath numbers outside."""

from collections.abc import Iterator
from contextlib import contextmanager

import gmpy2
import numpy as np

from polling_systems.numerics.elementary import Value

#: The number of bits that stands for hardware arithmetic.
DOUBLE = 53


@contextmanager
def working_precision(bits: int) -> Iterator[Value]:
    """Compute with `bits` bits. Yields the number 1, which lifts whatever it multiplies.

    The setting is local to the thread and does not touch mpmath's. Overflow and division by zero
    pass silently, so the caller must look at its results.
    """
    with gmpy2.context(precision=bits), np.errstate(all="ignore"):
        yield np.float64(1) if bits == DOUBLE else gmpy2.mpfr(1)


def largest(values: Value) -> Value:
    """The greatest modulus in an array; NaN if it holds one."""
    moduli = np.abs(np.atleast_1d(values))
    total = moduli.sum()
    return moduli.max() if total == total else total


def to_mpmath(values: Value) -> Value:
    """gmpy2 numbers as mpmath numbers, with every bit kept whatever mpmath's precision."""
    import mpmath

    def convert(x: Value) -> Value:
        if isinstance(x, gmpy2.mpc):
            with mpmath.workprec(max(x.precision)):
                return mpmath.mpc(convert(x.real), convert(x.imag))
        mantissa, exponent = x.as_mantissa_exp()
        with mpmath.workprec(x.precision):
            return mpmath.mpf((int(mantissa), int(exponent)))

    return np.frompyfunc(convert, 1, 1)(values)


def from_mpmath(values: Value) -> Value:
    """Python or mpmath numbers as complex gmpy2 numbers at the working precision."""

    def real(x: Value) -> Value:
        if not hasattr(x, "_mpf_"):
            return gmpy2.mpfr(x)
        sign, mantissa, exponent, _ = x._mpf_
        return gmpy2.mpfr(-mantissa if sign else mantissa) * gmpy2.exp2(exponent)

    return np.frompyfunc(lambda z: gmpy2.mpc(real(z.real), real(z.imag)), 1, 1)(values)
