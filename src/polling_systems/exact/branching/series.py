"""Sums the variance at each polling instant over all earlier cycles.

The terms fall like a geometric series whose ratio tends to 1 with the load, so neither route adds
them one by one to the end.
"""

from typing import NamedTuple

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.exact.branching.cycle import Cycle
from polling_systems.exact.branching.descendants import Lineage, Sweep, sweep
from polling_systems.exact.branching.noise import Noise
from polling_systems.numerics.arrays import Floats

#: Doubling takes time of order N^3. It is the faster route up to the first size, and the fallback
#: up to the second.
FEW_QUEUES = 200
MAX_DOUBLING_QUEUES = 2000
#: A smaller selection probability adds a slow term that extrapolation could overlook.
MIN_EXTRAPOLATED_SELECTION = 0.05
MAX_SWEEPS = 1000
MAX_DOUBLINGS = 64
#: Entries in one array of a sweep; few enough to stay in the cache.
BLOCK = 2**15


class Series(NamedTuple):
    """The excess variance of the number found at each visit, over the squared arrival rate."""

    values: Floats
    route: str
    steps: int


def excess_variances(cycle: Cycle, tolerance: float) -> Series:
    """The sums by the cheaper route, to the relative `tolerance`."""
    queues = len(cycle.system)
    if queues > FEW_QUEUES and cycle.selection.min() >= MIN_EXTRAPOLATED_SELECTION:
        try:
            return by_extrapolation(cycle, tolerance)
        except ConvergenceError:
            if queues > MAX_DOUBLING_QUEUES:
                raise
    return by_doubling(cycle)


def by_doubling(cycle: Cycle) -> Series:
    """Solve the Lyapunov equation G = Q + A' G A of one cycle, by squaring A.

    A takes a lineage back one cycle, and the quadratic form Q gives that cycle's variance.
    """
    noise, queues = Noise(cycle), len(cycle.system)
    # Two cycles back, a customer can be present still only at a binomial queue.
    lasting = np.flatnonzero(np.bincount(cycle.queue, cycle.selection < 1))
    size = queues + len(lasting)

    def stacked(lineage: Lineage) -> Floats:
        if size == queues:
            return lineage.offspring
        survival = 0 * lineage.offspring if lineage.survival is None else lineage.survival
        return np.concatenate([lineage.offspring, survival[lasting]])

    survival = None
    if size > queues:
        survival = np.zeros((queues, size))
        survival[lasting, np.arange(queues, size)] = 1
    unit = sweep(cycle, Lineage(np.eye(queues, size), survival))
    form = sum(left.T @ right for left, right in noise.terms(unit))
    power, doublings = stacked(unit.before), 0
    while not power.max() * size < 1e-8:  # what is left out is of the order of its square
        if (doublings := doublings + 1) > MAX_DOUBLINGS:
            raise ConvergenceError("branching: the variances of the queue lengths do not converge")
        form += power.T @ form @ power
        power = power @ power

    values = np.empty(len(cycle.queue))
    for block in _blocks(cycle):
        first = _first_sweep(cycle, block)
        second = sweep(cycle, first.before)
        rest = stacked(second.before)
        values[block] = _added(noise, first) + _added(noise, second) + _dots(rest, form @ rest)
    return Series(values, "doubling", doublings)


def by_extrapolation(cycle: Cycle, tolerance: float) -> Series:
    """Sweep until the terms are geometric, and add the rest in closed form."""
    noise, values, most = Noise(cycle), np.empty(len(cycle.queue)), 0
    for block in _blocks(cycle):
        traced = _first_sweep(cycle, block)
        total = estimate = term = _added(noise, traced)
        sweeps, settled = 1, 0
        while settled < 2:  # twice running, since the error may change sign
            if (sweeps := sweeps + 1) > MAX_SWEEPS:
                raise ConvergenceError(f"branching has not converged in {MAX_SWEEPS:,} cycles")
            traced = sweep(cycle, traced.before)
            earlier, term = term, _added(noise, traced)
            total = total + term
            falling = np.abs(term) < np.abs(earlier)
            rest = np.divide(term**2, earlier - term, out=np.zeros_like(term), where=falling)
            change, estimate = np.abs(total + rest - estimate), total + rest
            small = change <= tolerance * cycle.selection.min() * np.abs(estimate)
            settled = settled + 1 if small.all() else 0
        values[block], most = estimate, max(most, sweeps)
    return Series(values, "extrapolation", most)


def _blocks(cycle: Cycle) -> list[slice]:
    visits = len(cycle.queue)
    # Short runs need wide blocks to outweigh the interpreter.
    width = max(16, min(BLOCK * len(cycle.runs), 64 * BLOCK) // visits)
    return [slice(start, min(start + width, visits)) for start in range(0, visits, width)]


def _first_sweep(cycle: Cycle, block: slice) -> Sweep:
    width = block.stop - block.start
    nobody = np.zeros((len(cycle.system), width))
    return sweep(cycle, Lineage(nobody, nobody), np.eye(len(cycle.queue), width, -block.start))


def _added(noise: Noise, traced: Sweep) -> Floats:
    return np.sum([_dots(left, right) for left, right in noise.terms(traced)], axis=0)


def _dots(left: Floats, right: Floats) -> Floats:
    return np.einsum("ij,ij->j", left, right)
