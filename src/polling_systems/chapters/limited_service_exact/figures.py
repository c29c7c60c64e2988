"""Plots of the chain's convergence, of its joint law, and of the thesis's errors."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.approximations.cases import thesis_case
from polling_systems.chapters.limited_service_exact.comparison import RIVALS, percent_errors
from polling_systems.exact.markov_chain.refinement import rounds
from polling_systems.laws.general import law_of
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.publishing import plots
from polling_systems.solve import solve

#: Cases of three queues, each with its two 1-limited queues, counted from 0.
_CONGESTED = (("1c", 0, 2), ("2a", 1, 2))


def convergence(pair: System, hard: System) -> tuple[Figure, pd.DataFrame]:
    """The estimated and the measured error of each round.

    The `pair` is measured against the boundary value solution, the `hard` system against the law.
    """
    truth, law = solve(pair, "boundary-value").mean_wait, law_of(hard)
    assert law is not None
    studies: dict[str, tuple[System, Callable[[Floats], float]]] = {
        "Two 1-limited queues": (pair, lambda waits: np.abs(waits / truth - 1).max()),
        "Three queues, nearly unstable": (hard, lambda waits: abs(law.residual(waits))),
    }
    history = pd.DataFrame(
        [
            (name, math.prod(step.sides), step.error, distance(step.mean_wait))
            for name, (system, distance) in studies.items()
            for step in rounds(system)
        ],
        columns=["system", "states", "estimated", "measured"],
    ).replace(np.inf, np.nan)

    figure, panels = plots.figure(2, sharey=True)
    for axes, (name, steps) in zip(panels, history.groupby("system", sort=False), strict=True):
        plots.line(axes, steps.states / 1000, steps.estimated, "estimated", 0, marker="o")
        plots.line(axes, steps.states / 1000, steps.measured, "measured", 1, marker="s")
        axes.set(yscale="log", xlabel="thousands of states", title=name)
        axes.minorticks_off()
    panels[0].set_ylabel("relative error")
    plots.legend_below(figure)
    return figure, history.set_index(["system", "states"])


def joint_laws(load: float) -> tuple[Figure, pd.DataFrame]:
    """The joint law of the two 1-limited queues in Cases 1c and 2a, when the server reaches Q1."""
    figure, panels = plots.figure(2)
    rows = []
    for axes, (name, across, up) in zip(panels, _CONGESTED, strict=True):
        *_, last = rounds(thesis_case(name, load), 1e-2)
        joint = last.joint_law.sum(axis=3 - across - up)
        joint = joint[: 3 * joint.shape[0] // 4, : 3 * joint.shape[1] // 4]  # away from the cuts
        logs = np.log10(np.maximum(joint, 1e-10))
        image = axes.contourf(logs.T, levels=np.arange(-8, 1), cmap="Blues")
        axes.contour(logs.T, levels=np.arange(-8, 0), colors="0.4", linewidths=0.4, linestyles="-")
        axes.set(xlabel=f"$n_{across + 1}$", ylabel=f"$n_{up + 1}$", title=f"Case {name}")
        axes.locator_params(integer=True, nbins=5)
        axes.grid(False)
        rows += [(name, *state, p) for state, p in np.ndenumerate(joint) if p >= 1e-8]
    figure.colorbar(image, ax=panels, label=r"$\log_{10}$ of the probability")
    labels = ["case", "across", "up"]
    return figure, pd.DataFrame(rows, columns=[*labels, "probability"]).set_index(labels)


def thesis_errors(mixed: pd.DataFrame, loads: Sequence[float]) -> tuple[Figure, pd.DataFrame]:
    """The error of each rival in the stable rows of Tables 7.1 and 7.2, grouped by load."""
    errors = percent_errors(mixed)
    places = np.array([loads.index(load) for load in errors.index.get_level_values("load")])
    jitter = np.linspace(-0.07, 0.07, 7)[np.arange(len(places)) % 7]

    figure, axes = plots.figure()
    for series, rival in enumerate(errors.columns):
        x = places + jitter + 0.27 * (series - (len(errors.columns) - 1) / 2)
        plots.points(axes, x, errors[rival], None, RIVALS[rival], series, markersize=3.5)
    axes.axhline(0, color=plots.INK, linewidth=0.8, linestyle="-")
    axes.set(xlabel=r"load $\rho$", ylabel="error in the mean wait, %")
    axes.set_xticks(range(len(loads)), [f"{load:g}" for load in loads])
    axes.grid(axis="x", visible=False)
    plots.legend_below(figure, 2)
    return figure, errors
