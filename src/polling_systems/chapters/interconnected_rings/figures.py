"""The plots of Groenendijk (1990), section 8.4, and one of our own. Each comes with its data."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from polling_systems.chapters.interconnected_rings.cases import LoadGrid
from polling_systems.chapters.interconnected_rings.lone_ring import STATIONS
from polling_systems.chapters.interconnected_rings.trips import LEGS, Trips
from polling_systems.chapters.token_rings.figures import power_curves
from polling_systems.publishing import plots


def ratio_label(ratio: float) -> str:
    """A bridge's rate over a user's, as an equation."""
    return rf"$\lambda_\mathrm{{bridge}}/\lambda_\mathrm{{user}} = {ratio:g}$"


def lone_delays(delays: pd.DataFrame, bit_rate: float) -> tuple[Figure, pd.DataFrame]:
    """The delays of users and bridges on a ring alone: Figure 8.10 or 8.11."""
    figure, axes = plots.figure(height=3.2)
    for series, name in enumerate(STATIONS):
        plots.line(axes, delays.index, delays[name], f"{name}s", series)
        simulated = delays[f"{name}_simulated"], delays[f"{name}_halfwidth"]
        plots.points(axes, delays.index, *simulated, None, series)
    _label_delays(axes, "throughput (Mbit/s)", bit_rate)
    return figure, delays


def lone_power(
    power: pd.DataFrame, ratios: Sequence[float], bit_rate: float
) -> tuple[Figure, pd.DataFrame]:
    """The normalised power of a ring alone, for each ratio of the rates: Figure 8.12."""
    return power_curves(power, [ratio_label(ratio) for ratio in ratios], bit_rate, height=3.1)


def trip_delays(trips: Trips, grid: LoadGrid) -> tuple[Figure, pd.DataFrame]:
    """The trip and its legs, by the formula and in the whole network: Figure 8.14."""
    whole, halfwidth = trips.by_way["kept"]
    figure, axes = plots.figure(height=4.1)
    for series, (leg, label) in enumerate(LEGS.items()):
        plots.line(axes, grid.throughput, trips.curves[leg], label, series)
        plots.points(axes, grid.throughput[grid.marked], whole[leg], halfwidth[leg], None, series)
    _label_delays(axes, "throughput of a local ring (Mbit/s)", grid.bit_rate)
    data = trips.curves.join([whole.add_suffix("_simulated"), halfwidth.add_suffix("_halfwidth")])
    return figure, data.set_axis(grid.throughput)


def excess_by_leg(trips: Trips) -> tuple[Figure, pd.DataFrame]:
    """By how much each simulation exceeds the formula, in per cent, with a panel for each leg."""
    figure, panels = plots.figure(1, 3, height=6.2, sharex=True, sharey=True)
    labels = {"apart": "separate rings", "redrawn": "joined rings", "kept": "whole network"}
    formula = trips.by_way["formula"].delay
    data = pd.DataFrame(index=formula.index)
    for axes, leg in zip(panels, ("user", "backbone", "bridge"), strict=True):
        axes.axhline(0, color=plots.FAINT, linewidth=1, linestyle="-")
        for series, (way, label) in enumerate(labels.items()):
            mean = 100 * trips.change(way, "formula", leg)
            spread = 100 * trips.by_way[way].halfwidth[leg] / formula[leg]
            plots.points(
                axes, data.index, mean, spread, label, series, linestyle=":", linewidth=0.8
            )
            data[f"{leg}_{way}"], data[f"{leg}_{way}_halfwidth"] = mean, spread
        axes.set(title=LEGS[leg].capitalize(), xlim=(0, 1))
    panels[1].set_ylabel("excess of the simulation over the formula (%)")
    panels[2].set_xlabel(r"load $\rho$ of a local ring")
    plots.legend_below(figure)
    return figure, data


def _label_delays(axes: Axes, xlabel: str, bit_rate: float) -> None:
    axes.set(xlabel=xlabel, ylabel="mean delay (µs)", yscale="log", xlim=(0, bit_rate))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.legend(loc="upper left")
