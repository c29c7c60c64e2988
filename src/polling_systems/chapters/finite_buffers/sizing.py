"""Sizing a buffer for a small loss: what the method advises, and what simulation says to that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.finite_buffers.cases import Ring
from polling_systems.chapters.finite_buffers.measures import compared, solved

#: The largest buffer that is considered.
MOST_PLACES = 200
#: Losses are rare, so these simulations are this many times as long as the others.
LONGER = 6


def losses(ring: Ring, scvs: Sequence[float], simulator: Simulator) -> pd.DataFrame:
    """The loss against the capacity, for exponential services and the most variable of `scvs`.

    "factor" is the simulated loss over the method's.
    """
    rows = []
    for scv, places in product(sorted({1, max(scvs)}), range(1, 31)):
        system = replace(ring, capacity=places).at(ring.sizing_load, scv)
        run = simulator.pooled(system, longer=LONGER) if places % 5 == 0 else None
        rows.append({"scv": scv, "capacity": places} | compared(system, run))
    table = pd.DataFrame(rows)
    return table.assign(factor=table.loss_simulated / table.loss)


class Advice(NamedTuple):
    """The least capacity with which the method meets a loss target, put to the test."""

    places: int
    #: That buffer's simulated loss over the target; NaN if too few losses were seen.
    excess: float
    halfwidth: float
    #: The places that meet the target in simulation, if known.
    needed: int | None


def advice(
    ring: Ring, scv: float, target: float, losses: pd.DataFrame, simulator: Simulator
) -> Advice | None:
    """The advice for one of the services in `losses`, or None if `MOST_PLACES` are too few."""
    for places in range(1, MOST_PLACES + 1):
        system = replace(ring, capacity=places).at(ring.sizing_load, scv)
        if solved(system).loss <= target:
            run = simulator.pooled(system, longer=LONGER)
            needed = places_needed(losses[losses.scv == scv], target)
            return Advice(places, run.loss / target, run.loss_halfwidth / target, needed)
    return None


def places_needed(losses: pd.DataFrame, target: float) -> int | None:
    """The capacity that meets the target, if that lies between two simulated losses.

    Each place cuts the loss by about the same factor, so its logarithm is interpolated.
    """
    seen = losses.dropna(subset="loss_simulated").sort_values("loss_simulated")
    if not seen.loss_simulated.min() < target < seen.loss_simulated.max():
        return None
    return math.ceil(np.interp(np.log(target), np.log(seen.loss_simulated), seen.capacity))
