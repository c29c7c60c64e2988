"""Fourier series with real coefficients on the unit circle, in double precision or in gmpy2."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from polling_systems.numerics.elementary import Value, exp, imag_part, pi, real_part


class Circle:
    """Equally spaced nodes for functions with f(-phi) = conj f(phi).

    Of the `nodes` angles 2 pi (j + 1/2) / nodes only every other one is kept: the rest are their
    mirror images. `nodes` is a power of 2, and `one` the number 1 in the working precision.
    """

    def __init__(self, nodes: int, one: Value) -> None:
        self.size = n = nodes // 2
        k = np.arange(n)
        #: The angles kept, in (-pi, pi).
        self.angles = (4 * np.where(2 * k < n, k, k - n) + 1) * (pi(one) / nodes)
        self._shift = exp(k * (1j * pi(one) / nodes))
        if self._shift.dtype == object:
            quarter = self._shift[::4]
            self._roots = np.concatenate([quarter, quarter * 1j]).conj()

    def coefficients(self, values: Value) -> tuple[Value, Value]:
        """c_0, c_1, ... and c_0, c_-1, ... such that the values are sum_k c_k exp(i k phi)."""
        # At the angles kept, exp(i (k - n) phi) = -i exp(i k phi): one transform yields both.
        packed = self._transform(values) * self._shift.conj() / self.size
        forward = real_part(packed)
        return forward, np.concatenate([forward[:1], -imag_part(packed)[:0:-1]])

    def values(self, coefficients: Value) -> Value:
        """The power series with these real coefficients, at the nodes."""
        padded = np.concatenate([coefficients, self.angles[len(coefficients) :] * 0])
        return self._transform(padded * self._shift.conj()).conj()

    def analytic(self, real_values: Value) -> Value:
        """The power series whose real part on the circle is a given even function."""
        series = 2 * self.coefficients(real_values)[0]
        series[0] /= 2
        return series

    def conjugate(self, real_values: Value) -> Value:
        """The conjugate function: cos(k phi) becomes sin(k phi)."""
        return imag_part(self.values(self.analytic(real_values)))

    def _transform(self, values: NDArray[Any]) -> NDArray[Any]:
        if self._shift.dtype != object:
            return np.fft.fft(values)
        table = values.reshape(1, -1)  # radix 2: column j holds the transform of values[j::width]
        while (half := table.shape[1] // 2) > 0:
            even, odd = table[:, :half], table[:, half:] * self._roots[::half, None]
            table = np.concatenate([even + odd, even - odd])
        return table.ravel()


def power_series(coefficients: Value, z: Value) -> tuple[Value, Value]:
    """The sum of c_k z^k, and z times its derivative, at an array of points."""
    orders = np.arange(len(coefficients))
    values, slopes = z * 0, z * 0
    for rows in blocks(len(z), len(orders)):
        factors = np.repeat(z[rows, None], len(orders), axis=1)
        factors[:, 0] = 1
        powers = np.cumprod(factors, axis=1)
        values[rows], slopes[rows] = powers @ coefficients, powers @ (orders * coefficients)
    return values, slopes


def blocks(rows: int, columns: int) -> list[slice]:
    """Slices of rows that keep a temporary matrix small."""
    step = max(1, 2**16 // columns)
    return [slice(first, min(first + step, rows)) for first in range(0, rows, step)]
