"""The stability regions of two limited queues (Figure 2), and a simulation in each."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.approx.kuehn import PartialStability, maximum_rate, partial_stability
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result
from polling_systems.simulation.run import simulate


class Regions(NamedTuple):
    """Where in the plane of the two arrival rates each queue saturates."""

    #: The rates that the queues carry when both are saturated.
    corner: Floats
    #: The most that each queue can carry, against the rate of the other.
    edges: pd.DataFrame

    @property
    def samples(self) -> Floats:
        """A pair of rates in each of the four regions."""
        return np.array([[0.7, 0.7], [1.6, 0.5], [0.8, 1.6], [1.4, 1.4]]) * self.corner


class Probe(NamedTuple):
    """What theory and simulation say of one pair of rates."""

    theory: PartialStability
    run: Result


def regions(pair: System) -> Regions:
    """The regions of a system of two queues, whose own rates are ignored."""
    corner = partial_stability(_with_rates(pair, [1, 1])).throughput
    rates_1, rates_2 = np.outer(corner, np.linspace(0, 2.2, 45))
    edges = {
        "rate_1": rates_1,
        "most_rate_2": [maximum_rate(_with_rates(pair, [rate, 0]), 1) for rate in rates_1],
        "rate_2": rates_2,
        "most_rate_1": [maximum_rate(_with_rates(pair, [0, rate]), 0) for rate in rates_2],
    }
    return Regions(corner, pd.DataFrame(edges).rename_axis("point"))


def probe(pair: System, rates: Iterable[float], simulator: Simulator) -> Probe:
    """Simulate at these rates, with large finite buffers so that a saturated queue overflows."""
    unlimited = _with_rates(pair, rates)
    finite = System(queue.replace(capacity=500) for queue in unlimited.queues)
    length = max(simulator.customers, 50_000)  # enough to fill the buffers
    run = simulate(finite, length, seed=simulator.next_seed(), cycle_times=True)
    return Probe(partial_stability(unlimited), run)


def _with_rates(system: System, rates: Iterable[float]) -> System:
    return System(q.replace(rate=rate) for q, rate in zip(system.queues, rates, strict=True))
