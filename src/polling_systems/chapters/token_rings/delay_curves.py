"""Delay and power of a full-sized ring of identical stations, as its load grows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import polling_systems as ps
from polling_systems.applications.token_ring import TokenRing
from polling_systems.chapters.token_rings.runs import Runs, worst
from polling_systems.numerics.arrays import Floats

LOADS = np.append(0.001, np.arange(1, 50) / 50)
SIMULATED_LOADS = (0.1, 0.3, 0.5, 0.7, 0.9)
#: The normalised power of the M/M/1 queue.
PARABOLA = 4 * LOADS * (1 - LOADS)


@dataclass(frozen=True)
class Curve:
    """A ring's delay at `LOADS`, by a formula for the timer's `stand_in` and by simulation.

    A value is NaN where the ring is unstable or was not simulated.
    """

    stand_in: ps.Discipline
    formula: Floats
    simulated: Floats
    halfwidth: Floats


def curve(ring: TokenRing, runs: Runs) -> Curve:
    """The formula is exact if the stand-in is 1-limited, and otherwise Fuhrmann and Wang's."""
    stand_in = ring.system().queues[0].discipline
    method = "symmetric" if stand_in == ps.Limited(1) else "fuhrmann-wang"
    formula, simulated, halfwidth = np.full((3, len(LOADS)), np.nan)
    for row, load in enumerate(LOADS):
        if found := runs.attempt(partial(ring.at_load(load).performance, method)):
            formula[row] = found.delay
    for load in SIMULATED_LOADS:
        frames = round(runs.customers / 4 / (1 - load))
        simulate = partial(ring.at_load(load).performance, customers=frames, seed=runs.seed)
        if run := runs.attempt(simulate):
            row = int(abs(LOADS - load).argmin())
            simulated[row], halfwidth[row] = run.delay, run.halfwidth
            runs.warnings.extend(run.result.warnings)
    return Curve(stand_in, formula, simulated, halfwidth)


def throughputs(loads: Floats, bit_rate: float) -> "pd.Index[float]":
    """The throughput at each load, in Mbit/s."""
    return pd.Index(loads * bit_rate, name="throughput")


def largest_error(curves: Mapping[str, Curve]) -> float:
    """The size of the formulas' largest relative error against simulation."""
    return worst([one.formula / one.simulated - 1 for one in curves.values()])


def normalised_power(delays: pd.DataFrame, loads: Floats) -> pd.DataFrame:
    """Throughput over delay in each column, as a share of its maximum. A row is a load."""
    power = delays.rdiv(loads, axis=0)
    return power / power.max()


def power_of(curves: Mapping[str, Curve], bit_rate: float) -> pd.DataFrame:
    """The normalised power of each ring by its formula."""
    delays = {name: one.formula for name, one in curves.items()}
    return normalised_power(pd.DataFrame(delays, throughputs(LOADS, bit_rate)), LOADS)
