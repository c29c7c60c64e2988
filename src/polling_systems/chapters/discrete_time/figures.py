"""The plots of the slotted law: its batch term, and its passage to continuous time."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.discrete_time.cases import bursts_beside_singles
from polling_systems.chapters.discrete_time.printed import slotted_law
from polling_systems.chapters.discrete_time.shrinking import COLUMNS
from polling_systems.chapters.pseudoconservation_law.law_check import both_sides, sides_frame
from polling_systems.model.distributions import Distribution
from polling_systems.publishing import plots


def batch_term(step: Distribution, customers: int, seed: int) -> tuple[Figure, pd.DataFrame]:
    """The law, corrected and as printed, as the single messages beside the batches lengthen."""
    grid = pd.Index([1, 2, 3, 4, 6, 8, 12, 16], name="length")
    runs = [both_sides(bursts_beside_singles(n, step), slotted_law, customers, seed) for n in grid]
    sweep = sides_frame(runs, grid).drop(columns="doubtful")
    figure, axes = plots.figure()
    plots.line(axes, grid, sweep.law, "corrected law", 0)
    plots.line(axes, grid, sweep.printed, "as printed", 1)
    plots.points(axes, grid, sweep.simulated, sweep.halfwidth, "simulated", 3)
    axes.set(
        xlabel="packets per message at $Q_2$",
        ylabel=r"waiting work $\rho_1 \mathrm{E}W_1 + \rho_2 \mathrm{E}W_2$",
        ylim=(0, None),
        xticks=grid,
    )
    axes.legend()
    return figure, sweep


def convergence(found: Sequence[pd.DataFrame | None]) -> tuple[Figure, pd.DataFrame]:
    """A series for each discipline's `waits_by_slot`. None stands for an unstable one."""
    figure, axes = plots.figure(height=3.8)
    for series, waits in enumerate(found):
        if waits is None:
            continue
        exact, simulated = waits[waits.kind == "exact"], waits[waits.kind == "simulated"]
        plots.line(axes, exact.slot, exact.wait, exact.discipline.iloc[0], series)
        marker, colour = plots.MARKERS[series], plots.COLOURS[series]
        axes.plot(0, exact.continuous.iloc[0], marker=marker, color=colour, linestyle="none")
        for slot, wait, halfwidth in simulated[["slot", "wait", "wait_halfwidth"]].to_numpy():
            plots.points(axes, [slot], [wait], [halfwidth], series=series)
    axes.set(xlabel=r"slot length $\Delta$", ylabel="mean wait in real time")
    plots.legend_below(figure, 2)
    stable = [waits for waits in found if waits is not None]
    return figure, pd.concat(stable, ignore_index=True) if stable else pd.DataFrame(columns=COLUMNS)
