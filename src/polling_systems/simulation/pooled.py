"""Averages over several queues.

Queues that share a server are correlated, so the interval of an average cannot be had from the
intervals of its parts. It must come from the batches of the run itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polling_systems.errors import InputError
from polling_systems.laws.general import law_of
from polling_systems.model.system import System
from polling_systems.numerics.arguments import flag
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import whole
from polling_systems.result import Result
from polling_systems.simulation.analysis import analyse
from polling_systems.simulation.batch_means import Estimate, batched, controlled, ratio, variance
from polling_systems.simulation.experiment import Observations, observe
from polling_systems.simulation.reach import check_simulable
from polling_systems.simulation.run import MAX_CUSTOMERS, checked_seed


class CycleEstimates(NamedTuple):
    """The mean, variance and coefficient of variation of the cycle time."""

    mean: Estimate
    variance: Estimate
    cv: Estimate


@dataclass(frozen=True, eq=False)
class PooledRun:
    """A run's result per queue, and its tallies.

    In the methods that take them, `shares[i, g]` of queue i's customers count in group g.
    """

    result: Result
    seen: Observations

    def wait(self, shares: Floats, added: Floats | float = 0.0) -> Estimate:
        """Each group's mean wait, with a time `added` per customer of each queue."""
        return self._plain_wait(shares, added).widened(self._widening(shares))

    def controlled_wait(self, members: Floats) -> tuple[Floats, Floats]:
        """Each group's mean wait and half-width, corrected by the law if the run's own are.

        `members` are shares of 0 or 1. Each queue must be in one group, with queues like itself
        only, so that the law can be written in the groups' waits.
        """
        wait, law = self._plain_wait(members), law_of(self.result.system)
        mean, halfwidth = wait.mean, wait.halfwidth
        if law is not None and self.result.details["control_variate"]:
            mean, halfwidth = controlled(wait, law.weights @ members, law.value)
        return mean, halfwidth * self._widening(members)

    def loss(self, shares: Floats) -> Estimate:
        """Each group's loss probability; 0 if its queues have no capacity."""
        lost, offered = (batched(self.seen.queues[name]) @ shares for name in ("lost", "offered"))
        return ratio(lost, offered + (offered.sum(axis=0) == 0)).widened(self._widening(shares))

    def cycle(self) -> CycleEstimates:
        """The time between polls, over all queues. The run must have recorded `cycle_times`."""
        polls, total, square = (
            batched(self.seen.stops[name]).sum(axis=1)
            for name in ("polls", "cycle", "cycle_square")
        )
        mean = ratio(total, polls)
        spread = variance(mean, ratio(square, polls))
        cv = np.sqrt(spread.mean) / mean.mean
        # To first order, cv has half the relative error of the variance, less that of the mean.
        relative = spread.errors / (2 * (spread.mean or 1)) - mean.errors / mean.mean
        estimates = mean, spread, Estimate(cv, cv * relative)
        factor = self.result.details["widening"].max()
        return CycleEstimates(*(estimate.widened(factor) for estimate in estimates))

    def _plain_wait(self, shares: Floats, added: Floats | float = 0.0) -> Estimate:
        served = batched(self.seen.queues["served"])
        return ratio((batched(self.seen.queues["wait"]) + served * added) @ shares, served @ shares)

    def _widening(self, shares: Floats) -> Floats:
        """That of each group's queues, averaged over its customers."""
        rates, factors = self.result.system.rates, self.result.details["widening"]
        return 1 + (rates * (factors - 1)) @ shares / np.maximum(rates @ shares, 1e-300)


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
    cycle_times = flag("cycle_times", cycle_times)
    control_variate = flag("control_variate", control_variate)
    check_simulable(system)
    if not system.rates.any():
        raise InputError("all rates are 0, so there is nothing to simulate")
    (stream,) = np.random.SeedSequence(seed).spawn(1)
    seen = observe(system, length, stream, cycle_times=cycle_times)
    return PooledRun(analyse(system, seen, seed, control_variate, ()), seen)
