"""Renewal counts: the mean number of partial sums S_0 = 0, S_1, ... that lie below a given time."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from polling_systems.numerics.ties import TIMER_SLACK, common_step, snapped

#: The most lattice points below the time. A finer lattice is rounded to this many.
LATTICE_POINTS = 2**17


def constant_count(step: float, time: float) -> int:
    """The count for a constant step. A sum that misses the time by rounding alone reaches it."""
    steps = time / step
    return round(steps) if abs(steps - round(steps)) <= TIMER_SLACK * steps else math.ceil(steps)


@lru_cache(maxsize=256)
def gamma_count(shape: float, time: float) -> float:
    """The count for gamma steps of scale 1: one plus the sum over n of P(S_n < time)."""
    from scipy.special import gammainc

    if shape == 1:
        return 1 + time
    # Terms further than this from the mean are 0 or 1 to double precision.
    spread = 10 * math.sqrt(time) + 40
    first = max(1, math.floor((time - spread) / shape))
    last = math.ceil((time + spread) / shape)
    if last - first > 10**6 and time > 40:  # the transient has died out
        return time / shape + (1 / shape + 1) / 2
    return first + float(gammainc(shape * np.arange(first, last + 1), time).sum())


def lattice_count(atoms: Sequence[tuple[Fraction, Fraction]], time: Fraction) -> float:
    """The count for steps that take the given values with the given probabilities.

    It is exact if the values have a common divisor of at least time / LATTICE_POINTS. Otherwise
    each value is split between its two neighbours on such a lattice, which keeps its mean.
    """
    from scipy.signal import fftconvolve

    # A step that reaches the time ends the count, whatever its length.
    values, finest = np.array([value for value, _ in atoms], float), float(time) / LATTICE_POINTS
    reaches = values >= float(time) * (1 - TIMER_SLACK)
    step = common_step(values[~reaches], finest) or float(time)
    if (snapped(values[~reaches] / step) % 1).any():
        step = finest
    size = constant_count(step, float(time))
    counts = np.where(reaches, size, snapped(values / step))

    series = np.zeros(size + 1)  # of 1 - P(z), P being the generating function of a step
    for count, (_, p) in zip(counts.tolist(), atoms, strict=True):
        index, share = int(count), count % 1
        series[min(index, size)] -= float(p) * (1 - share)
        series[min(index + 1, size)] -= float(p) * share
    series[0] = -series[1:].sum()

    # The renewal masses are the coefficients of 1 / (1 - P(z)); Newton's method doubles them.
    masses = 1 / series[:1]
    while len(masses) < size:
        length = min(2 * len(masses), size)
        correction = -fftconvolve(series[:length], masses)[:length]
        correction[0] += 2
        masses = fftconvolve(masses, correction)[:length]
    return float(masses.sum())
