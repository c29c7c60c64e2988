"""Two steps of the chapter's argument, measured: the lemma's layers, and the level crossings."""

from typing import NamedTuple

import numpy as np

from polling_systems.chapters.work_decomposition.ancestry import AncestralLines
from polling_systems.chapters.work_decomposition.decomposition import (
    Decomposition,
    measure_decomposition,
)
from polling_systems.chapters.work_decomposition.replay import without_pauses, work_found
from polling_systems.laws.decomposition import level_crossing_transform, mean_conserved_workload
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.simulation.paths import trace


class Layers(NamedTuple):
    """The two layers of the work during a service, and what Lemma 2.1 says they are.

    `lower` and `upper` are their samples. The first should be distributed as the work during the
    pauses, whose mean is `paused_mean`, and the second as that in a busy M/G/1 queue, whose exact
    mean is `busy_mean`.
    """

    lower: Floats
    upper: Floats
    paused_mean: float
    busy_mean: float

    @property
    def correlation(self) -> float:
        """Of the two layers, which the lemma makes independent."""
        return float(np.corrcoef(self.lower, self.upper)[0, 1])


class Balance(NamedTuple):
    """A transform as simulated, and the value that the balance of level crossings asks of it."""

    simulated: float
    required: float


class Crossings(NamedTuple):
    """The balance at the argument `x`, for U and for U_0 + Y, and the distance between the two."""

    x: float
    workload: Balance
    convolution: Balance
    measured: Decomposition

    @property
    def is_counterexample(self) -> bool:
        """Whether both satisfy the balance, and yet they differ."""
        sides = (self.workload, self.convolution)
        return self.measured.rejected and all(abs(one - other) < 0.01 for one, other in sides)


def layers_of(lines: AncestralLines) -> Layers:
    """Sample the layers at regular times, after a warm-up."""
    path = lines.path
    moments = np.linspace(0.05, 1, 100_001) * path.duration
    lower, upper = lines.split(moments)
    paused = path.workload(moments[~path.is_serving(moments)])
    busy_mean = mean_conserved_workload(path.system) / path.system.load
    return Layers(lower, upper, float(paused.mean()), busy_mean)


def level_crossings(system: System, duration: float, seed: int) -> Crossings:
    """Test eq. (2.10), transformed, on one queue with renewal arrivals, at x = 1 / EU."""
    path = trace(system, duration, seed=seed)
    measured = measure_decomposition(path, seed=seed)
    x = float(1 / measured.workload.mean())

    def transform(work: Floats) -> float:
        return float(np.exp(-x * work).mean())

    u, u0, y = map(transform, (measured.workload, measured.conserved, measured.not_serving))
    found, found0 = transform(work_found(path)), transform(work_found(without_pauses(path)))
    return Crossings(
        x,
        Balance(u, level_crossing_transform(system, x, y, found)),
        Balance(u0 * y, level_crossing_transform(system, x, y, found0 * y)),
        measured,
    )
