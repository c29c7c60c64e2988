"""What the approximations built on the pseudoconservation law have in common.

Each writes every mean wait as a linear function of one unknown, in essence the mean residual
cycle time, and lets the law determine it. Groenendijk (1990), section 7.1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import ConvergenceError, NotApplicableError
from polling_systems.laws.general import law_of
from polling_systems.laws.law import Law
from polling_systems.method import (
    continuous_time,
    cyclic_order,
    independent_arrivals,
    infinite_buffers,
    memoryless_arrivals,
)
from polling_systems.model.disciplines import Limited
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.transforms import ROUNDING

_LEAST_ACCURACY = 1e-6

#: The classical model, but for batches that are independent from queue to queue.
BULK_POISSON = (
    cyclic_order,
    continuous_time,
    infinite_buffers,
    memoryless_arrivals,
    independent_arrivals,
)


def some_traffic(system: System) -> str | None:
    """The assumption that the law says something: without customers it reads 0 = 0."""
    return None if system.load > 0 else "a rate above 0 at one queue at least"


class LinearWaits(NamedTuple):
    """The relations EW_i = slope[i] x + offset[i], with one unknown x."""

    slope: Floats
    offset: Floats

    def at(self, unknown: float) -> Floats:
        """The mean waits for this value of the unknown."""
        return self.slope * unknown + self.offset

    def unknown(self, law: Law) -> float:
        """The value for which the waits obey the law; eq. (7.5)."""
        weight = law.weighted_sum(self.slope)
        unknown = (law.value - law.weighted_sum(self.offset)) / weight
        # In very light traffic with batches, the difference is lost beside the waits within them.
        rounding = ROUNDING * np.abs(self.slope * law.value / weight)
        if np.any(rounding > _LEAST_ACCURACY * np.abs(self.at(unknown))):
            raise ConvergenceError("rounding would leave the approximation fewer than 6 digits")
        return unknown


def required_law(system: System) -> Law:
    """The system's pseudoconservation law, which it must have."""
    if (law := law_of(system)) is None:
        raise NotApplicableError("no pseudoconservation law is known for this system")
    return law


def one_limited(system: System) -> NDArray[np.bool_]:
    """Which queues get at most one service per visit."""
    rule = Limited(1).rule
    return np.array([queue.discipline.rule == rule for queue in system.queues])


def ahead_in_batch(system: System) -> Floats:
    """The mean number in a customer's own batch who stand before it, E[K(K - 1)] / (2 EK)."""
    return np.array([q.batch.factorial_moment / (2 * q.batch.mean) for q in system.queues])


class FlowBalance:
    """Cycle lengths, if the other queues are served what reaches them in a given time.

    In a time t, queue j receives lambda_j t customers; a 1-limited queue is served at most one
    of them. Times are arrays with one entry for each queue i, from whose side the cycle is seen.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        # The time from which a queue is taken to be served in every cycle.
        self._saturation = np.full(len(system), np.inf)
        np.divide(1, system.rates, self._saturation, where=one_limited(system) & (system.rates > 0))
        order = np.argsort(self._saturation)
        self._thresholds = self._saturation[order]
        self._saturated_work = np.append(0, np.cumsum(system.service_means[order]))
        self._free_load = np.append(np.cumsum(system.loads[order][::-1])[::-1], 0)

    def _piece(self, time: Floats) -> tuple[Floats, Floats]:
        """Intercept and slope, at `time`, of s + sum_{j != i} min(1, lambda_j t) beta_j."""
        system = self._system
        count, own = np.searchsorted(self._thresholds, time), self._saturation < time
        return (
            system.total_switchover.mean + self._saturated_work[count] - own * system.service_means,
            self._free_load[count] - ~own * system.loads,
        )

    def following(self, time: Floats) -> Floats:
        """A cycle with a service at Q_i, in which the others are served the arrivals of `time`."""
        intercept, slope = self._piece(time)
        return self._system.service_means + intercept + slope * time

    def balanced(self, visit: Floats) -> Floats:
        """A cycle with this visit time at Q_i, in which the others are served its own arrivals.

        These are eqs. (7.12) and (7.23). Their right side is concave and piecewise linear, so
        Newton's method descends from (7.16) to the root in at most one step per piece.
        """
        system = self._system
        cycle = (visit + system.total_switchover.mean) / (1 - system.load + system.loads)
        while True:
            intercept, slope = self._piece(cycle)
            shorter = np.minimum(cycle, (visit + intercept) / (1 - slope))
            if not (shorter < cycle).any():
                return cycle
            cycle = shorter
