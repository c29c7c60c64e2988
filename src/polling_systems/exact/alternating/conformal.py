"""The conformal map f0 of the unit disc onto the inside of the contour F, and its inverse f.

Groenendijk (1990), section 6.2.5, steps 1 to 3. On the circle,

    log(f0(z) / z) = L(phi) + i (theta(phi) - phi),    z = exp(i phi),

where theta is the polar angle of the image and L its log radius. The left side is analytic in the
disc, so theta - phi is the conjugate function of L. That is Theodorsen's equation (6.21).
"""

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.exact.alternating.solution import UnresolvedError
from polling_systems.numerics.elementary import Value, exp, imag_part, is_multiprecision, real_part
from polling_systems.numerics.fourier import Circle, power_series
from polling_systems.numerics.newton import correct_defect, newton
from polling_systems.numerics.precision import largest

#: The thesis stops its iteration at this change in theta.
_SWEEP_TOLERANCE = 1e-6
_MAX_SWEEPS = 2000


class ConformalMap:
    """f0 with f0(0) = 0 and f0'(0) > 0, from `nodes` equally spaced points of the circle.

    Attributes
    ----------
    log_radius, theta
        The images of the points `circle.angles`: eq. (6.52).
    series
        The Taylor coefficients of log(f0(z) / z): eq. (6.20).
    sweeps
        How many sweeps of eq. (6.50) it took, from theta = phi or from the `coarser` map.
    """

    log_radius: Value
    theta: Value
    series: Value
    sweeps: int

    def __init__(self, kernel: Kernel, nodes: int, coarser: "ConformalMap | None" = None) -> None:
        self.kernel, self.circle = kernel, Circle(nodes, kernel.one)
        self._double = Circle(nodes, 1.0) if is_multiprecision(kernel.one) else self.circle
        theta = self._double.angles
        if coarser is not None:
            theta = theta + self._double.values(coarser.series.astype(float)).imag
        start = self._iterate(theta) * kernel.one
        if coarser is not None and self.sweeps == 1:  # the coarser map has more digits to offer
            start = real_part(self.circle.values(coarser.series * kernel.one))
        self.log_radius = correct_defect(
            self._defect, self._correction, start, "Theodorsen's equation"
        )

    def _iterate(self, theta: Value) -> Value:
        """Theodorsen's iteration (6.50), in double precision. Returns the log radii."""
        kernel, circle = self.kernel.in_double, self._double
        for sweep in range(1, _MAX_SWEEPS + 1):
            try:
                log_radius = kernel.log_radius(theta)  # (6.51)
            except ConvergenceError:
                break
            previous, theta = theta, circle.angles + circle.conjugate(log_radius)
            if largest(theta - previous) < _SWEEP_TOLERANCE:
                self.sweeps = sweep
                return log_radius
        raise UnresolvedError("Theodorsen's iteration did not converge")

    def _defect(self, log_radius: Value) -> Value:
        """How far from F the analytic function with these log radii ends up. Keeps the function."""
        self.log_radius, self.series = log_radius, self.circle.analytic(log_radius)
        self.theta = self.circle.angles + imag_part(self.circle.values(self.series))
        return self.kernel.contour_defect(log_radius, self.kernel.argument(log_radius, self.theta))

    def _correction(self, defect: Value) -> Value:
        """The same iteration for the linearised equation, which double precision can carry."""
        by_radius, by_angle = self.kernel.in_double.contour_gradient(
            self.log_radius.astype(float), self.theta.astype(float)
        )
        change = defect / by_radius
        for _ in range(_MAX_SWEEPS):
            previous = change
            change = (defect - by_angle * self._double.conjugate(change)) / by_radius
            if np.abs(change - previous).max() < 1e-14 * np.abs(change).max():
                break
        return change  # judged by the next defect

    def __call__(self, z: Value) -> Value:
        """f0 at an array of points of the closed disc."""
        return z * exp(power_series(self.series, z)[0])

    def scaled(self, z: Value) -> tuple[Value, Value]:
        """f0(z) / delta(0), which cannot underflow, and its derivative by eq. (6.54)."""
        exponent, slope = power_series(self.series, z)
        ratio = exp(exponent - self.kernel.log_tip)
        return z * ratio, ratio * (1 + slope)

    def inverse(self, w: Value) -> Value:
        """f(w) at an array of points within or on the contour."""
        return self.scaled_inverse(w * exp(-self.kernel.log_tip))

    def scaled_inverse(self, target: Value) -> Value:
        """The z with f0(z) = delta(0) target, by Newton's method."""

        def equation(z: Value) -> tuple[Value, Value]:
            image, derivative = self.scaled(z)
            return image - target, derivative

        # f0 is convex on [0, 1], so from z = 1 the steps to a positive target stay in the disc.
        # Other targets start on the ray through the node nearest in angle.
        if not np.any(imag_part(target) != 0) and np.all(real_part(target) > 0):
            return newton(equation, target * 0 + 1, "the inverse of the conformal map")
        rough, theta, phi = target.astype(complex), self.theta.astype(float), self._double.angles
        edge = np.exp((self.log_radius - self.kernel.log_tip).astype(float))
        angle, radius = (
            np.interp(np.angle(rough), theta, y, period=2 * np.pi) for y in (phi - theta, edge)
        )
        return newton(
            equation,
            rough * np.exp(1j * angle) / radius * self.kernel.one,
            "the inverse of the conformal map",
        )
