"""The chapter's plots. Each function returns the figure and the data behind it."""

import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.tuning.safety import Trials
from polling_systems.publishing import plots


def table_lengths(rule: "pd.Series[float]", search: float) -> tuple[Figure, pd.DataFrame]:
    """The cost of the square-root rule by length of table, and that of the table found."""
    data = pd.DataFrame({"rule": rule, "search": search})
    figure, axes = plots.figure(height=3)
    plots.line(axes, data.index, data["rule"], "square-root rule", marker="o")
    plots.line(axes, data.index, data["search"], "table found by the search", 1)
    axes.set(xlabel="entries in the table", ylabel="weighted mean wait")
    plots.legend_below(figure)
    return figure, data


def highest_loads(trials: Trials) -> tuple[Figure, pd.DataFrame]:
    """The loads that each trial finds, around the exact one."""
    exact, loads = trials
    figure, axes = plots.figure(height=3.3)
    axes.vlines(loads.index, loads["confirmed"], loads["missed"], color=plots.FAINT, linewidth=0.8)
    plots.line(axes, [0.5, len(loads) + 0.5], [exact] * 2, "exact highest load", 3)
    labels = {"confirmed": "confirmed", "missed": "shown to miss", "plain": "plain bisection"}
    for series, (name, label) in enumerate(labels.items()):
        plots.points(axes, loads.index, loads[name], None, label, series)
    axes.set(xlabel="trial", ylabel="load")
    axes.locator_params(axis="x", integer=True)
    plots.legend_below(figure, 2)
    return figure, loads.assign(exact=exact)
