"""Rings of identical 1-limited queues, as Kuehn (1979) and Tran-Gia and Raith (1988) study them."""

import math
from typing import NamedTuple

import numpy as np

from polling_systems.model.arrivals import BatchSize, ConstantBatch, RenewalArrivals
from polling_systems.model.disciplines import Limited
from polling_systems.model.distributions import Deterministic, two_moment_fit
from polling_systems.model.system import MAX_QUEUES, Queue, System
from polling_systems.numerics.rational import exact, real, whole
from polling_systems.simulation import batch_means
from polling_systems.simulation.batch_means import Estimate, Floats, batched, ratio


def identical_queues(
    queues: int,
    load: float,
    switchover: float,
    *,
    service_scv: float = 1,
    arrival_scv: float = 1,
    batch: BatchSize | None = None,
    capacity: int | None = None,
) -> System:
    """A ring with mean service time 1, a total `load`, and a constant `switchover` per cycle.

    Services and gaps between arrivals follow `two_moment_fit`. Constant gaps are evenly staggered
    in the direction of polling.
    """
    count, batch = whole("queues", queues, 1, MAX_QUEUES), batch or ConstantBatch(1)
    queue = Queue(
        rate=real("rate", exact(real("load", load)) / count / exact(batch.mean)),
        service=two_moment_fit(1, service_scv),
        switchover=Deterministic(exact(real("switchover", switchover)) / count),
        discipline=Limited(1),
        batch=batch,
        capacity=capacity,
    )
    gap = two_moment_fit(1, arrival_scv)
    if gap.scv == 1:
        return System([queue] * count)
    phases = [None if gap.scv else i / count for i in range(count)]
    return System([queue.replace(arrivals=RenewalArrivals(gap, phase)) for phase in phases])


class Pooled(NamedTuple):
    """Simulated measures over all queues, each with the half-width of its 95% interval.

    The loss is NaN if too few losses were seen, and the cycle's measures are without switch-overs.
    """

    wait: float
    wait_halfwidth: float
    loss: float
    loss_halfwidth: float
    cycle_mean: float
    cycle_mean_halfwidth: float
    cycle_variance: float
    cycle_variance_halfwidth: float
    cycle_cv: float
    cycle_cv_halfwidth: float
    #: False if the run was too short for the interval of the wait to be trusted.
    long_enough: bool


def simulate_pooled(
    system: System, customers: int, seed: int | None = None, *, cycle_times: bool = False
) -> Pooled:
    """Simulate, and pool the observations of all queues, which narrows the intervals."""
    from polling_systems.simulation.analysis import FEWEST_LOSSES
    from polling_systems.simulation.pooled import pooled_run

    cycle_times = cycle_times and system.total_switchover.mean > 0
    run = pooled_run(system, customers, seed, cycle_times=cycle_times)
    seen, everyone = run.seen, np.ones(len(system))

    def pooled(totals: Floats, counts: Floats) -> Estimate:
        return ratio(batched(totals).sum(axis=1), batched(counts).sum(axis=1))

    def pair(estimate: Estimate) -> tuple[float, float]:
        return float(estimate.mean), float(estimate.halfwidth)

    unknown = math.nan, math.nan
    wait = pair(run.wait(everyone))
    loss = pair(run.loss(everyone))
    if seen.queues["lost"].sum() < FEWEST_LOSSES:
        loss = unknown
    mean = variance = cv = unknown
    if cycle_times:
        first, second = (
            pooled(seen.stops[name], seen.stops["polls"]) for name in ("cycle", "cycle_square")
        )
        spread = batch_means.variance(first, second)
        mean, variance, cv = pair(first), pair(spread), (0.0, 0.0)
        if spread.mean:
            value = np.sqrt(spread.mean) / first.mean
            relative = spread.errors / (2 * spread.mean) - first.errors / first.mean
            cv = pair(Estimate(value, value * relative))
    long_enough = run.result.details["long_enough"]
    return Pooled(*wait, *loss, *mean, *variance, *cv, long_enough)
