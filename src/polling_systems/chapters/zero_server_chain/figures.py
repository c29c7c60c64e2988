"""The chapter's plots, each with the data behind it."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.zero_server_chain.cases import LOADS, IdenticalQueues
from polling_systems.publishing import Chapter, plots
from polling_systems.simulation.run import simulate


def sojourn_times(
    chapter: Chapter, model: IdenticalQueues, loads: Sequence[float], customers: int, seed: int
) -> tuple[Figure, pd.DataFrame]:
    """Figure 5: the approximate and exact curves up to the last of the simulated `loads`."""

    def simulated(load: float) -> dict[str, float]:
        run = simulate(model.system(load), customers, seed=seed)
        assert run.halfwidth is not None
        return {"simulated": run.mean_sojourn[0], "simulated_halfwidth": run.halfwidth[0]}

    shown = sorted({*(load for load in LOADS if load <= max(loads)), *loads})
    rows = [chapter.attempt(model.sojourns, load) or {} for load in shown]
    for load, row in zip(shown, rows, strict=True):
        if load in loads:
            row |= chapter.attempt(simulated, load) or {}
    columns = ["approximate", "exact", "simulated", "simulated_halfwidth"]
    curves = pd.DataFrame(rows, pd.Index(shown, name="load"), columns, dtype=float)

    figure, axes = plots.figure()
    plots.line(axes, shown, curves.exact, "exact", 0)
    plots.line(axes, shown, curves.approximate, "approximation", 1)
    plots.points(axes, shown, curves.simulated, curves.simulated_halfwidth, "simulation", 0)
    axes.set(xlabel=r"total load $\rho$", ylabel=r"mean sojourn time $\mathrm{E}W + \beta$", ylim=0)
    axes.legend()
    return figure, curves


def sojourn_errors(errors: pd.DataFrame, tolerance: float) -> tuple[Figure, pd.DataFrame]:
    """The `error_curves` of the sojourn time, in a panel for each number of queues."""
    counts = errors.index.unique("queues")
    figure, panels = plots.figure(len(counts), sharey=True, squeeze=False)
    for axes, count in zip(panels[0], counts, strict=True):
        axes.axhspan(-100 * tolerance, 100 * tolerance, color=plots.FAINT, alpha=0.2, linewidth=0)
        for series, s in enumerate(errors.index.unique("switchover")):
            plots.line(axes, LOADS, 100 * errors.sojourn[count, s], f"$s = {s:g}$", series)
        axes.set(title=f"$N = {count}$", xlabel=r"total load $\rho$")
    panels[0, 0].set_ylabel("error of the sojourn time (%)")
    plots.legend_below(figure, columns=4)
    return figure, errors
