"""Cyclic priorities: higher limits at the busier queues, to even out the waits (Figure 10)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.chapters.conditional_cycles.cases import priority_limits, unequal_queues
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.conditional_cycles.waits import Panels, stacked
from polling_systems.result import Result
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve


def mean_waits(
    ratios: Sequence[float],
    loads: Sequence[float],
    simulator: Simulator,
    attempt: Callable[..., Result | None],
) -> Panels[str]:
    """A panel without and one with priorities, and for each load a curve over the queues.

    `attempt` is the chapter's. Kuehn's formula covers only the panel without priorities.
    """

    def curve(name: str, limits: list[int], load: float) -> pd.DataFrame:
        system = unequal_queues(load, ratios, limits)
        rows = pd.DataFrame({"service": name, "load": load, "queue": range(1, len(system) + 1)})
        rows[["simulated", "halfwidth", "kuehn", "rebalanced"]] = np.nan
        if run := attempt(simulate, system, simulator.customers, seed=simulator.next_seed()):
            rows["simulated"], rows["halfwidth"] = run.mean_wait, run.halfwidth
            if name == "ordinary":
                rows["kuehn"] = solve(system, "kuehn").mean_wait
                rows["rebalanced"] = solve(system, "kuehn", rebalance=True).mean_wait
        return rows

    return {
        name: [curve(name, limits, load) for load in loads]
        for name, limits in priority_limits(ratios).items()
    }


class Effect(NamedTuple):
    """What priorities do at the lightest and heaviest loads that are stable both ways."""

    light: float
    #: The largest relative change of a wait at the light load.
    change: float
    heavy: float
    #: The longest wait over the shortest at the heavy load, without and with priorities.
    spread_without: float
    spread_with: float
    #: The number of the queue that then waits longest, and whether it is the quietest.
    longest: int
    overshoots: bool
    #: The simulated and approximate waits at the heavy load, without priorities.
    ordinary: pd.DataFrame


def effect(panels: Panels[str], ratios: Sequence[float]) -> Effect | None:
    """The effect of the priorities, or None if no load is stable with and without them."""
    rows = stacked(panels).drop_duplicates(["service", "load", "queue"])
    waits = rows.pivot(index=["load", "queue"], columns="service", values="simulated")
    waits = waits.dropna().reset_index("load")
    if waits.empty:
        return None
    light, heavy = waits.load.min(), waits.load.max()
    low, high = waits[waits.load == light], waits[waits.load == heavy]
    longest = int(high.priorities.idxmax())
    return Effect(
        light=light,
        change=(low.priorities / low.ordinary - 1).abs().max(),
        heavy=heavy,
        spread_without=high.ordinary.max() / high.ordinary.min(),
        spread_with=high.priorities.max() / high.priorities.min(),
        longest=longest,
        overshoots=ratios[longest - 1] == min(ratios) < max(ratios),
        ordinary=rows[(rows.service == "ordinary") & (rows.load == heavy)].dropna(),
    )
