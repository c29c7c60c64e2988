"""Averages over several queues.

Queues that share a server are correlated, so the interval of an average cannot be had from the
intervals of its parts. It must come from the batches of the run itself.
"""

from dataclasses import dataclass

import numpy as np

from polling_systems.errors import InputError
from polling_systems.model.system import System
from polling_systems.numerics.rational import whole
from polling_systems.result import Result
from polling_systems.simulation.analysis import analyse
from polling_systems.simulation.batch_means import Estimate, Floats, batched, ratio
from polling_systems.simulation.experiment import Observations, observe
from polling_systems.simulation.reach import check_simulable
from polling_systems.simulation.run import MAX_CUSTOMERS, checked_seed


@dataclass(frozen=True, eq=False)
class PooledRun:
    """A run's result per queue, and its tallies.

    In each method, `shares[i, g]` of queue i's customers count in group g.
    """

    result: Result
    seen: Observations

    def wait(self, shares: Floats, added: Floats | float = 0.0) -> Estimate:
        """Each group's mean wait, with a time `added` per customer of each queue."""
        served = batched(self.seen.queues["served"])
        return ratio((batched(self.seen.queues["wait"]) + served * added) @ shares, served @ shares)

    def loss(self, shares: Floats) -> Estimate:
        """Each group's loss probability; 0 if its queues have no capacity."""
        lost, offered = (batched(self.seen.queues[name]) @ shares for name in ("lost", "offered"))
        return ratio(lost, offered + (offered.sum(axis=0) == 0))


def pooled_run(
    system: System,
    customers: int,
    seed: int | None,
    *,
    cycle_times: bool = False,
    control_variate: bool = False,
) -> PooledRun:
    """The run that `simulate` makes with these arguments, with its tallies kept."""
    length, seed = whole("customers", customers, 1, MAX_CUSTOMERS), checked_seed(seed)
    check_simulable(system)
    if not system.rates.any():
        raise InputError("all rates are 0, so there is nothing to simulate")
    (stream,) = np.random.SeedSequence(seed).spawn(1)
    seen = observe(system, length, stream, cycle_times=cycle_times)
    return PooledRun(analyse(system, seen, seed, control_variate, ()), seen)
