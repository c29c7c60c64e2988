"""Laws of numbers of arrivals, cut where the rest is negligible."""

from functools import lru_cache

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.model.arrivals import BatchSize, ConstantBatch
from polling_systems.model.counts import arrival_counts
from polling_systems.model.distributions import Distribution
from polling_systems.model.system import Queue
from polling_systems.numerics.arrays import Floats

MAX_TERMS = 2**16
_MAX_ITERATIONS = 5000


def at_least(mass: Floats) -> Floats:
    """P(A >= k) from P(A = k), along the last axis."""
    return np.ascontiguousarray(np.cumsum(mass[..., ::-1], axis=-1)[..., ::-1])


def capped(mass: Floats, top: int) -> Floats:
    """The law of min(A, top)."""
    return mass if len(mass) <= top + 1 else np.append(mass[:top], mass[top:].sum())


@lru_cache(maxsize=256)
def epochs_during(time: Distribution, rate: float, negligible: float) -> Floats:
    """The law of the number of Poisson epochs during a time."""
    size = 32
    while size <= MAX_TERMS:
        mass = arrival_counts(time, rate, size)
        tail = at_least(mass)
        # In light traffic what matters is the law given that somebody arrives.
        small = negligible * tail[1]
        if tail[0] > 1 - 1e-9 and tail[3 * size // 4] <= small:
            return capped(mass, max(2, int(np.count_nonzero(tail > small)) - 1)) / tail[0]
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

    The generating function of one busy period solves Takacs's equation
    theta = beta(rate (1 - z) + lambda (1 - K(theta))); it is inverted on the unit circle.
    It gives up if that takes more than `most` terms.
    """
    size = 64
    while size <= min(most, MAX_TERMS):
        outside = rate * (1 - np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size))
        theta = np.ones_like(outside)
        for _ in range(_MAX_ITERATIONS):
            own = queue.rate * (1 - queue.batch.generating_function(theta))
            previous, theta = theta, queue.service.transform(outside + own)
            theta[0] = 1
            if np.abs(theta - previous).max() < 1e-15 * max(1, queue.batch.mean):
                break
        else:
            break
        mass = np.fft.irfft(theta ** np.arange(side)[:, None], size)
        mean = (side - 1) * rate * queue.service.mean
        mean /= 1 - queue.rate * queue.batch.mean * queue.service.mean
        tail, small = at_least(mass[-1]), max(negligible, 1e-15 * side)
        if mean < size / 2 and tail[3 * size // 4] < small:
            terms = max(3, int(np.argmax(tail < small)))
            mass[:, terms - 1] = mass[:, terms - 1 :].sum(axis=1)
            return np.ascontiguousarray(mass[:, :terms])
        size *= 2
    raise ConvergenceError("the visits to an exhaustive queue are too long for the chain")
