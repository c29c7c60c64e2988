"""The decomposition beside the simulation, and beside the exact chain of a small switch.

A compared frame has the columns `approximate`, `simulated` and `simulated_halfwidth`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from polling_systems.applications.switch import (
    Switch,
    SwitchResult,
    decompose,
    simulate_switch,
    solve_switch,
)

Approximation = Callable[[Switch], SwitchResult]
#: An attribute of `SwitchResult`.
Measure = Literal[
    "loss",
    "total_loss",
    "throughput",
    "total_throughput",
    "input_length",
    "average_input_length",
    "output_length",
    "output_distribution",
]


@dataclass(frozen=True)
class Comparison:
    """An approximation against simulations of this length, five times as long under uneven load.

    Each switch is simulated once. A copy with another approximation shares the `runs`.
    """

    slots: int
    seed: int
    approximation: Approximation = decompose
    runs: dict[Switch, SwitchResult] = field(default_factory=dict, repr=False)

    @property
    def short_runs(self) -> int:
        """How many of the simulations so far were too short for their intervals."""
        return sum("too short" in text for run in self.runs.values() for text in run.warnings)

    def simulated(self, switch: Switch) -> SwitchResult:
        """The simulation of a switch."""
        if switch not in self.runs:
            slots = self.slots * (5 if np.ptp(switch.loads) else 1)
            self.runs[switch] = simulate_switch(switch, slots, seed=self.seed)
        return self.runs[switch]

    def of(self, switch: Switch, measure: Measure) -> pd.DataFrame:
        """A compared frame with a row for each value of the measure."""
        run = self.simulated(switch)
        value, halfwidth = getattr(run, measure), run.halfwidths[measure]
        if measure.endswith("throughput"):  # the offered load is known, so only loss is estimated
            loss = measure.replace("throughput", "loss")
            offered = switch.loads if loss == "loss" else switch.loads.sum()
            value, halfwidth = offered * (1 - getattr(run, loss)), offered * run.halfwidths[loss]
        approximate = getattr(_approximated(self.approximation, switch), measure)
        return pd.DataFrame(
            np.column_stack([approximate, value, halfwidth]),
            columns=["approximate", "simulated", "simulated_halfwidth"],
        )

    def along(self, name: str, switches: Mapping[float, Switch], measure: Measure) -> pd.DataFrame:
        """A measure that has one value, with a row for each value of the parameter `name`."""
        rows = {x: self.of(switch, measure) for x, switch in switches.items()}
        return pd.concat(rows, names=[name]).droplevel(1)

    def lengths(self, by_load: Mapping[float, Switch]) -> pd.DataFrame:
        """The mean contents, by buffer (`input` or `output`) and load: Figure 7."""
        curves = {
            "input": self.along("load", by_load, "average_input_length"),
            "output": self.along("load", by_load, "output_length"),
        }
        return pd.concat(curves, names=["buffer"])

    def losses(self, by_size: Mapping[int, Mapping[float, Switch]]) -> pd.DataFrame:
        """The loss, by the size of the buffers and by burstiness: Figure 9."""
        curves = {
            size: self.along("burstiness", switches, "total_loss")
            for size, switches in by_size.items()
        }
        return pd.concat(curves, names=["buffer"])

    def per_link(self, by_burstiness: Mapping[float, Switch], measure: Measure) -> pd.DataFrame:
        """A measure by burstiness and link, counted from 1: Figures 11 to 13."""
        frames = {
            c2: self.of(switch, measure).set_axis(pd.RangeIndex(1, len(switch) + 1, name="link"))
            for c2, switch in by_burstiness.items()
        }
        return pd.concat(frames, names=["burstiness"])


def curves(frame: pd.DataFrame) -> dict[float, pd.DataFrame]:
    """A frame's parts, by the first level of its index."""
    return {key: frame.loc[[key]].droplevel(0) for key in frame.index.unique(0)}


class ThreeWays(NamedTuple):
    """Exact, simulated and approximate values by model and measure, and the half-widths."""

    values: pd.DataFrame
    halfwidths: pd.DataFrame

    @property
    def covered(self) -> int:
        """The number of rows in which the simulation's interval covers the exact value."""
        gaps = abs(self.values["simulated"] - self.values["exact"]) / self.halfwidths["simulated"]
        return int((gaps <= 1).sum())

    @property
    def errors(self) -> "pd.Series[float]":
        """The decomposition's relative errors."""
        return self.values["approximate"] / self.values["exact"] - 1


def three_ways(models: Mapping[str, Switch], slots: int, seed: int) -> ThreeWays:
    """Solve, simulate and decompose switches that are small enough for the exact chain."""
    values, halfwidths = {}, {}
    for model, switch in models.items():
        run = simulate_switch(switch, slots, seed=seed)
        results = {
            "exact": solve_switch(switch),
            "simulated": run,
            "approximate": decompose(switch),
        }
        output = ["output_length"] if switch.output_buffer else []
        for measure in ("total_loss", "average_input_length", *output):
            values[model, measure] = {way: getattr(one, measure) for way, one in results.items()}
            halfwidths[model, measure] = {"simulated": float(run.halfwidths[measure])}
    return ThreeWays(
        *(pd.DataFrame(rows).T.rename_axis(["model", "measure"]) for rows in (values, halfwidths))
    )


@cache
def _approximated(approximation: Approximation, switch: Switch) -> SwitchResult:
    return approximation(switch)
