"""The chapter's plots, each with the data behind it."""

from collections.abc import Iterable
from itertools import islice

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.model.system import System
from polling_systems.publishing import plots

_STEPS = 20


def iteration(system: System) -> tuple[Figure, pd.DataFrame]:
    """The refined method's mean residual cycle, by full and by half steps."""
    refinement = Refinement(system)
    steps = pd.DataFrame(
        {
            name: [value for value, _ in islice(refinement.iterates(damping), _STEPS + 1)]
            for name, damping in {"plain": 1, "damped": 0.5}.items()
        }
    ).rename_axis("step")
    figure, axes = plots.figure(height=2.6)
    plots.line(axes, steps.index, steps.plain, "full steps", 1, marker="s", linewidth=1)
    plots.line(axes, steps.index, steps.damped, "half steps", 0, marker="o")
    axes.set(xlabel="step", ylabel=r"$\mathrm{E}R$", xticks=range(0, _STEPS + 1, 5))
    axes.legend(ncols=2, loc="upper right")
    return figure, steps


def batches(waits: pd.DataFrame) -> tuple[Figure, pd.DataFrame]:
    """The rows of `batch_waits` against the batch size, at the busy queue and at the others."""
    figure, panels = plots.figure(2, height=3.2, sharex=True)
    titles = {"Q1": "the busy queue $Q_1$", "Q2-3": "$Q_2$ and $Q_3$"}
    for axes, (queues, title) in zip(panels, titles.items(), strict=True):
        families = waits[waits.queues == queues].groupby(["method", "system"], sort=False)
        for series, ((method, family), rows) in enumerate(families):
            label = f"basic, {family}" if method == "groenendijk" else f"Fuhrmann-Wang, ${family}$"
            plots.line(axes, rows.batch_size, rows.approximate, label, series)
            plots.points(axes, rows.batch_size, rows.simulated, rows.halfwidth, series=series)
        axes.set(title=title, xlabel="batch size", ylabel="mean wait", ylim=(0, None))
    plots.legend_below(figure, 2)
    return figure, waits


def errors_by_load(errors: pd.DataFrame, loads: Iterable[float]) -> tuple[Figure, pd.DataFrame]:
    """A point for each row of `relative_errors`, above its load and marked by its discipline."""
    levels = sorted(set(loads))
    figure, panels = plots.figure(2, height=3.4, sharey=True)
    for axes, method in zip(panels, ["basic", "refined"], strict=True):
        axes.axhline(0, color=plots.INK, linewidth=0.8, linestyle="-")
        for series, discipline in enumerate(["exhaustive", "gated", "1-limited"]):
            rows = errors[errors.discipline == discipline]
            x = np.searchsorted(levels, rows.index.get_level_values("load")) + 0.22 * (series - 1)
            y = 100 * rows[method]
            plots.points(axes, x, y, None, discipline, series, markerfacecolor="none")
        axes.set_xticks(range(len(levels)), [f"{load:g}" for load in levels])
        axes.set(title=method, xlabel=r"load $\rho$")
        axes.grid(axis="x", visible=False)
    panels[0].set_ylabel("error in the mean wait (%)")
    plots.legend_below(figure)
    return figure, errors
