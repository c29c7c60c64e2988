"""The plots of the law: the trade between two waits, the order of the disciplines, saturation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.polling_models.runs import halfwidths
from polling_systems.chapters.pseudoconservation_law.cases import CLASSIC, Symmetric
from polling_systems.chapters.pseudoconservation_law.printed import correct_law
from polling_systems.laws.saturation import critical_factor, with_traffic, without_saturated_queue
from polling_systems.model.disciplines import Bernoulli, Exhaustive, Limited, SemiExhaustive
from polling_systems.model.system import System
from polling_systems.publishing import plots
from polling_systems.result import Result
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve

#: The traffic of the saturating queue, as shares of its stability limit.
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.85, 0.98)


def trade(runs: Sequence[tuple[float, Sequence[Result | None]]]) -> tuple[Figure, pd.DataFrame]:
    """The waits of two queues on the line of their law, in a panel for each of two switch-overs.

    Each switch-over comes with its simulations, in which None stands for an unstable system.
    """
    figure, panels = plots.figure(2, height=3.9)
    rows = []
    for axes, (time, results) in zip(panels, runs, strict=True):
        for series, run in enumerate(results):
            if run is None:
                continue
            law, (x, y), (dx, dy) = correct_law(run.system), run.mean_wait, halfwidths(run)
            ends = [law.completed([x + shift * (x + y), np.nan]) for shift in (-0.175, 0.175)]
            first, second = np.transpose(ends)
            colour = plots.COLOURS[series] if time else plots.FAINT
            plots.line(axes, first, second, color=colour, linewidth=1)
            pair = [str(queue.discipline) for queue in run.system.queues]
            label = " / ".join(pair)
            plots.points(axes, [x], [y], [dy], label, series, xerr=[dx], markersize=6, capsize=0)
            rows.append([time, *pair, x, dx, y, dy, *law.weights, law.value])
        title = f"switch-overs of {time:g}" if time else "no switch-overs"
        axes.set(title=title, xlabel=r"$\mathrm{E}W_1$")
    panels[0].set(ylabel=r"$\mathrm{E}W_2$")
    plots.legend_below(figure)
    columns = ["switchover", "discipline1", "discipline2", "wait1", "wait1_halfwidth"]
    columns += ["wait2", "wait2_halfwidth", "weight1", "weight2", "law"]
    return figure, pd.DataFrame(rows, columns=columns)


def ordering(left: Symmetric, right: Symmetric) -> tuple[Figure, pd.DataFrame]:
    """The mean wait of the classic disciplines against the load, in two symmetric rings."""
    figure, panels = plots.figure(2)
    rows = []
    for axes, ring in zip(panels, (left, right), strict=True):
        time = ring.switchover
        for series, rule in enumerate(CLASSIC):
            limit = ring.stability_limit(rule)
            grid = limit * (1 - np.geomspace(0.98, 0.01, 45))
            curve = [ring.wait(rule, load) for load in grid]
            plots.line(axes, grid, curve, str(rule), series)
            if limit < 0.999:
                axes.axvline(limit, color=plots.COLOURS[series], linestyle="-", linewidth=0.6)
            rows += [[time, str(rule), *point] for point in zip(grid, curve, strict=True)]
        title, top = f"switch-overs of {time:g}", 2 * ring.wait(Exhaustive(), 0.8)
        axes.set(title=title, xlabel=r"load $\rho$", xlim=(0, 1), ylim=(0, top))
    panels[0].set(ylabel=r"mean wait $\mathrm{E}W$")
    plots.legend_below(figure, 4)
    return figure, pd.DataFrame(rows, columns=["switchover", "discipline", "load", "mean_wait"])


def saturation(system: System, customers: int, seed: int) -> tuple[Figure, pd.DataFrame]:
    """The waits at two queues as the third nears its stability limit, and in the reduced system.

    Each panel gives the third queue another discipline of limited type, and its own rates.
    """
    *neighbours, third = system.queues
    figure, panels = plots.figure(3, sharex=True, height=3.1)
    rows = []
    for axes, rule in zip(panels, [Limited(1), Bernoulli(0.5), SemiExhaustive()], strict=True):
        three = System([*neighbours, third.replace(discipline=rule)])
        critical = with_traffic(three, critical_factor(three, 2), 2)
        reduced = solve(without_saturated_queue(critical, 2), "branching").mean_wait
        runs = [simulate(with_traffic(critical, x, 2), customers, seed=seed) for x in _SHARES]
        for i, queue in enumerate(neighbours):
            seen, errors = [run.mean_wait[i] for run in runs], [halfwidths(run)[i] for run in runs]
            plots.points(axes, _SHARES, seen, errors, f"$Q_{i + 1}$, {queue.discipline}", i)
            plots.line(axes, [0, 1], [reduced[i]] * 2, f"$Q_{i + 1}$ in the reduced system", i)
            points = zip(_SHARES, seen, errors, strict=True)
            rows += [[str(rule), i + 1, *point, reduced[i]] for point in points]
        axes.set(title=f"$Q_3$ {rule}", xlim=(0, 1.02), ylim=(0, 1.08 * axes.get_ylim()[1]))
    panels[0].set(ylabel="mean wait")
    panels[1].set(xlabel=r"$\lambda_3$ as a share of its stability limit")
    plots.legend_below(figure, 2)
    columns = ["discipline", "queue", "share", "wait", "wait_halfwidth", "reduced"]
    return figure, pd.DataFrame(rows, columns=columns)
