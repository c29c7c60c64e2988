"""One 1-limited queue that sees the others only through the lengths of the cycles."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polling_systems.approx.kuehn.cycle import Cycle
from polling_systems.model.arrivals import BatchSize, ConstantBatch, GeometricBatch
from polling_systems.model.system import System
from polling_systems.numerics.elementary import Value, expm1
from polling_systems.numerics.rational import whole
from polling_systems.result import Result

MAX_PROBABILITIES = 10**5


@dataclass(frozen=True, eq=False)
class TaggedQueue:
    """Queue `index` (from 0), polled after independent cycles of two kinds.

    A cycle is `idle` if it starts with a poll that finds this queue empty, and otherwise `busy`;
    Kuehn (1979) calls them C' and C''. Given these, all that follows is exact. Arrival epochs
    must be Poisson, except for `found_empty` and the cycle moments.
    """

    system: System
    index: int
    idle: Cycle
    busy: Cycle

    @property
    def found_empty(self) -> float:
        """The probability that a poll finds nobody, eq. (16)."""
        return self._slack / (self._slack + self._rate * self.idle.mean)

    @property
    def cycle_mean(self) -> float:
        """Eq. (9c)."""
        return self.idle.mean / (self._slack + self._rate * self.idle.mean)

    @property
    def cycle_variance(self) -> float:
        """Eq. (11c), as a sum of positive terms."""
        empty, occupied = self.found_empty, self._rate * self.cycle_mean
        services = (self.busy.served - self.idle.served) @ self.system.service_means
        between = empty * occupied * float(services + self.busy.extra - self.idle.extra) ** 2
        return empty * self.idle.variance + occupied * self.busy.variance + between

    @property
    def mean_wait(self) -> float:
        """Eq. (39), which for single arrivals is eq. (26)."""
        queueing = self._rate * self.busy.second_moment + self._batch_mates * self.busy.mean
        return self._residual_idle_mean() + queueing / (2 * self._slack)

    @property
    def found_mean(self) -> float:
        """The mean number that a poll finds: eq. (17), here by way of eqs. (22) and (37)."""
        behind = self._rate * self.mean_wait + self._batch_mates / 2
        return self._rate * self.cycle_mean * (1 + behind)

    def wait_transform(self, x: ArrayLike) -> Value:
        """E[exp(-xW)] at real or complex x with Re x >= 0.

        Eq. (25) for single arrivals. For batches it replaces eq. (38): the first of a batch
        waits as in eq. (25), and each customer ahead in the batch adds a busy cycle.
        """
        x = np.asarray(x) + 0.0
        at_zero = x == 0
        x = np.where(at_zero, 1, x)
        log_busy = self.busy.log_transform(x)
        ahead = _place_in_batch(self._batch, log_busy)
        first = self._slack * self._idle_deficit(x) / (x + self._rate * ahead * expm1(log_busy))
        return np.where(at_zero, 1, first * ahead)[()]

    def found_distribution(self, size: int) -> NDArray[np.float64]:
        """P(a poll finds n customers) for n < size, from eq. (15); absolute error about 1e-12."""
        occupied = self._rate * self.cycle_mean * self._behind(size, during_service=False)
        return np.concatenate([[self.found_empty], occupied[:-1]])

    def departure_distribution(self, size: int) -> NDArray[np.float64]:
        """P(a departure leaves n behind) for n < size, eq. (21); absolute error about 1e-12."""
        return self._behind(size, during_service=True)

    def _behind(self, size: int, during_service: bool) -> NDArray[np.float64]:
        """The number behind a customer as its service starts or ends, by Cauchy's formula."""
        size = whole("size", size, 1, MAX_PROBABILITIES)
        nodes = 8 * max(size, 32)
        log_radius = -32 / nodes  # aliasing adds exp(-32); rounding grows by at most exp(4)
        log_z = log_radius - 2j * np.pi * np.arange(nodes // 2 + 1) / nodes
        mates = _place_in_batch(self._batch, log_z)
        values = mates
        if self._rate:
            x = -self._rate * mates * expm1(log_z)
            gap = expm1(self.busy.log_transform(x)) - expm1(log_z)
            values = self._slack * self._idle_deficit(x) / (self._rate * gap)
            if during_service:
                values = values * self.system.queues[self.index].service.transform(x)
        series = np.fft.irfft(values, nodes)[:size] * np.exp(-log_radius * np.arange(size))
        return np.clip(series, 0, 1)

    @property
    def _rate(self) -> float:
        return float(self.system.rates[self.index])

    @property
    def _batch(self) -> BatchSize:
        return self.system.queues[self.index].batch

    @property
    def _batch_mates(self) -> float:
        """E[K^2] / E[K] - 1."""
        return self._batch.factorial_moment / self._batch.mean

    @property
    def _slack(self) -> float:
        """1 - lambda c'': the share of time spent in idle cycles."""
        return 1 - self._rate * self.busy.mean

    def _residual_idle_mean(self) -> float:
        """c'^(2) / 2c', or its limit as the switch-overs shrink to 0."""
        if self.idle.mean:
            return self.idle.second_moment / (2 * self.idle.mean)
        terms = self.system.rates * self.system.service_second_moments
        return float(np.delete(terms, self.index).sum()) / 2

    def _idle_deficit(self, x: Value) -> Value:
        """(1 - phi'(x)) / c', or its limit as the switch-overs shrink to 0."""
        if self.idle.mean:
            return -expm1(self.idle.log_transform(x)) / self.idle.mean
        system, total = self.system, x
        for i, queue in enumerate(system.queues):
            if i != self.index:
                change = expm1(queue.service.log_transform(x))
                total = total - system.loads[i] * x - system.rates[i] * change
        return total


def _place_in_batch(batch: BatchSize, log_z: Value) -> Value:
    """R(z) = (1 - Q(z)) / (EK (1 - z)) of eq. (35), for the number ahead in a customer's batch."""
    if isinstance(batch, ConstantBatch):
        return expm1(batch.mean * log_z) / (batch.mean * expm1(log_z))
    if isinstance(batch, GeometricBatch):
        return 1 / (1 - (batch.mean - 1) * expm1(log_z))
    return (batch.generating_function(np.exp(log_z)) - 1) / (batch.mean * expm1(log_z))


def collect(system: System, method: str, queues: Iterable[TaggedQueue]) -> Result:
    """The result for all queues. Its measures have the names that the simulator uses."""
    rows = [
        (q.mean_wait, q.cycle_mean, q.cycle_variance, q.found_mean, q.found_empty) for q in queues
    ]
    wait, cycle, variance, found, empty = np.array(rows).T
    return Result(
        system=system,
        method=method,
        kind="approximate",
        mean_wait=wait,
        measures={
            "cycle_mean": cycle,
            "cycle_second_moment": variance + cycle**2,
            "cycle_variance": variance,
            "found_mean": found,
            "found_empty": empty,
        },
    )
