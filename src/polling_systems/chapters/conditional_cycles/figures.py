"""Kuehn's Figures 2 to 10. Each function returns the figure and the data behind it."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from polling_systems.chapters.conditional_cycles.cases import priority_limits
from polling_systems.chapters.conditional_cycles.stability import Regions
from polling_systems.chapters.conditional_cycles.waits import Panels, stacked
from polling_systems.publishing import plots
from polling_systems.publishing.diagrams.canvas import PALE_BLUE, PALE_GREY

Plot = tuple[Figure, pd.DataFrame]

LOAD, WAIT = r"load $\rho$", r"mean wait $\mathrm{E}W$"


def key(axes: Axes, label: str, **style: object) -> None:
    """An entry in black for the legend, for a line style or marker whose colour varies."""
    axes.plot([], [], label=label, color=plots.INK, markerfacecolor="white")[0].set(**style)


def simulation_key(axes: Axes) -> None:
    """The legend's entry for simulated points."""
    key(axes, "simulation", marker="o", linestyle="none")


def stability_regions(regions: Regions) -> Plot:
    """Figure 2."""
    corner, edges = regions
    figure, axes = plots.figure(height=3.9)
    right, top = edges.rate_1.max(), edges.rate_2.max()
    inside = [(0, 0), (edges.most_rate_1[0], 0), corner, (0, edges.most_rate_2[0])]
    axes.fill(*zip(*inside, strict=True), color=PALE_BLUE, linewidth=0)
    axes.fill_between([corner[0], right], corner[1], top, color=PALE_GREY, linewidth=0)
    plots.line(axes, edges.most_rate_1, edges.rate_2, "boundary for $Q_1$", 0)
    plots.line(axes, edges.rate_1, edges.most_rate_2, "boundary for $Q_2$", 1)
    for x, y, text in [
        (0.4, 0.4, "both stable"),
        (1.75, 0.25, "$Q_1$ saturated"),
        (0.5, 1.95, "$Q_2$ saturated"),
        (1.6, 1.95, "both saturated"),
    ]:
        axes.text(x * corner[0], y * corner[1], text, ha="center", va="center")
    plots.points(axes, regions.samples[:, 0], regions.samples[:, 1], None, "simulated cases", 3)
    axes.set(xlabel=r"rate $\lambda_1$", ylabel=r"rate $\lambda_2$", xlim=(0, right), ylim=(0, top))
    axes.grid(False)
    plots.legend_below(figure)
    return figure, edges


def pair_variances(pairs: pd.DataFrame, services: Mapping[float, str]) -> Plot:
    """Figure 3, with a panel for each of the named services."""
    figure, panels = plots.figure(2)
    for axes, (scv, title) in zip(panels, services.items(), strict=False):
        _draw_pairs(axes, pairs[pairs.service_scv == scv], "variance")
        axes.set_title(title)
    panels[0].set_ylabel(r"cycle-time variance $\mathrm{Var}\,C$")
    _pair_legend(figure, 5)
    return figure, _pair_data(pairs, "variance")


def pair_waits(pairs: pd.DataFrame, service_scv: float) -> Plot:
    """Figures 4 and 5."""
    shown = pairs[pairs.service_scv == service_scv]
    figure, axes = plots.figure()
    _draw_pairs(axes, shown, "wait")
    for _, rows in shown.groupby("s"):
        plots.line(axes, rows.load, rows.wait_exact, "exact", 3, linewidth=1.2)
    axes.set_ylabel(WAIT)
    _pair_legend(figure, 3)
    return figure, _pair_data(shown, "wait")


def _draw_pairs(axes: Axes, pairs: pd.DataFrame, measure: str) -> None:
    for series, (s, rows) in enumerate(pairs.groupby("s")):
        load = rows.load
        plots.line(axes, load, rows[f"{measure}_kuehn"], f"$s = {s:g}$", series, linestyle="-")
        plots.line(axes, load, rows[f"{measure}_hashida-ohara"], None, series, linestyle="--")
        seen = rows[f"{measure}_simulated"], rows[f"{measure}_halfwidth"]
        plots.points(axes, load, *seen, None, series)
    axes.set(xlabel=LOAD, yscale="log")
    axes.minorticks_off()


def _pair_legend(figure: Figure, columns: int) -> None:
    key(figure.axes[0], "Kuehn", linestyle="-")
    key(figure.axes[0], "Hashida-Ohara", linestyle="--")
    simulation_key(figure.axes[0])
    plots.legend_below(figure, columns)


def _pair_data(pairs: pd.DataFrame, measure: str) -> pd.DataFrame:
    return pairs.set_index(["service_scv", "s", "load"]).filter(like=measure)


def batch_waits(waits: Panels[str]) -> Plot:
    """Figures 6 and 7."""
    figure, panels = plots.figure(2, sharey=True)
    for axes, (name, curves) in zip(panels, waits.items(), strict=True):
        for series, rows in enumerate(curves):
            plots.line(axes, rows.load, rows.kuehn, f"Kuehn, $s = {rows.s[0]:g}$", series)
            plots.line(axes, rows.load, rows.exact, None, 3, linewidth=1.2)
            plots.points(axes, rows.load, rows.simulated, rows.halfwidth, None, series)
        axes.set(title=f"{name.capitalize()} batches", xlabel=LOAD, yscale="log")
        axes.minorticks_off()
    panels[0].set_ylabel(WAIT)
    key(panels[0], "exact", linestyle=plots.DASHES[3], linewidth=1.2)
    simulation_key(panels[0])
    plots.legend_below(figure, 4)
    return figure, stacked(waits).set_index(["batch", "s", "load"])


def waits_by_service(waits: Panels[float]) -> Plot:
    """Figure 8."""
    figure = _switchover_panels(list(waits))
    for axes, curves in zip(figure.axes, waits.values(), strict=True):
        for series, rows in enumerate(curves):
            label = f"service $c^2 = {rows.service_scv[0]:g}$"
            plots.line(axes, rows.load, rows.wait, label, series)
    plots.legend_below(figure)
    return figure, stacked(waits).set_index("s")


def waits_by_arrivals(waits: Panels[float]) -> Plot:
    """Figure 9."""
    figure = _switchover_panels(list(waits))
    for axes, (s, curves) in zip(figure.axes, waits.items(), strict=True):
        for series, rows in enumerate(curves):
            load, label = rows.load, f"arrivals $c^2 = {rows.arrival_scv[0]:g}$"
            _joined_points(axes, load, rows, label, series)
            if not s:
                plots.line(axes, load, rows.single_queue, None, series, linestyle="-", linewidth=1)
    key(figure.axes[0], "one GI/M/1 queue", linestyle="-", linewidth=1)
    plots.legend_below(figure, 4)
    return figure, stacked(waits).set_index("s")


def _switchover_panels(switchovers: Sequence[float]) -> Figure:
    figure, panels = plots.figure(len(switchovers), sharey=True, sharex=True, height=3.3)
    for axes, s in zip(panels, switchovers, strict=True):
        axes.set(title=f"$s = {s:g}$", xlabel=LOAD, yscale="log", xlim=(0, 1))
        axes.set_xticks([0, 0.25, 0.5, 0.75, 1], ["0", "", "0.5", "", "1"])
        axes.minorticks_off()
    panels[0].set_ylabel(WAIT)
    return figure


def unequal_waits(waits: Panels[str], ratios: Sequence[float]) -> Plot:
    """Figure 10, for arrival rates in these proportions."""
    figure, panels = plots.figure(2, sharey=True)
    for axes, (name, limits) in zip(panels, priority_limits(ratios).items(), strict=True):
        for k, rows in enumerate(waits[name]):
            series = k + (k >= 3)  # black is kept for the legend
            _joined_points(axes, rows.queue, rows, rf"$\rho = {rows.load[0]:g}$", series)
            plots.line(axes, rows.queue, rows.kuehn, None, series, linestyle="-", linewidth=1.2)
        title = f"Limits {', '.join(map(str, limits))}"
        axes.set(title=title, xlabel="queue", xticks=range(1, len(limits) + 1))
    panels[0].set(ylabel=r"mean wait $\mathrm{E}W_i$", ylim=(0, None))
    key(panels[0], "Kuehn", linestyle="-", linewidth=1.2)
    plots.legend_below(figure, 5)
    return figure, stacked(waits).set_index(["service", "load", "queue"])


def _joined_points(axes: Axes, x: ArrayLike, rows: pd.DataFrame, label: str, series: int) -> None:
    plots.points(axes, x, rows.simulated, rows.halfwidth, label, series)
    plots.line(axes, x, rows.simulated, None, series, linestyle=":", linewidth=0.7)
