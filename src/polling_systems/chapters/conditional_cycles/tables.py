"""The chapter's tables."""

from functools import partial

import numpy as np
import pandas as pd

from polling_systems.approx.kuehn import tagged_queue
from polling_systems.chapters.conditional_cycles.cases import Rings
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.chapters.conditional_cycles.printed import (
    printed_wait_transform,
    second_moment,
)
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.conditional_cycles.variances import PATTERNS, ByPattern
from polling_systems.chapters.conditional_cycles.waits import wait_error
from polling_systems.model.system import System
from polling_systems.publishing.tables import Table
from polling_systems.simulation.batch_means import Estimate
from polling_systems.simulation.paths import trace


def cycle_variances(variances: ByPattern) -> Table:
    """Table I."""
    return Table(
        variances.values,
        variances.halfwidths,
        headers={
            "s": "$s$",
            "load": r"$\rho$",
            "E4": "E₄",
            "H2": "H₂",
            "batch": "Batches",
            "formula": "Kuehn",
        },
        groups={"Arrivals": PATTERNS},
        formats=".2f",
    )


def second_moments(rings: Rings, simulator: Simulator) -> Table:
    """The second moment of the wait at one queue with batches: printed, corrected, simulated."""
    values, halfwidths = {}, {}
    for name, batch in rings.batches.items():
        alone = identical_queues(1, 0.25, 1, service_scv=0, batch=batch)
        model = tagged_queue(alone)
        estimate = _simulated_second_moment(alone, simulator)
        values[name] = {
            "printed": second_moment(partial(printed_wait_transform, model), model.mean_wait),
            "corrected": second_moment(model.wait_transform, model.mean_wait),
            "simulated": estimate.mean,
        }
        halfwidths[name] = {"simulated": estimate.halfwidth}
    return Table(
        pd.DataFrame(values).T.rename_axis("batch"),
        pd.DataFrame(halfwidths).T.rename_axis("batch"),
        headers={
            "batch": "Batches",
            "printed": "Kuehn's (38)",
            "corrected": "Corrected",
            "simulated": "Simulated",
        },
        formats=".1f",
    )


def _simulated_second_moment(system: System, simulator: Simulator) -> Estimate:
    length = max(simulator.customers // 4, 10_000)
    paths = (trace(system, length, seed=simulator.next_seed()) for _ in range(30))
    squares = np.array([np.mean((path.start - path.arrival) ** 2) for path in paths])
    return Estimate(squares.mean(), squares - squares.mean())


def wait_errors(rings: Rings) -> Table:
    """Kuehn's error in per cent: a row for each size, a group of columns for each service."""
    sizes = sorted({1, 2, 4, rings.queues, 4 * rings.queues})
    switchovers = sorted({0.0, min(rings.pair_switchovers), *rings.switchovers})
    highest = rings.service_scvs[-1]
    services = {0: "Constant service", highest: f"Service with $c^2 = {highest:g}$"}
    columns = {(scv, s): f"scv {scv:g}, s {s:g}" for scv in services for s in switchovers}
    return Table(
        pd.DataFrame(
            [[100 * wait_error(n, s, scv) for scv, s in columns] for n in sizes],
            index=pd.Index(sizes, name="queues"),
            columns=list(columns.values()),
        ),
        headers={"queues": "$N$"} | {name: f"$s={s:g}$" for (_, s), name in columns.items()},
        groups={title: [columns[scv, s] for s in switchovers] for scv, title in services.items()},
        formats="z.1f",
    )
