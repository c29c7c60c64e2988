"""What both routes deliver: F1(0, z) and F2(z, 0), inside the contour and beyond it."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.numerics.elementary import Value, epsilon, exp, expm1, log, real_part
from polling_systems.numerics.precision import largest

#: Rounding errors in units of their first-order estimate. Empirical: the tests compare the
#: resulting error estimates with runs in many digits.
_ROUNDING_ALLOWANCE = 16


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
    passed as offsets w / delta(0) - 1, which stay accurate at the tip of the contour.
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

    def outside(self, variable: int, z: Value) -> tuple[Value, Value, Value]:
        """The same beyond the contour (Remark 6.2), and the offsets that were used instead.

        F2(z1, 0) = G F1(0, z2) holds at every zero of the kernel, and one of the two points
        is inside.
        """
        kernel, other = self.kernel, 1 - variable
        x, log_partner = kernel.partner(variable, z)
        offsets = self._offsets(other, log_partner)
        value, slope = self.inside(other, offsets)

        # Derivatives with respect to log z along the zeros, from log z1 + log z2 = log beta(x).
        own, partner = z * kernel.rates[variable], exp(log_partner) * kernel.rates[other]
        beta_slope = kernel.log_beta_slope(x)
        x_slope = (partner - own) / (1 + beta_slope * partner)
        partner_slope = beta_slope * x_slope - 1

        log_z2, z2_slope, sign = (log(z), 1, -1) if variable else (log_partner, partner_slope, 1)
        by_x, by_log_z2 = kernel.log_jump_gradient(x, log_z2)
        return (
            value + sign * kernel.log_jump(x, log_z2),
            slope * partner_slope + sign * (by_x * x_slope + by_log_z2 * z2_slope),
            offsets,
        )

    def at(self, variable: int, z: Value) -> Value:
        """The function at an array of complex points with Re z <= 1."""
        kernel = self.kernel
        values, origin = z * 0, z == 0
        offsets = z * 0 - 1
        offsets[~origin] = self._offsets(variable, log(z[~origin]))
        beyond = ~origin
        beyond[~origin] = self._excess(offsets[~origin]) > 0
        if (~beyond).any():
            values[~beyond] = self.inside(variable, offsets[~beyond])[0]
        if beyond.any():
            values[beyond], _, used = self.outside(variable, z[beyond])
            if np.any(self._excess(used[used != -1]) > epsilon(kernel.one) ** 0.5):
                raise ConvergenceError("the continuation beyond the kernel's contour failed")
        return values

    def _offsets(self, variable: int, log_z: Value) -> Value:
        return expm1(log_z + (self.kernel.log_scales[variable] - self.kernel.log_tip))

    def _excess(self, offsets: Value) -> Value:
        """Positive outside the contour."""
        kernel, across = self.kernel, real_part(offsets)
        beyond_tip = across > 0  # where the defect of the contour's equation has other zeros
        x = -(np.where(beyond_tip, 0, across) * exp(kernel.log_tip) + expm1(kernel.log_tip))
        defect = kernel.contour_defect(log(abs(1 + offsets)) + kernel.log_tip, x * kernel.rate)
        return np.where(beyond_tip, abs(defect) + across, defect)

    @property
    def encloses_2r2(self) -> bool:
        """Whether z2 = 1 lies within or on the contour, as Theorem 6.1 assumes."""
        return bool(self.kernel.log_scales[1] <= self.kernel.log_tip)

    def unknowns(self) -> tuple[Unknowns, Unknowns]:
        """The three unknowns, and bounds for their rounding errors."""
        kernel = self.kernel
        one = np.array([kernel.one])
        if self.encloses_2r2:
            used = self._offsets(1, one * 0)
            value, slope = self.inside(1, used)
        else:
            value, slope, used = self.outside(1, one)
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
