"""The numbers behind Figures 2 to 9 of Tran-Gia and Raith (1988), and the table of accuracy.

A measure's column holds the method's values. Those that end in "_simulated" and "_halfwidth"
are filled at some of the points.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.finite_buffers.cases import Ring, overloaded, variations
from polling_systems.chapters.finite_buffers.measures import compared
from polling_systems.simulation.checks import FEWEST_LOSSES
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve

#: The shares of the saturation load that are simulated, and all that are solved.
SHARES = [0.45, 0.75, 0.9, 1.0, 1.15, 1.5]
_STEPS = np.round([0.01, 0.03, *np.arange(0.1, 1.81, 0.1), *np.arange(0.85, 1.11, 0.025)], 3)
GRID = sorted({*SHARES, *_STEPS})
#: The same for the load of the one overloaded queue.
OVERLOADS = [0.1, 0.2, 0.3, 0.4, 0.6]
OVERLOAD_GRID = sorted({*OVERLOADS, 0.35, *np.round(np.arange(0.02, 0.71, 0.02), 2)})


def by_load(
    ring: Ring, sizes: Sequence[int], scvs: Sequence[float], simulator: Simulator
) -> pd.DataFrame:
    """Figures 2 to 5: rings of each size against the load."""
    rows = []
    for n, scv, share in product(dict.fromkeys(sizes), scvs, GRID):
        load = share * ring.saturation
        system = replace(ring, queues=n).at(load, scv)
        run = simulator.pooled(system, cycle_times=True) if share in SHARES else None
        rows.append({"queues": n, "scv": scv, "share": share, "load": load} | compared(system, run))
    return pd.DataFrame(rows)


def curves(by_load: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A measure of the first ring, with a row for each load and a column for each c^2, rising."""
    rows = by_load[by_load.queues == by_load.queues.iloc[0]]
    return rows.pivot(index="load", columns="scv", values=measure).dropna()


def crossing(waits: pd.DataFrame) -> float:
    """The load from which the last of the `curves` lies below the first, or NaN."""
    gap = waits.iloc[:, -1] - waits.iloc[:, 0]
    if gap.iloc[0] <= 0 or not (gap < 0).any():
        return np.nan
    k = int((gap < 0).argmax())
    return float(np.interp(0, gap.iloc[[k, k - 1]], gap.index[[k, k - 1]]))


def by_capacity(
    ring: Ring,
    loads: Sequence[float],
    capacities: Sequence[int],
    scvs: Sequence[float],
    simulator: Simulator,
) -> pd.DataFrame:
    """Figures 6 and 7. Every other capacity is simulated, from the largest down."""
    falling = sorted(set(capacities), reverse=True)
    rows = []
    for load, scv, places in product(sorted(set(loads)), scvs, falling):
        system = replace(ring, capacity=places).at(load, scv)
        run = simulator.pooled(system) if places in falling[::2] else None
        rows.append({"load": load, "scv": scv, "capacity": places} | compared(system, run))
    return pd.DataFrame(rows)


def by_overload(
    ring: Ring, background_load: float, scvs: Sequence[float], simulator: Simulator
) -> pd.DataFrame:
    """Figures 8 and 9: each of three queues against the load of the first."""
    customers, rows = simulator.customers, []
    for scv, load in product(scvs, OVERLOAD_GRID):
        system = overloaded(ring, load, background_load, scv)
        result = solve(system, "tran-gia-raith")
        run = simulate(system, customers, seed=simulator.next_seed()) if load in OVERLOADS else None
        for i in range(len(system)):
            row = {"queue": i + 1, "scv": scv, "load": load}
            row |= {"wait": result.mean_wait[i], "loss": result.loss[i]}
            if run and run.halfwidth is not None:
                row |= {"wait_simulated": run.mean_wait[i], "wait_halfwidth": run.halfwidth[i]}
                if run.loss[i] * customers * system.loads[i] / system.load >= FEWEST_LOSSES:
                    row["loss_simulated"] = run.loss[i]
                    row["loss_halfwidth"] = run.measure_errors["loss"][i]
            rows.append(row)
    columns = [f"{a}{b}" for a in ("wait", "loss") for b in ("", "_simulated", "_halfwidth")]
    return pd.DataFrame(rows, columns=["queue", "scv", "load", *columns])


def by_variation(ring: Ring, simulator: Simulator) -> pd.DataFrame:
    """A row for each of the ring's `variations`.

    "error" is that of the wait in per cent, and "factor" the simulated loss over the method's.
    """
    systems = variations(ring)
    rows = pd.DataFrame(
        [compared(system, simulator.pooled(system, longer=2)) for system in systems.values()],
        index=pd.Index(list(systems), name="case"),
    )
    rows["error"] = 100 * (rows.wait / rows.wait_simulated - 1)
    rows["factor"] = rows.loss_simulated / rows.loss
    return rows


class WaitErrors(NamedTuple):
    """The relative errors of the mean wait, in the order of the `variations`."""

    base: float
    constant_services: float
    variable_services: float
    many_queues: float
    long_switchovers: float
    short_switchovers: float
    one_place: float
    more_places: float
    overload: float


def wait_errors(by_variation: pd.DataFrame) -> WaitErrors:
    """The errors of the mean wait by name."""
    return WaitErrors(*by_variation.error / 100)
