"""The systems of Kuehn's (1979) figures. The mean service time is 1 throughout."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.model.arrivals import BatchSize, ConstantBatch, GeometricBatch
from polling_systems.model.disciplines import Limited
from polling_systems.model.distributions import Deterministic
from polling_systems.model.system import Queue, System


def saturation(queues: int, switchover: float) -> float:
    """The load at which identical 1-limited queues saturate, given the total switch-over."""
    return queues / (queues + switchover)


def at_share(
    share: float, queues: int, switchover: float, service_scv: float, batch: BatchSize | None = None
) -> System:
    """Identical queues at a share of the load that saturates them."""
    load = share * saturation(queues, switchover)
    return identical_queues(queues, load, switchover, service_scv=service_scv, batch=batch)


@dataclass(frozen=True)
class Rings:
    """The chapter's rings of identical queues: pairs, and large ones with `queues` queues.

    Switch-overs are totals per cycle. The two squared coefficients of variation are those of the
    variable services and of the gaps between bursty arrivals.
    """

    queues: int
    switchovers: Sequence[float]
    pair_switchovers: Sequence[float]
    service_scv: float
    arrival_scv: float
    batch_size: int

    @property
    def services(self) -> dict[float, str]:
        """The names of constant and variable service, by squared coefficient of variation."""
        variable = f"Service with $c^2 = {self.service_scv:g}$"
        return {0: "Constant service", self.service_scv: variable}

    @property
    def service_scvs(self) -> list[float]:
        """Those of constant, exponential and variable services, rising and without repeats."""
        return sorted({0, 1, self.service_scv})

    @property
    def batches(self) -> dict[str, BatchSize]:
        """Kuehn's two batch sizes. His geometric mean counts empty batches, and ours does not."""
        size = self.batch_size
        return {"constant": ConstantBatch(size), "geometric": GeometricBatch(size + 1)}

    @property
    def switchovers_from_zero(self) -> list[float]:
        """The large ring's switch-overs and 0, in rising order."""
        return sorted({0.0, *self.switchovers})

    @property
    def common_load(self) -> float:
        """A load at which the large ring is stable for every switch-over."""
        return round(0.6 * saturation(self.queues, max(self.switchovers)), 3)


def priority_limits(ratios: Sequence[float]) -> dict[str, list[int]]:
    """Limits per visit for Figure 10: all 1, and in proportion to the arrival rates."""
    least = min(ratio for ratio in ratios if ratio > 0)
    return {
        "ordinary": [1] * len(ratios),
        "priorities": [max(1, round(ratio / least)) for ratio in ratios],
    }


def unequal_queues(load: float, ratios: Sequence[float], limits: Sequence[int]) -> System:
    """The ring of Figure 10, with constant times and arrival rates in these proportions."""
    weights = np.array(ratios, dtype=float)
    return System(
        Queue(rate, Deterministic(1), Deterministic(0.05), Limited(k))
        for rate, k in zip(load * weights / weights.sum(), limits, strict=True)
    )
