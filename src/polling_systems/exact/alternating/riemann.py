"""The Riemann boundary value problem on the unit circle.

Groenendijk (1990), eqs. (6.22) to (6.35). With H(t) = G(f0(t)), the problem is

    F2(f0(t) / 2r1, 0) = H(t) F1(0, f0(1/t) / 2r2),    |t| = 1,

with the left side analytic inside the circle and the last factor outside. If the index of H is 0,
log H is a Fourier series sum_k h_k t^k, and the Cauchy integrals of Theorem 6.1 split it:

    log F2(w / 2r1, 0) = log A + sum_{k >= 0} h_k f(w)^k,
    log F1(0, w / 2r2) = log A - sum_{k > 0} h_-k f(w)^k.

Summed as series they stay accurate up to the circle, where the trapezoidal rule does not.
"""

import math
from typing import Any

import numpy as np

from polling_systems.exact.alternating.conformal import ConformalMap
from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.exact.alternating.refinement import Route
from polling_systems.exact.alternating.solution import Solution, UnresolvedError
from polling_systems.numerics.elementary import Value, expm1
from polling_systems.numerics.fourier import power_series
from polling_systems.numerics.precision import DOUBLE


class RiemannSolution(Solution):
    """The solution from `nodes` equally spaced points of the circle, a power of 2."""

    def __init__(self, kernel: Kernel, nodes: int, coarser: Solution | None = None) -> None:
        self.kernel, self.nodes = kernel, nodes
        start = coarser.map if isinstance(coarser, RiemannSolution) else None
        self.map: ConformalMap = ConformalMap(kernel, nodes, start)

        log_w = self.map.log_radius + 1j * self.map.theta  # (6.52)
        x = kernel.argument(self.map.log_radius, self.map.theta)
        self.offsets = expm1(log_w - kernel.log_tip)
        self.jump = kernel.log_jump(x, log_w.conj() - kernel.log_scales[1])  # log H, (6.55)
        #: The index of H, eq. (6.28).
        self.index = winding_number(np.exp((self.jump * kernel.unit).astype(complex)))
        if self.index != 0:
            raise UnresolvedError(f"the index is {self.index}, where Lemma 6.1 has 0")

        forward, backward = self.map.circle.coefficients(self.jump)
        backward[0] *= 0
        self._series = (forward, -backward)  # (6.35) and (6.34)

    def inside(self, variable: int, offsets: Value) -> tuple[Value, Value]:
        """Theorem 6.1 and, for the slope, eq. (6.43).

        That needs f'(w) = 1 / f0'(f(w)). Eq. (6.53) is printed with w in place of f(w).
        """
        target = 1 + offsets
        if not np.any(target != 0):
            return target + self._series[variable][0], target
        z = self.map.scaled_inverse(target)
        value, slope = power_series(self._series[variable], z)
        stretch = 1 + power_series(self.map.series, z)[1]  # z f0'(z) / f0(z)
        return value, slope / stretch

    @property
    def details(self) -> dict[str, Any]:
        return {"nodes": self.nodes, "index": self.index}


def winding_number(values: Value) -> int:
    """How often the closed polygon through these complex numbers circles the origin."""
    return round(np.angle(np.roll(values, -1) / values).sum() / (2 * np.pi))


ROUTE = Route(
    name="theodorsen",
    solve=RiemannSolution,
    first_nodes=64,
    round_up=lambda wish: 2 ** math.ceil(math.log2(wish)),
    most_nodes=lambda bits: 2**14 if bits == DOUBLE else 2**15,
    advice="The conformal map crowds at the tip of the contour; use the method boundary-value.",
)
