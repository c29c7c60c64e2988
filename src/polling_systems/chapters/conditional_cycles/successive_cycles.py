"""The dependence between successive cycles: in Kuehn's model, and along a simulated path."""

import numpy as np
import pandas as pd

from polling_systems.approx.kuehn import tagged_queue
from polling_systems.chapters.conditional_cycles.cases import Rings, at_share
from polling_systems.model.system import System
from polling_systems.publishing.tables import Table
from polling_systems.simulation.batch_means import BATCHES, WARM_UP, Estimate, ratio, variance
from polling_systems.simulation.paths import MAX_TRACE_CUSTOMERS, trace


def simulated(system: System, customers: int, seed: int) -> tuple[Estimate, Estimate]:
    """The covariance and correlation of successive cycles, if all switch-overs are one constant.

    The gap between two services then tells how many queues the server has passed. Cycles differ
    only by their work, and those without any, which may be very many, are counted but not stored.
    """
    length = np.clip(customers, 10_000, MAX_TRACE_CUSTOMERS // 2)
    path = trace(system, length / system.rates.sum(), seed=seed)
    gaps = path.start - np.append(0, path.end[:-1])
    passed = np.rint(gaps / system.queues[0].switchover.mean).astype(np.int64).cumsum()
    cycles, cycle_of_service = np.unique(passed // len(system), return_inverse=True)
    work = np.bincount(cycle_of_service, path.end - path.start)
    next_work = np.append(work[1:] * (np.diff(cycles) == 1), 0)

    edges = np.linspace(WARM_UP * cycles[-1], cycles[-1] - 1, BATCHES + 1).round()
    bounds = cycles.searchsorted(edges)
    mean, square, product = (
        ratio(np.diff(np.append(0, terms.cumsum())[bounds]), np.diff(edges))
        for terms in (work, work**2, work * next_work)
    )
    covariance = Estimate(product.mean - mean.mean**2, product.errors - 2 * mean.mean * mean.errors)
    spread = variance(mean, square)
    correlation = covariance.mean / spread.mean
    errors = (covariance.errors - correlation * spread.errors) / spread.mean
    return covariance, Estimate(correlation, errors)


def compared(rings: Rings, customers: int, seed: int) -> Table:
    """Rings of one, two and many queues with exponential services, at 70% of saturation."""
    sizes, switchovers = sorted({1, 2, rings.queues}), sorted(set(rings.switchovers))
    index = pd.MultiIndex.from_product([sizes, switchovers], names=["queues", "s"])
    values, halfwidths = [], []
    for queues, s in index:
        system = at_share(0.7, queues, s, 1)
        model = tagged_queue(system)
        covariance, correlation = simulated(system, customers, seed)
        ours = model.cycle_covariance
        values.append([ours, covariance.mean, ours / model.cycle_variance, correlation.mean])
        halfwidths.append([covariance.halfwidth, correlation.halfwidth])
    groups = {
        title: [f"{title.lower()}_model", f"{title.lower()}_simulated"]
        for title in ("Covariance", "Correlation")
    }
    columns = [name for names in groups.values() for name in names]
    return Table(
        pd.DataFrame(values, index, columns),
        pd.DataFrame(halfwidths, index, columns[1::2]),
        headers={"queues": "$N$", "s": "$s$"}
        | {name: name.split("_")[1].capitalize() for name in columns},
        groups=groups,
    )
