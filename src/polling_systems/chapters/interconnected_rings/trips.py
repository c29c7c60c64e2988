"""A frame's trip from the first local ring to the second, leg by leg and in four ways."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.applications.ring_network import RingNetwork, decompose, simulate_network
from polling_systems.applications.ring_network.network import Delays, NetworkResult
from polling_systems.chapters.interconnected_rings.cases import LoadGrid
from polling_systems.chapters.token_rings.runs import Runs, worst
from polling_systems.numerics.arrays import Floats
from polling_systems.publishing.prose import largest, spanned

LEGS = {
    "end_to_end": "end to end",
    "user": "first ring",
    "bridge": "last ring",
    "backbone": "backbone",
}
#: From the thesis's calculation to the network itself. Each takes the customers and the seed.
WAYS: dict[str, Callable[[RingNetwork, int, int], NetworkResult]] = {
    "formula": lambda net, n, seed: decompose(net),
    "apart": lambda net, n, seed: decompose(net, "simulation", customers=n, seed=seed),
    "redrawn": lambda net, n, seed: simulate_network(net, n, seed=seed, keep_lengths=False),
    "kept": lambda net, n, seed: simulate_network(net, n, seed=seed),
}


class Trip(NamedTuple):
    """Delays and half-widths, with a row for each load and a column for each of `LEGS`."""

    delay: pd.DataFrame
    halfwidth: pd.DataFrame


@dataclass(frozen=True)
class Trips:
    """The formula's delays on the fine grid, and each of `WAYS` at the simulated loads."""

    curves: pd.DataFrame
    by_way: dict[str, Trip]

    def backbone_share(self) -> "pd.Series[float]":
        """The backbone's share of the trip by the formula, at the stable loads."""
        return (self.curves["backbone"] / self.curves["end_to_end"]).dropna()

    def change(self, after: str, before: str, leg: str = "end_to_end") -> "pd.Series[float]":
        """The relative change in a leg's delay from one way to another, by load."""
        return self.by_way[after].delay[leg] / self.by_way[before].delay[leg] - 1

    def step(self, after: str, before: str) -> str:
        """The range of the end-to-end `change`, for a sentence."""
        return spanned(self.change(after, before), "+z.1%")

    def largest_excess(self, leg: str) -> float:
        """The largest relative difference of the whole network from the formula, with its sign."""
        return largest(self.change("kept", "formula", leg))


def four_ways(network: RingNetwork, grid: LoadGrid, runs: Runs) -> Trips:
    """Solve and simulate the network over the grid."""
    curves = trip(network, "formula", grid.fine, runs).delay
    return Trips(curves, {way: trip(network, way, grid.simulated, runs) for way in WAYS})


def trip(network: RingNetwork, way: str, loads: Sequence[float] | Floats, runs: Runs) -> Trip:
    """The trip in one of `WAYS`. NaN where the network is unstable."""
    delay, halfwidth = np.full((2, len(loads), len(LEGS)), np.nan)
    for row, load in enumerate(loads):
        compute = partial(WAYS[way], network.at_load(load), runs.length(load), runs.seed)
        if result := runs.attempt(compute):
            runs.warnings.extend(result.warnings)
            delay[row] = _legs(result.delay)
            halfwidth[row] = _legs(result.halfwidth) if result.halfwidth else 0
    index = pd.Index(loads, name="rho")
    return Trip(pd.DataFrame(delay, index, list(LEGS)), pd.DataFrame(halfwidth, index, list(LEGS)))


def largest_shift(one: RingNetwork, other: RingNetwork, grid: LoadGrid, runs: Runs) -> float:
    """How far apart the formula puts two networks' trips, at most, at the simulated loads."""
    first, second = (trip(net, "formula", grid.simulated, runs).delay for net in (one, other))
    return worst(first["end_to_end"] - second["end_to_end"])


def _legs(delays: Delays) -> tuple[float, ...]:
    return delays.end_to_end[0, 1], delays.user[0], delays.bridge[1], delays.backbone[0]
