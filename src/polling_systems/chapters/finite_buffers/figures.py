"""The chapter's plots. Each function returns the figure and the data behind it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polling_systems.chapters.conditional_cycles.figures import WAIT, Plot, simulation_key
from polling_systems.publishing import plots

LOSS = r"loss probability $P_{\mathrm{loss}}$"


class _Layout(NamedTuple):
    """The column along the x axis, and the one with a panel for each value, with their texts."""

    x: str
    xlabel: str
    panel: str
    title: str


_LOAD = _Layout("load", r"offered load $\rho$", "queues", "$N = {}$")
_CAPACITY = _Layout("capacity", "waiting places $m$", "load", r"$\rho = {:g}$")
_OVERLOAD = _Layout("load", r"load $\rho_1$", "queue", "$Q_{}$")


def wait_by_load(by_load: pd.DataFrame) -> Plot:
    """Figure 2."""
    return _family(by_load, _LOAD, "wait", WAIT)


def loss_by_load(by_load: pd.DataFrame, saturation: float) -> Plot:
    """Figure 3, around the saturation load."""
    around = (0.4 * saturation, 1.6 * saturation)
    return _family(by_load, _LOAD, "loss", LOSS, yscale="log", ylim=(1e-7, 1.5), xlim=around)


def cycle_mean_by_load(by_load: pd.DataFrame) -> Plot:
    """Figure 4."""
    return _family(by_load, _LOAD, "cycle_mean", r"mean cycle time $\mathrm{E}C$")


def cycle_variation_by_load(by_load: pd.DataFrame) -> Plot:
    """Figure 5."""
    return _family(by_load, _LOAD, "cycle_cv", "coefficient of variation of $C$")


def wait_by_capacity(by_capacity: pd.DataFrame) -> Plot:
    """Figure 6."""
    return _family(by_capacity, _CAPACITY, "wait", WAIT, xlim=(0, None))


def loss_by_capacity(by_capacity: pd.DataFrame) -> Plot:
    """Figure 7."""
    return _family(
        by_capacity, _CAPACITY, "loss", LOSS, yscale="log", ylim=(1e-7, 1.5), xlim=(0, None)
    )


def wait_by_overload(by_overload: pd.DataFrame) -> Plot:
    """Figure 8."""
    top = 1.08 * by_overload[["wait", "wait_simulated"]].max().max()
    return _family(by_overload, _OVERLOAD, "wait", r"mean wait $\mathrm{E}W_i$", ylim=(0, top))


def loss_by_overload(by_overload: pd.DataFrame) -> Plot:
    """Figure 9."""
    label = r"loss probability $P_{\mathrm{loss},i}$"
    return _family(by_overload, _OVERLOAD, "loss", label, yscale="log", ylim=(1e-5, 1.5))


def sizing(losses: pd.DataFrame, target: float, scvs: Sequence[float]) -> Plot:
    """The loss against the capacity, and the factor by which the method falls short.

    Services in `scvs` keep the colours that they have in the other figures.
    """
    figure, (left, right) = plots.figure(2, sharex=True)
    for scv, rows in losses.groupby("scv"):
        series = scvs.index(scv) if scv in scvs else len(scvs)
        _draw(left, rows, "capacity", "loss", series)
        halfwidth = rows.loss_halfwidth / rows.loss
        plots.points(right, rows.capacity, rows.factor, halfwidth, None, series)
    left.axhline(target, color=plots.FAINT, linewidth=1, linestyle="-", label="target")
    right.axhline(1, color=plots.FAINT, linewidth=1, linestyle="-")
    left.set(xlabel=_CAPACITY.xlabel, ylabel=LOSS, yscale="log")
    left.minorticks_off()
    right.set(xlabel=_CAPACITY.xlabel, ylabel="simulated loss / method's loss", yscale="log")
    right.set_yticks([digit * 10**k for k in range(5) for digit in (1, 2, 5)])
    right.yaxis.set_major_formatter("{x:g}")
    right.set_ylim(0.8, np.nanmax([10, 2 * losses.factor.max()]))
    right.minorticks_off()
    _legend(figure)
    return figure, losses.set_index(["scv", "capacity"]).filter(regex="loss|factor")


def _family(
    data: pd.DataFrame,
    layout: _Layout,
    measure: str,
    ylabel: str,
    **scales: str | tuple[float, float | None],
) -> Plot:
    """Panels with a curve for each service distribution. Given `ylim`, they share that axis."""
    groups = list(data.groupby(layout.panel, sort=False))
    figure, _ = plots.figure(len(groups), sharey="ylim" in scales)
    for axes, (value, part) in zip(figure.axes, groups, strict=True):
        for series, (_, rows) in enumerate(part.groupby("scv")):
            _draw(axes, rows, layout.x, measure, series)
        axes.set(title=layout.title.format(value), xlabel=layout.xlabel, **scales)
        axes.minorticks_off()
    figure.axes[0].set_ylabel(ylabel)
    _legend(figure)
    return figure, data.set_index([layout.panel, "scv", layout.x]).filter(like=measure)


def _draw(axes: Axes, rows: pd.DataFrame, x: str, measure: str, series: int) -> None:
    plots.line(axes, rows[x], rows[measure], f"$c^2 = {rows.scv.iloc[0]:g}$", series)
    seen = rows[f"{measure}_simulated"], rows[f"{measure}_halfwidth"]
    plots.points(axes, rows[x], *seen, None, series)


def _legend(figure: Figure) -> None:
    simulation_key(figure.axes[-1])
    plots.legend_below(figure, 4)
