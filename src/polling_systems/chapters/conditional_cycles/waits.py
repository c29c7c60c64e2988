"""Mean waits at identical queues: the numbers behind Figures 3 to 9."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from polling_systems.chapters.conditional_cycles.cases import Rings, at_share, saturation
from polling_systems.chapters.conditional_cycles.identical_queues import Pooled, identical_queues
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.conditional_cycles.variances import variance
from polling_systems.exact.renewal_queue import renewal_queue_wait
from polling_systems.model.arrivals import BatchSize
from polling_systems.model.distributions import two_moment_fit
from polling_systems.model.system import System
from polling_systems.publishing.prose import largest
from polling_systems.solve import solve

Key = TypeVar("Key")
#: For each panel of a figure, a frame for each of its curves.
Panels = Mapping[Key, Sequence[pd.DataFrame]]

#: The shares of the saturation load that are simulated, and all that are solved.
PAIR_SHARES = [0.1, 0.3, 0.5, 0.7, 0.85, 0.95]
PAIR_GRID = sorted({*PAIR_SHARES, *np.linspace(0.02, 0.97, 30)})
BATCH_SHARES = [0.2, 0.4, 0.6, 0.8]
BATCH_GRID = sorted({*BATCH_SHARES, *np.linspace(0.02, 0.95, 22)})


def stacked(panels: Panels[Key]) -> pd.DataFrame:
    """All the curves in one frame."""
    return pd.concat([curve for curves in panels.values() for curve in curves], ignore_index=True)


def wait(system: System, method: str) -> float:
    """The mean wait at the first queue."""
    return solve(system, method).mean_wait[0]


def wait_error(queues: int, s: float, service_scv: float, batch: BatchSize | None = None) -> float:
    """The relative error of Kuehn's mean wait, at 70% of saturation."""
    system = at_share(0.7, queues, s, service_scv, batch)
    return wait(system, "kuehn") / wait(system, "symmetric") - 1


def of_pairs(rings: Rings, simulator: Simulator) -> pd.DataFrame:
    """Figures 3 to 5: the mean wait and the variance of the cycle with two queues."""

    def point(scv: float, s: float, share: float) -> dict[str, float]:
        system = at_share(share, 2, s, scv)
        row = {"service_scv": scv, "s": s, "load": system.load, "share": share}
        for name in ("kuehn", "hashida-ohara"):
            row |= {f"variance_{name}": variance(system, name), f"wait_{name}": wait(system, name)}
        row["wait_exact"] = wait(system, "symmetric")
        if share in PAIR_SHARES:
            run = simulator.pooled(system, cycle_times=True)
            row["variance_simulated"] = run.cycle_variance
            row["variance_halfwidth"] = run.cycle_variance_halfwidth
            row |= {"wait_simulated": run.wait, "wait_halfwidth": run.wait_halfwidth}
        return row

    return pd.DataFrame(
        point(scv, s, share)
        for scv in rings.services
        for s in rings.pair_switchovers
        for share in PAIR_GRID
    )


def largest_pair_error(pairs: pd.DataFrame, service_scv: float) -> float:
    """The relative error of Kuehn's mean wait that is furthest from 0, for these services."""
    rows = pairs[pairs.service_scv == service_scv]
    return largest(rows.wait_kuehn / rows.wait_exact - 1)


def of_batches(rings: Rings, service_scv: float, simulator: Simulator) -> Panels[str]:
    """Figures 6 and 7: a panel for each kind of batch, and a curve for each switch-over."""

    def point(name: str, s: float, share: float) -> dict[str, str | float]:
        system = at_share(share, rings.queues, s, service_scv, rings.batches[name])
        load = share * saturation(rings.queues, s)
        row: dict[str, str | float] = {"batch": name, "s": s, "load": load}
        row |= {"kuehn": wait(system, "kuehn"), "exact": wait(system, "symmetric")}
        if share in BATCH_SHARES:
            run = simulator.pooled(system)
            row |= {"simulated": run.wait, "halfwidth": run.wait_halfwidth}
        return row

    return {
        name: [pd.DataFrame(point(name, s, x) for x in BATCH_GRID) for s in rings.switchovers]
        for name in rings.batches
    }


def largest_batch_error(panels: Panels[str]) -> float:
    """The relative error of Kuehn's mean wait that is furthest from 0."""
    rows = stacked(panels)
    return largest(rows.kuehn / rows.exact - 1)


def by_service(rings: Rings) -> Panels[float]:
    """Figure 8: a panel for each switch-over, and a curve for each service distribution."""

    def curve(s: float, scv: float) -> pd.DataFrame:
        loads = np.linspace(0.1, 0.95, 20) * saturation(rings.queues, s)
        waits = [_with_services(rings.queues, load, s, scv) for load in loads]
        return pd.DataFrame({"s": s, "service_scv": scv, "load": loads, "wait": waits})

    scvs = [0, 1, rings.service_scv]
    return {s: [curve(s, scv) for scv in scvs] for s in rings.switchovers_from_zero}


def by_arrivals(rings: Rings, simulator: Simulator) -> Panels[float]:
    """Figure 9: a panel for each switch-over, and a curve for each pattern of arrivals.

    Without switch-overs, "single_queue" is the wait in a GI/M/1 queue with all the load.
    """

    def point(s: float, scv: float, load: float) -> dict[str, float]:
        run = _with_arrivals(rings.queues, load, s, scv, simulator)
        return {
            "s": s,
            "arrival_scv": scv,
            "load": load,
            "simulated": run.wait,
            "halfwidth": run.wait_halfwidth,
            "single_queue": np.nan if s else renewal_queue_wait(two_moment_fit(1 / load, scv), 1),
        }

    def curve(s: float, scv: float) -> pd.DataFrame:
        loads = np.array([0.3, 0.45, 0.6, 0.75, 0.85]) * saturation(rings.queues, s)
        return pd.DataFrame(point(s, scv, load) for load in loads)

    scvs = [0, 1, rings.arrival_scv]
    return {s: [curve(s, scv) for scv in scvs] for s in rings.switchovers_from_zero}


def single_queue_errors(arrivals: Panels[float], arrival_scv: float) -> "pd.Series[float]":
    """The relative errors of the GI/M/1 queue in Figure 9, for one pattern of arrivals."""
    rows = stacked(arrivals)
    rows = rows[rows.single_queue.notna() & (rows.arrival_scv == arrival_scv)]
    return rows.single_queue / rows.simulated - 1


class Influence(NamedTuple):
    """The factors by which variability multiplies the mean wait, for each switch-over."""

    switchovers: list[float]
    #: Variable against constant services, and bursty against regular arrivals.
    of_services: list[float]
    of_arrivals: list[float]


def influence(rings: Rings, simulator: Simulator) -> Influence:
    """The influence of services and arrivals in the large ring, at its common load."""
    n, load, switchovers = rings.queues, rings.common_load, rings.switchovers_from_zero
    services = [
        _with_services(n, load, s, rings.service_scv) / _with_services(n, load, s, 0)
        for s in switchovers
    ]
    arrivals = [
        _with_arrivals(n, load, s, rings.arrival_scv, simulator).wait
        / (_with_arrivals(n, load, s, 0, simulator).wait or np.nan)
        for s in switchovers
    ]
    return Influence(switchovers, services, arrivals)


def _with_services(queues: int, load: float, s: float, scv: float) -> float:
    return wait(identical_queues(queues, load, s, service_scv=scv), "kuehn" if s else "symmetric")


def _with_arrivals(queues: int, load: float, s: float, scv: float, simulator: Simulator) -> Pooled:
    return simulator.pooled(identical_queues(queues, load, s, arrival_scv=scv))
