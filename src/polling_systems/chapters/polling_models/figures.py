"""The plots of the crossing: its queues over time, and its waits as the traffic grows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.polling_models.cases import Roads, RushHour
from polling_systems.chapters.polling_models.runs import halfwidths
from polling_systems.publishing import plots
from polling_systems.simulation.paths import Trace


def queue_lengths(
    paths: Mapping[str, Trace | None], begin: float, span: float
) -> tuple[Figure, pd.DataFrame]:
    """The cars waiting on up to four roads, and who has green, for `span` seconds from `begin`.

    Each path has a panel, and None stands for an unstable system. The lengths are returned too.
    """
    times = np.linspace(0, span, 1201)
    figure, _ = plots.figure(rows=len(paths), width=6.2, height=5.6, sharex=True, sharey=True)
    lengths = {}
    for axes, (name, path) in zip(figure.axes, paths.items(), strict=True):
        axes.set_title(name, loc="left")
        axes.set(ylabel="cars waiting", xlim=(0, span))
        if path is None:
            axes.text(0.5, 0.5, "unstable", ha="center", transform=axes.transAxes)
            continue
        for i in range(min(len(path.system), 4)):
            own = path.queue == i
            arrival, start, end = (t[own] - begin for t in (path.arrival, path.start, path.end))
            waiting = arrival.searchsorted(times) - start.searchsorted(times)
            lengths[f"{name}, Q{i + 1}"] = waiting
            plots.line(axes, times, waiting, f"$Q_{i + 1}$", i, drawstyle="steps-post", lw=1.3)
            seen = (end > 0) & (start < span)
            bars = list(zip(start[seen], (end - start)[seen], strict=True))
            axes.broken_barh(bars, (-1.9 - 1.2 * i, 1), color=plots.COLOURS[i], linewidth=0.3)
    lowest = figure.axes[-1]
    lowest.set(xlabel="seconds", yticks=[tick for tick in lowest.get_yticks()[:-1] if tick >= 0])
    plots.legend_below(figure, 4)
    return figure, pd.DataFrame(lengths, index=pd.Index(times, name="time"))


def waits_against_load(rush: RushHour, roads: Roads) -> tuple[Figure, pd.DataFrame]:
    """The mean waits on the busiest and the quietest road, up to the limits of stability."""
    figure, panels = plots.figure(2, height=3.3, sharey=True)
    limited = str(rush.limited)
    rows: list[tuple[object, ...]] = []
    for axes, (road, i) in zip(panels, roads._asdict().items(), strict=True):
        for series, (rule, curve) in enumerate(rush.curves.items()):
            plots.line(axes, rush.loads, curve[:, i], rule, series)
            points = zip(rush.loads, curve[:, i], strict=True)
            rows += [(road, rule, load, wait, np.nan) for load, wait in points]
        means = [run.mean_wait[i] for run in rush.runs]
        errors = [halfwidths(run)[i] for run in rush.runs]
        plots.points(axes, rush.sampled, means, errors, limited, 2)
        rows += [(road, limited, *point) for point in zip(rush.sampled, means, errors, strict=True)]
        axes.axvline(rush.critical, color=plots.FAINT, linewidth=1, linestyle=":")
        axes.set(title=f"the {road} road", xlabel=r"load $\rho$", xlim=(0, 1))
    top = max(1.25 * rush.runs[-1].mean_wait[roads.busiest], rush.curves["gated"][18].max())
    panels[0].set(ylabel="mean wait (seconds)", ylim=(0, top))
    plots.legend_below(figure)
    columns = ["road", "discipline", "load", "mean_wait", "halfwidth"]
    return figure, pd.DataFrame(rows, columns=columns).set_index(columns[:3])
