"""Identical exhaustive queues, on which the paper's formula for polling is tried."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from polling_systems.model.distributions import Deterministic, Exponential
from polling_systems.model.system import Queue, System
from polling_systems.solve import solve

#: The total loads along a curve.
LOADS = np.arange(1, 48) / 50


@dataclass(frozen=True)
class IdenticalQueues:
    """Exhaustive queues with exponential services, and a constant `switchover` time per cycle."""

    queues: int
    service_mean: float
    switchover: float

    def system(self, load: float) -> System:
        """The system at a total load."""
        queue = Queue(
            rate=load / self.queues / self.service_mean,
            service=Exponential(self.service_mean),
            switchover=Deterministic(self.switchover / self.queues),
        )
        return System([queue] * self.queues)

    def sojourns(self, load: float) -> dict[str, float]:
        """The "approximate" and the "exact" mean sojourn time."""
        system = self.system(load)
        return {
            "approximate": solve(system, "mapp").mean_sojourn[0],
            "exact": solve(system, "symmetric").mean_sojourn[0],
        }

    def errors(self) -> pd.DataFrame:
        """The approximation's relative error in the "sojourn" and the "wait", at all `LOADS`."""
        both = pd.DataFrame([self.sojourns(load) for load in LOADS], pd.Index(LOADS, name="load"))
        return pd.DataFrame(
            {
                "sojourn": both.approximate / both.exact - 1,
                "wait": (both.approximate - both.exact) / (both.exact - self.service_mean),
            }
        )


def error_curves(
    counts: Iterable[int], service_mean: float, switchovers: Iterable[float]
) -> pd.DataFrame:
    """The errors by number of queues, switch-over time and load."""
    times = sorted(set(switchovers))
    curves = {
        (count, s): IdenticalQueues(count, service_mean, s).errors()
        for count in sorted(set(counts))
        for s in times
    }
    return pd.concat(curves, names=["queues", "switchover"])
