"""Figures 7 to 13 of the paper, drawn from compared frames. Each comes with its data."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polling_systems.chapters.bursty_switch.comparison import curves
from polling_systems.publishing import plots

#: How the numbers of every plot are made.
METHOD = "Approximate (lines), and simulated with 95% intervals (points)"


def lengths(frame: pd.DataFrame) -> tuple[Figure, pd.DataFrame]:
    """The mean contents of an input and of the output against the load: Figure 7."""
    figure, axes = plots.figure()
    for series, (part, label) in enumerate(
        zip(curves(frame).values(), ("an input", "the output"), strict=True)
    ):
        _draw(axes, part, label, series)
    axes.set(xlabel=r"load of each link $\rho_i$", ylabel="mean number of cells", ylim=0)
    axes.legend()
    return figure, frame


def output_contents(by_order: Mapping[str, pd.DataFrame]) -> tuple[Figure, pd.DataFrame]:
    """The output's distribution, with a panel for each of two orders of events: Figure 8."""
    figure, panels = plots.figure(1, 2, sharex=True, sharey=True, height=4.6)
    for series, (axes, (name, frame)) in enumerate(zip(panels, by_order.items(), strict=True)):
        _draw(axes, frame, None, series)
        axes.set(title=name, ylabel="probability")
    panels[1].set(xlabel="cells at the output", ylim=0)
    return figure, pd.concat(by_order, names=["order"])


def losses(frame: pd.DataFrame) -> tuple[Figure, pd.DataFrame]:
    """The loss against the burstiness, for each size of the buffers: Figure 9."""
    figure, axes = plots.figure()
    for series, (size, part) in enumerate(curves(frame).items()):
        _draw(axes, part, f"$m = {size}$", series)
    axes.set(xlabel="burstiness $c^2$", ylabel="loss probability", ylim=0)
    axes.legend()
    return figure, frame


def throughput(frame: pd.DataFrame, limit: float) -> tuple[Figure, pd.DataFrame]:
    """The throughput against the burstiness, and its limit for endless bursts: Figure 10."""
    figure, axes = plots.figure()
    _draw(axes, frame, "throughput", 0)
    axes.axhline(limit, color=plots.FAINT, linestyle=":", label="limit for endless bursts")
    axes.set(xlabel="burstiness $c^2$", ylabel="cells per slot")
    axes.legend()
    return figure, frame


def per_link(frame: pd.DataFrame, label: str, scale: str = "linear") -> tuple[Figure, pd.DataFrame]:
    """A measure at each link, for each burstiness: Figures 11 to 13."""
    figure, axes = plots.figure(height=3.4)
    for series, (c2, part) in enumerate(curves(frame).items()):
        _draw(axes, part, f"$c^2 = {c2:g}$", series)
    axes.set(xlabel="link", xticks=frame.index.unique("link"), ylabel=label, yscale=scale)
    plots.legend_below(figure)
    return figure, frame


def _draw(axes: Axes, frame: pd.DataFrame, label: str | None, series: int) -> None:
    plots.line(axes, frame.index, frame["approximate"], label, series)
    plots.points(axes, frame.index, frame["simulated"], frame["simulated_halfwidth"], None, series)
