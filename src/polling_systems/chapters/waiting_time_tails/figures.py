"""Plots of tails, of quantiles, and of the error of the inversion."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.waiting_time_tails.cases import Rivals
from polling_systems.model.distributions import Deterministic, Exponential
from polling_systems.model.system import Queue, System
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.tails import WaitDistribution
from polling_systems.publishing import plots
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve, wait_distribution

SMOOTH, KINKED = "smooth: M/M/1", "kinked: uniform"
#: The quantiles that are simulated to check the tails.
_CHECKED = (0.5, 0.9, 0.99, 0.999)


def tails(
    systems: Mapping[str, System], laws: Mapping[str, WaitDistribution], customers: int, seed: int
) -> tuple[Figure, pd.DataFrame]:
    """The tails at both queues, with simulated quantiles.

    `systems` differ only in their rule, and `laws` holds the stable ones.
    """
    far = max(law.quantile(_CHECKED[-1]).value.max() for law in laws.values())
    times = np.linspace(0, 1, 81) * 1.15 * far
    rows = []
    for name, law in laws.items():
        tail, error = law.tail(times)
        run = simulate(systems[name], customers=customers, seed=seed, quantiles=_CHECKED)
        for i in (0, 1):
            exact = zip(times, tail[:, i], error[:, i], strict=True)
            rows += [[name, i + 1, "exact", *row, np.nan] for row in exact]
            for p in _CHECKED:
                found, halfwidth = run.quantiles[p][i], run.quantile_errors[p][i]
                rows.append([name, i + 1, "simulated", found, 1 - p, np.nan, halfwidth])
    labels = ["rule", "queue", "kind"]
    data = pd.DataFrame(rows, columns=[*labels, "t", "tail", "tail_error", "t_halfwidth"])

    figure, panels = plots.figure(2, sharey=True)
    loads = next(iter(systems.values())).loads
    for i, axes in enumerate(panels):
        for series, name in enumerate(laws):
            part = data[(data.rule == name) & (data.queue == i + 1)]
            curve, runs = part[part.kind == "exact"], part[part.kind == "simulated"]
            resolved = curve["tail"].where(curve["tail"] > 10 * curve.tail_error)
            plots.line(axes, curve.t, resolved, name, series)
            plots.points(axes, runs.t, runs["tail"], None, None, series, xerr=runs.t_halfwidth)
        title = f"$Q_{i + 1}$, load {loads[i]:.2g}"
        axes.set(xlabel="time $t$", yscale="log", ylim=(1e-5, 1.3), title=title)
        axes.minorticks_off()
    panels[0].set_ylabel(r"$\mathrm{P}(W > t)$")
    plots.legend_below(figure, 4)
    return figure, data.set_index(labels)


def quantile_ratios(rings: Mapping[str, Rivals], load: float) -> tuple[Figure, pd.DataFrame]:
    """The exhaustive quantile over the gated one at each ring's last queue, far end first."""
    beyond = _shares_beyond(load, per_decade=8)
    figure, axes = plots.figure(height=3.7)
    curves = {}
    for series, (name, rivals) in enumerate(rings.items()):
        exhaustive, gated = (law.quantile(1 - beyond).value[:, -1] for law in rivals)
        curves[name] = exhaustive / gated
        plots.line(axes, beyond, curves[name], name, series)
    axes.axhline(1, color=plots.FAINT, linewidth=1, linestyle="-")
    axes.set(
        xscale="log",
        xlabel="share $1 - p$ who wait longer",
        ylabel="$p$ quantile, exhaustive over gated",
    )
    axes.invert_xaxis()
    axes.minorticks_off()
    plots.legend_below(figure, 2)
    return figure, pd.DataFrame(curves, index=pd.Index(beyond, name="beyond"))


def large_ring(system: System, customers: int, seed: int) -> tuple[Figure, pd.DataFrame]:
    """The 99% quantile at every queue of a ring of exhaustive and gated queues in turn."""
    exact = solve(system, "branching", quantiles=[0.99])
    run = simulate(system, customers=customers, seed=seed, quantiles=[0.99])
    data = pd.DataFrame(
        {
            "exact": exact.quantiles[0.99],
            "error": exact.quantile_errors[0.99],
            "simulated": run.quantiles[0.99],
            "halfwidth": run.quantile_errors[0.99],
        },
        index=pd.RangeIndex(1, len(system) + 1, name="queue"),
    )
    figure, axes = plots.figure(height=3.2)
    for series, name in enumerate(["exhaustive", "gated"]):
        part = data.iloc[series::2]
        plots.line(axes, part.index, part.exact, name, series)
        few = part.iloc[2 * series :: 4] if len(system) > 20 else part
        plots.points(axes, few.index, few.simulated, few.halfwidth, f"{name}, simulated", series)
    axes.set(xlabel="queue", ylabel="99% quantile of the wait")
    plots.legend_below(figure, 2)
    return figure, data


def inversion_errors(load: float) -> tuple[Figure, pd.DataFrame]:
    """The estimated and the actual error of the quantiles of two waits with closed forms."""
    beyond = _shares_beyond(load, per_decade=6)
    known = {
        SMOOTH: (Queue(load, Exponential(1)), np.log(load / beyond) / (1 - load)),
        KINKED: (Queue(0, Exponential(1), Deterministic(1)), 1 - beyond),
    }
    figure, panels = plots.figure(2, sharey=True, height=3.2)
    frames = {}
    for axes, (name, (queue, truth)) in zip(panels, known.items(), strict=True):
        value, error = wait_distribution(System([queue])).quantile(1 - beyond)
        frame = frames[name] = pd.DataFrame(
            {"estimated": error[:, 0] / truth, "actual": abs(value[:, 0] / truth - 1)},
            index=pd.Index(beyond, name="beyond"),
        )
        plots.line(axes, beyond, frame.estimated, "estimated", drawstyle="steps-mid")
        plots.points(axes, beyond, frame.actual.clip(lower=1e-15), None, "actual", 1)
        axes.set(xscale="log", yscale="log", xlabel="$1 - p$", title=name)
        axes.invert_xaxis()
        axes.minorticks_off()
    panels[0].set_ylabel("relative error of the quantile")
    plots.legend_below(figure)
    return figure, pd.concat(frames, names=["case"])


def _shares_beyond(load: float, per_decade: int) -> Floats:
    """Four decades of 1 - p. They stay below the load, where a quantile could be 0."""
    return np.logspace(-4, 0, 4 * per_decade + 1)[:-1] * min(load, 0.5)
