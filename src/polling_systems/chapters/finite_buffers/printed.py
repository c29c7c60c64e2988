"""The iteration as Tran-Gia and Raith (1988) give it in section 3.3, to count its sweeps."""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import binom, poisson

from polling_systems.approx.tran_gia_raith import chain
from polling_systems.approx.tran_gia_raith.solution import checked_coupling
from polling_systems.errors import ConvergenceError
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import real

MAX_SWEEPS = 20_000


class Sweeps(NamedTuple):
    """Where the paper's iteration stops."""

    sweeps: int
    #: The mean number that a poll finds at each queue.
    found_mean: Floats


def original_iteration(
    system: System, variant: str = "two-moment", tolerance: float = 1e-6
) -> Sweeps:
    """Apply eq. (9) once to each queue in turn, until the sum of eq. (31) is below `tolerance`.

    The queues start empty, and identical ones move together.
    """
    coupling = checked_coupling(system, variant)
    tolerance = real("tolerance", tolerance, positive=True)
    laws = [np.eye(1, group.capacity + 1)[0] for group in coupling.groups]
    occupied, means = np.zeros(len(laws)), np.zeros(len(laws))
    for sweep in range(1, MAX_SWEEPS + 1):
        before = means.copy()
        for g, law in enumerate(laws):
            law[:] = chain.step(law, *coupling.arrivals(occupied, g))
            occupied[g], means[g] = min(law[1:].sum(), 1), law @ np.arange(len(law))
        if coupling.sizes @ np.abs(means - before) < tolerance:
            return Sweeps(sweep, means[coupling.group_of])
    raise ConvergenceError(f"the original iteration has not converged in {MAX_SWEEPS:,} sweeps")


def residual_arrivals(
    m: int, own: int, queues: int, rate: float, switchover: float, empty: float
) -> float:
    """Eq. (25a), or (25b) if `own` is 1, as scanned: m arrivals in what is left of a cycle.

    Services are exponential with mean 1, and each other queue is `empty` with this probability.
    """
    weights, q = binom.pmf(range(queues), queues - 1, 1 - empty), rate / (1 + rate)
    during = poisson.pmf(range(m + 1), rate * switchover)
    erlang = sum(
        weight * during[m - j] * math.comb(j + k, j) * (1 - q) ** k * q ** (j + 1)
        for i, weight in enumerate(weights)
        for j in range(m + 1)
        for k in range(i + own)
    )
    cycle = switchover + (queues - 1) * (1 - empty) + own
    return float(erlang + poisson.sf(m, rate * switchover)) / cycle
