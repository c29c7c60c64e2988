"""Laws of numbers of arrivals, cut where the rest is negligible."""

from functools import lru_cache

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.exact.markov_chain.size import busy_tail
from polling_systems.model.arrivals import BatchSize, ConstantBatch
from polling_systems.model.counts import arrival_counts
from polling_systems.model.distributions import Distribution
from polling_systems.model.system import Queue
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.transforms import Complex

MAX_TERMS = 2**16
_MAX_ITERATIONS = 5000
#: The terms left out may hold this many times the negligible share of a count's pairs.
_PAIRS = 30
#: The rounding error of a Fourier coefficient, relative to the function.
_ROUNDING = 1e-16
_TINY = 1e-300
_TOO_LONG = "the visits to an exhaustive queue are too long for the chain"


def at_least(mass: Floats) -> Floats:
    """P(A >= k) from P(A = k), along the last axis."""
    return np.ascontiguousarray(np.cumsum(mass[..., ::-1], axis=-1)[..., ::-1])


def capped(mass: Floats, top: int) -> Floats:
    """The law of min(A, top)."""
    return mass if len(mass) <= top + 1 else np.append(mass[:top], mass[top:].sum())


def moment_miss(mass: Floats, mean: float, pairs: float) -> float:
    """How far, in proportion, the law of a count A is from the known EA and E[A (A - 1)]."""
    n = np.arange(len(mass))
    found = np.array([mass @ n, mass @ (n * (n - 1.0))])
    known = np.array([mean, pairs])
    return float((np.abs(found - known) / np.maximum(known, _TINY)).max())


def _last_needed(mass: Floats, negligible: float) -> int:
    """Where to cap a count. A wait depends on its pairs, however seldom there are any."""
    n = np.arange(mass.shape[-1])
    pairs = at_least(mass * (n * (n - 1.0)))
    needed = np.atleast_2d(pairs > _PAIRS * negligible * pairs[..., :1]).any(axis=0)
    return max(2, int(np.count_nonzero(needed)) - 1)


@lru_cache(maxsize=256)
def epochs_during(time: Distribution, rate: float, negligible: float) -> Floats:
    """The law of the number of Poisson epochs during a time."""
    size = 32
    while size <= MAX_TERMS:
        mass = arrival_counts(time, rate, size)
        whole = moment_miss(mass, rate * time.mean, rate**2 * time.second_moment) < 1e-9
        if whole and (last := _last_needed(mass, negligible)) < 3 * size // 4:
            return capped(mass, last) / mass.sum()
        size *= 2
    raise ConvergenceError(f"more than {MAX_TERMS:,} customers can arrive during {time}")


def batch_law(batch: BatchSize, top: int, negligible: float) -> Floats:
    """The law of min(K, `top`), for a constant or a geometric batch size K."""
    if isinstance(batch, ConstantBatch) or batch.mean == 1:
        size = min(int(batch.mean), top)
        return np.append(np.zeros(size), 1.0)
    more = 1 - 1 / batch.mean
    size = min(top, 2 + int(np.log(negligible) / np.log(more)))
    return -np.diff(np.concatenate([[1], more ** np.arange(size), [0]]))


def customers(epochs: Floats, batch: Floats, top: int) -> Floats:
    """From weights on the number of batches to weights on min(customers, top)."""
    if len(batch) == 2 and batch[1] == 1:
        return capped(epochs, top)
    epochs = capped(epochs, top)
    mass = epochs[-1:]
    for weight in epochs[-2::-1]:
        mass = capped(np.convolve(mass, batch), top)
        mass[0] += weight
    return mass


def epochs_while_emptying(
    queue: Queue, rate: float, side: int, negligible: float, most: int
) -> Floats:
    """[n, j]: the probability of j Poisson epochs while n customers' busy periods pass.

    The generating function is inverted on a circle |z| = R. That leaves a rounding error of
    order R^-j in term j, so R is taken as large as is safe: the rarer the epochs, the larger.
    It gives up if that takes more than `most` terms.
    """
    if not rate or side == 1:
        return np.eye(1, 3).repeat(side, axis=0)
    n = np.arange(side)[:, None]
    busy = queue.service.mean / (1 - queue.rate * queue.batch.mean * queue.service.mean)
    # E exp(growth T) exists for all these busy periods together, and is of order 1.
    growth = 1 / (side * busy + 4 * busy_tail(queue))
    size = 64
    while size <= min(most, MAX_TERMS):
        turn = np.expm1(-2j * np.pi * np.fft.rfftfreq(size))  # z / R - 1
        logs = _log_busy_period(queue, np.asarray(-growth - (rate + growth) * turn, complex))
        change = np.expm1(n * logs)
        tilted = np.fft.irfft(change, size)
        tilted[:, 0] += 1
        noise = _ROUNDING * np.abs(change).max(axis=1, keepdims=True)
        tilted[np.abs(tilted) < noise] = 0
        resolved = np.abs(tilted[-1, 3 * size // 4 :]).max() <= side * noise[-1, 0]
        if resolved and side * rate * busy < size / 2:
            mass = tilted * np.exp(-np.log1p(growth / rate) * np.arange(size))
            last = _last_needed(mass[[1, -1]], negligible)
            mass[:, last] = mass[:, last:].sum(axis=1)
            return np.ascontiguousarray(mass[:, : last + 1])
        size *= 2
    raise ConvergenceError(_TOO_LONG)


def _log_busy_period(queue: Queue, x: Complex) -> Complex:
    """log theta(x), from Takacs's equation theta = beta(x + lambda (1 - K(theta)))."""
    size, own = queue.batch.mean, np.zeros_like(x)
    for _ in range(_MAX_ITERATIONS):
        logs = queue.service.log_transform(x + queue.rate * own)
        previous = own
        if isinstance(queue.batch, ConstantBatch):
            own = -np.expm1(size * logs)
        else:
            change = np.expm1(logs)
            own = size * change / ((size - 1) * change - 1)
        if np.abs(own - previous).max() <= 1e-15 * size * np.abs(own).max():
            return queue.service.log_transform(x + queue.rate * own)
    raise ConvergenceError(_TOO_LONG)
