"""The interrupted Bernoulli process. The ATM switch paper, section 2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import InputError
from polling_systems.numerics.rational import probability, real

#: A period ends with a probability such as 1 - p, which below this has under seven correct digits.
_LEAST_CHANGE = 1e-9


@dataclass(frozen=True)
class InterruptedBernoulli:
    """A source that alternates between idle and active periods of geometric length.

    Parameters
    ----------
    stay_active, stay_idle
        p and q: the probability that the next slot is of the same kind as this one.
    peak
        alpha: the probability that an active slot brings a cell.
    """

    stay_active: float
    stay_idle: float
    peak: float = 1.0

    def __post_init__(self) -> None:
        for name in ("stay_active", "stay_idle", "peak"):
            object.__setattr__(self, name, probability(name, getattr(self, name)))
        if max(self.stay_active, self.stay_idle) > 1 - _LEAST_CHANGE:
            raise InputError(
                f"a source's active and idle periods last at most {1 / _LEAST_CHANGE:g} slots"
            )
        if not (self.stay_idle and self.peak):
            raise InputError("stay_idle and peak must be above 0")

    @classmethod
    def from_load(cls, load: float, burstiness: float, peak: float = 1.0) -> "InterruptedBernoulli":
        """The source with this `load` and `burstiness`. Independent slots have 1 - load."""
        rho, alpha = real("load", load, positive=True), probability("peak", peak)
        scv = real("burstiness", burstiness)
        if rho >= alpha:
            raise InputError(f"the load of a link must be below its peak {alpha:g}, not {rho:g}")
        active = rho / alpha
        least = 2 * (alpha - rho) * max(active, 1 - active) + 1 - 2 * alpha + rho
        if scv <= least:
            raise InputError(
                f"at a load of {rho:g} the burstiness must be above {least:.6g}, not {scv:g}"
            )
        change = 2 * (alpha - rho) / (scv - 1 + 2 * alpha - rho)  # 2 - p - q
        return cls(1 - (1 - active) * change, 1 - active * change, alpha)

    @property
    def load(self) -> float:
        """Cells per slot."""
        p, q = self.stay_active, self.stay_idle
        return self.peak * (1 - q) / (2 - p - q)

    @property
    def burstiness(self) -> float:
        """The squared coefficient of variation of the time between cells."""
        p, q = self.stay_active, self.stay_idle
        return 1 + self.peak * ((1 - p) * (p + q) / (2 - p - q) ** 2 - 1)

    @property
    def mean_burst(self) -> float:
        """The mean length of an active period, in slots."""
        return 1 / (1 - self.stay_active)

    def steps(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The moves between idle (0) and active (1) in a slot without a cell, and with one."""
        return slot_steps(self.stay_active, self.stay_idle, self.peak)


def slot_steps(
    p: float, q: float, alpha: float = 1.0
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """`InterruptedBernoulli.steps` for computed parameters, which may reach their limits."""
    move = np.array([[q, 1 - q], [1 - p, p]])
    return move * [1, 1 - alpha], move * [0, alpha]
