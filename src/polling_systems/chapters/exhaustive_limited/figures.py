"""The mean waits against the load, under three rules."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.exhaustive_limited.cases import METHODS, MIXED
from polling_systems.model.system import System
from polling_systems.publishing import plots
from polling_systems.result import Result
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve
from polling_systems.studies.variation import at_load, largest_stable_load


def waits_by_load(
    rules: Mapping[str, System],
    loads: Sequence[float],
    customers: int,
    seed: int,
    attempt: Callable[..., Result | None],
) -> tuple[Figure, pd.DataFrame]:
    """Exact curves up to the limit of the mixed rule, and that rule simulated at `loads`.

    `attempt` is the chapter's, so that the caption mentions any unstable points.
    """
    rows, grid = [], np.linspace(0.01, 0.985, 40) * largest_stable_load(rules[MIXED])
    for name, system in rules.items():
        for load in grid:
            if found := attempt(solve, at_load(system, load), METHODS[name]):
                rows.append([name, "exact", load, *found.mean_wait, np.nan, np.nan])
    for load in loads:
        if run := attempt(simulate, at_load(rules[MIXED], load), customers=customers, seed=seed):
            assert run.halfwidth is not None
            rows.append([MIXED, "simulated", load, *run.mean_wait, *run.halfwidth])
    labels = ["rule", "kind", "load"]
    curves = pd.DataFrame(rows, columns=[*labels, "EW1", "EW2", "halfwidth1", "halfwidth2"])

    figure, panels = plots.figure(2, sharey=True)
    runs = curves[curves.kind == "simulated"]
    for i, axes in enumerate(panels, start=1):
        for series, name in enumerate(rules):
            curve = curves[(curves.rule == name) & (curves.kind == "exact")]
            plots.line(axes, curve.load, curve[f"EW{i}"], name, series)
        plots.points(axes, runs.load, runs[f"EW{i}"], runs[f"halfwidth{i}"], "simulated")
        axes.set(xlabel=r"load $\rho$", yscale="log", title=f"$Q_{i}$")
        axes.minorticks_off()
    panels[0].set_ylabel("mean wait")
    plots.legend_below(figure, 4)
    return figure, curves.set_index(labels)
