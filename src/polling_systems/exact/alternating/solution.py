"""What both routes deliver: F1(0, z) and F2(z, 0), inside the contour and beyond it."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.numerics.elementary import Value, epsilon, exp, log, real_part
from polling_systems.numerics.precision import largest

#: Rounding errors in units of their first-order estimate. Empirical: the tests compare the
#: resulting error estimates with runs in many digits.
_ROUNDING_ALLOWANCE = 16
#: One step from a point to its partner usually leads inside, and two if 2 r2 lies outside.
_MAX_REFLECTIONS = 4


class UnresolvedError(ConvergenceError):
    """A route has failed in a way that more precision would not mend."""


class Unknowns(NamedTuple):
    """The three numbers that the measures need from the boundary value problem, over lambda s."""

    #: F1'(0, 1) / F1(0, 1), the mean length of Q2 when the server finds Q1 empty.
    slope: Value
    #: log of F1(0, 0) / F1(0, 1).
    log_empty1: Value
    #: log of F2(0, 0) / F1(0, 1).
    log_empty2: Value


class Solution(ABC):
    """log F2(z1, 0) and log F1(0, z2) over lambda s, up to one common constant.

    `variable` is 0 for the function of z1 and 1 for the function of z2. Points w = 2 r_i z_i are
    passed as `Kernel.offset` gives them.
    """

    kernel: Kernel
    #: The number of nodes on the whole contour.
    nodes: int
    #: The offsets of half of the nodes, the others being their conjugates, and `log_jump` there.
    offsets: Value
    jump: Value

    @abstractmethod
    def inside(self, variable: int, offsets: Value) -> tuple[Value, Value]:
        """The function and z times its derivative, at points within or on the contour."""

    @property
    def details(self) -> dict[str, Any]:
        """Facts about the computation."""
        return {"nodes": self.nodes}

    @property
    def encloses_2r2(self) -> bool:
        """Whether z2 = 1 lies within or on the contour, as Theorem 6.1 assumes."""
        return bool(self.kernel.log_scales[1] <= self.kernel.log_tip)

    def at(self, variable: int, z: Value) -> Value:
        """The function at an array of complex points with Re z <= 1, other than z = 1."""
        values, origin = z * 0, z == 0
        if origin.any():
            values[origin] = self.inside(variable, z[origin] - 1)[0]
        if not origin.all():
            values[~origin] = self._continued(variable, log(z[~origin]), _MAX_REFLECTIONS)
        return values

    def _continued(self, variable: int, log_z: Value, reflections: int) -> Value:
        """Beyond the contour, use that F2(z1, 0) = G F1(0, z2) at every zero of the kernel."""
        kernel = self.kernel
        values, within = log_z * 0, kernel.encloses(log_z + kernel.log_scales[variable])
        if within.any():
            values[within] = self.inside(variable, kernel.offset(variable, log_z[within]))[0]
        if not within.all():
            if not reflections:
                raise ConvergenceError("the continuation beyond the kernel's contour failed")
            x, log_partner = kernel.partner(variable, log_z[~within])
            other = self._continued(1 - variable, log_partner, reflections - 1)
            values[~within] = (
                other - kernel.log_jump(x, log_z[~within])
                if variable
                else other + kernel.log_jump(x, log_partner)
            )
        return values

    def at_2r2(self) -> tuple[Value, Value, Value]:
        """The function of z2 and its derivative at z2 = 1, and the offset that was used."""
        kernel = self.kernel
        log_z2 = np.array([kernel.one * 0])
        if self.encloses_2r2:
            offset = kernel.offset(1, log_z2)
            return *self.inside(1, offset), offset

        # Remark 6.2 (ii). The kernel then has a zero (z1, 1) with 2 r1 z1 inside the contour.
        x, log_z1 = kernel.partner(1, log_z2)
        offset = kernel.offset(0, log_z1)
        value, slope = self.inside(0, offset)
        # Derivatives with respect to log z2 along the zeros, from log z1 + log z2 = log beta(x).
        flow1, beta_slope = exp(log_z1) * kernel.rates[0], kernel.log_beta_slope(x)
        x_slope = (flow1 - kernel.rates[1]) / (1 + beta_slope * flow1)
        by_x, by_log_z2 = kernel.log_jump_gradient(x, log_z2)
        return (
            value - kernel.log_jump(x, log_z2),
            slope * (beta_slope * x_slope - 1) - by_x * x_slope - by_log_z2,
            offset,
        )

    def unknowns(self) -> tuple[Unknowns, Unknowns]:
        """The three unknowns, and bounds for their rounding errors."""
        kernel = self.kernel
        one = np.array([kernel.one])
        value, slope, used = self.at_2r2()
        origins = [self.inside(variable, -one)[0] for variable in (1, 0)]
        found = Unknowns(*(real_part(v[0]) for v in (slope, *(v - value for v in origins))))

        size = largest(self.jump)
        # The contour is located with this relative error, and a slope is a difference quotient.
        condition = 1 / kernel.tip_width + abs(kernel.log_tip)
        steepness = abs(1 + used[0]) / np.abs(self.offsets - used[0]).min()
        rounding = _ROUNDING_ALLOWANCE * epsilon(kernel.one)
        in_value = rounding * condition * (size + abs(value[0]))
        in_slope = rounding * (size * steepness + condition * abs(found.slope))
        return found, Unknowns(in_slope, in_value, in_value)
