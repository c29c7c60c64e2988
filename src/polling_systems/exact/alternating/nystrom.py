"""The boundary value problem solved on the contour itself, without a conformal map.

With A(w) = log F2(w / 2r1, 0) and B(w) = log F1(0, w / 2r2), both analytic inside F, eq. (6.16) of
Groenendijk (1990) reads A - conj(B) = g on F, where g = log G. Cauchy's theorem for A and for B
gives an integral equation of the second kind for c = conj(B). Its kernel is smooth, so the
trapezoidal rule converges geometrically, and the nodes can be placed where the contour needs them.
"""

import math

import numpy as np

from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.exact.alternating.refinement import Route
from polling_systems.exact.alternating.solution import Solution
from polling_systems.numerics.elementary import (
    Value,
    atan2,
    cos,
    cosh,
    exp,
    expm1,
    imag_part,
    is_multiprecision,
    pi,
    real_part,
    sin,
    sinh,
)
from polling_systems.numerics.fourier import blocks
from polling_systems.numerics.newton import correct_defect

#: Empirical. Too little clustering costs far more nodes than too much.
_CLUSTERING = 10


class NystromSolution(Solution):
    """The solution at `nodes` points of the contour, half of them above the real axis."""

    def __init__(self, kernel: Kernel, nodes: int) -> None:
        self.kernel, self.nodes = kernel, nodes
        theta, theta_speed = _clustered_angles(kernel, nodes)
        log_radius = kernel.log_radius(theta)
        by_radius, by_angle = kernel.contour_gradient(log_radius, theta)
        log_w = log_radius + 1j * theta
        log_w_speed = (1j - by_angle / by_radius) * theta_speed

        self.offsets = expm1(log_w - kernel.log_tip)
        speed = (1 + self.offsets) * log_w_speed
        #: dw / (2 pi i) of the trapezoidal rule.
        self._weights = speed / (1j * nodes)

        x, log_z2 = kernel.argument(log_radius, theta), log_w.conj() - kernel.log_scales[1]
        x_speed = -real_part(speed) * (kernel.rate * exp(kernel.log_tip))
        by_x, by_log_z2 = kernel.log_jump_gradient(x, log_z2)
        self.jump = kernel.log_jump(x, log_z2)
        c = self._solve(self.jump, by_x * x_speed + by_log_z2 * log_w_speed.conj())
        self._boundary_values = (self.jump + c, c.conj())

    def _solve(self, g: Value, g_speed: Value) -> Value:
        """Solve -2 sum_j Re C_ij (c_j - c_i) = sum_j C_ij (g_j - g_i) + g'_i / (i nodes).

        Here C_ij = weight_j / (w_j - w_i). By symmetry, Re c and Im c each have a real system.
        """
        w, weights, n = self.offsets, self._weights, len(g)
        kind = np.asarray(self.kernel.one).dtype
        even, odd = np.empty((n, n), kind), np.empty((n, n), kind)
        right = g_speed / (1j * self.nodes)
        for rows in blocks(n, n):
            diagonal = np.arange(rows.stop - rows.start), np.arange(rows.start, rows.stop)
            distances = w - w[rows, None]
            distances[diagonal] = 1
            upper, lower = weights / distances, weights.conj() / (w.conj() - w[rows, None])
            upper[diagonal] *= 0
            total = upper.sum(axis=1) + lower.sum(axis=1)
            right[rows] += upper @ g + lower @ g.conj() - total * g[rows]
            upper, lower = real_part(upper), real_part(lower)
            upper[diagonal] = -real_part(total)
            # The added mean of Re c fixes the constant that the problem leaves free.
            even[rows], odd[rows] = upper + lower - self.kernel.one / self.nodes, upper - lower
        return (_linear(even, real_part(right)) + 1j * _linear(odd, imag_part(right))) / -2

    def inside(self, variable: int, offsets: Value) -> tuple[Value, Value]:
        """Cauchy's formula in barycentric form, which stays accurate up to the contour."""
        w, weights, f = (
            np.concatenate([half, half.conj()])
            for half in (self.offsets, self._weights, self._boundary_values[variable])
        )
        values, slopes = offsets * 0j, offsets * 0j
        for rows in blocks(len(offsets), self.nodes):
            distances = w - offsets[rows, None]
            q = weights / distances
            total = q.sum(axis=1)
            values[rows] = q @ f / total
            slopes[rows] = (q * (f - values[rows, None]) / distances).sum(axis=1) / total
        return values, slopes * (1 + offsets)


def _clustered_angles(kernel: Kernel, nodes: int) -> tuple[Value, Value]:
    """Polar angles in (0, pi) that crowd towards the tip, and their derivative along the rule."""
    width = float(kernel.tip_width)
    a = math.asinh((1 + _CLUSTERING * abs(1 - width)) / width) * kernel.one
    half_t = (2 * np.arange(nodes // 2) + 1) * (pi(kernel.one) / (2 * nodes))
    sine, cosine = sin(half_t), cos(half_t)
    height = sinh(sine * a) / sinh(a)
    turning = cosh(sine * a) * (a / sinh(a)) * cosine**2 + height * sine
    return 2 * atan2(height, cosine), turning / (height**2 + cosine**2)


def _linear(matrix: Value, right: Value) -> Value:
    if not is_multiprecision(matrix):
        return np.linalg.solve(matrix, right)
    inverse = np.linalg.inv(matrix.astype(float))
    return correct_defect(
        lambda c: matrix @ c - right, inverse.dot, right, "the integral equation on the contour"
    )


def _most_nodes(bits: int) -> int:
    """The two matrices hold nodes^2 / 2 numbers; keep them within about a gigabyte."""
    return min(4096, 8 * int(math.sqrt(2**31 / (96 + bits / 8)) / 8))


ROUTE = Route(
    name="boundary-value",
    solve=lambda kernel, nodes, _: NystromSolution(kernel, nodes),
    first_nodes=32,
    round_up=lambda wish: 8 * math.ceil(wish / 8),
    most_nodes=_most_nodes,
    advice="Ask for fewer digits, or move away from the boundary of stability.",
)
