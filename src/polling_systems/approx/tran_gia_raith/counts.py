"""The number of Poisson arrivals during a cycle, with the tails that a small loss depends on.

`model.counts` gives the probabilities of single counts. Here each law also carries its tail. That
is built from sums of positive terms, never as 1 minus a sum, so the smallest keep their relative
accuracy.
"""

import math
from dataclasses import dataclass

import numpy as np

from polling_systems.model.counts import arrival_counts
from polling_systems.model.distributions import Deterministic
from polling_systems.numerics.arrays import Floats

_UNIT_TIME = Deterministic(1)


@dataclass(frozen=True, eq=False)
class Counts:
    """The law of a count A, for n = 0, 1, ..., size - 1. `+` adds independent counts."""

    #: P(A = n).
    mass: Floats
    #: P(A > n).
    tail: Floats
    #: E max(A - n, 0).
    excess: Floats

    @property
    def mean(self) -> float:
        """E A."""
        return float(self.excess[0])

    def __add__(self, other: "Counts") -> "Counts":
        size, own = len(self.mass), support(self.mass)
        mass, tail, excess = (
            np.convolve(own, part)[:size] for part in (other.mass, other.tail, other.excess)
        )
        return Counts(mass, tail + self.tail, excess + self.excess + self.tail * other.mean)

    def repeated(self, times: int) -> "Counts":
        """The sum of this many independent copies."""
        if times <= 1:
            return self if times else geometric(0, len(self.mass))
        half = self.repeated(times // 2)
        return half + half + self if times % 2 else half + half

    def with_probability(self, p: float, otherwise: "Counts") -> "Counts":
        """This count with probability `p`, and else the other."""
        return Counts(
            p * self.mass + (1 - p) * otherwise.mass,
            p * self.tail + (1 - p) * otherwise.tail,
            p * self.excess + (1 - p) * otherwise.excess,
        )


def support(terms: Floats) -> Floats:
    """The terms up to the last that has not underflowed to 0, and at least the first."""
    return terms[: np.flatnonzero(terms).max(initial=0) + 1]


def geometric(mean: float, size: int) -> Counts:
    """Arrivals during an exponential time; `mean` is their mean number."""
    ratio = mean / (1 + mean)
    powers = ratio ** np.arange(size)
    return Counts(powers / (1 + mean), powers * ratio, powers * mean)


def poisson(mean: float, size: int) -> Counts:
    """Arrivals during a constant time, eq. (6)."""
    from scipy.special import gammainc

    n, mass = np.arange(size), arrival_counts(_UNIT_TIME, mean, size)
    if mean >= size:
        tail = gammainc(n + 1, mean)
        return Counts(mass, tail, mean * mass + (mean - n) * tail)
    # That formula cancels above the mean. Sum the tails instead, until they no longer count.
    tails = gammainc(np.arange(size + 40 + int(10 * math.sqrt(mean))) + 1, mean)
    return Counts(mass, tails[:size], np.cumsum(tails[::-1])[::-1][:size])


def two_moment(rate: float, mean: float, variance: float, size: int) -> Counts:
    """Arrivals during the substitute time of Tran-Gia and Raith (1988), eqs. (28) and (29).

    It is a constant plus an exponential time if the standard deviation is at most the mean, and
    otherwise hyperexponential with balanced means.
    """
    deviation = math.sqrt(variance)
    if deviation <= mean:
        # Eq. (29a) divides by the deviation, which may be 0; the convolution does not.
        return poisson(rate * (mean - deviation), size) + geometric(rate * deviation, size)
    # Not `Hyperexponential`, whose bound on the scv a cycle with short switch-overs can exceed.
    scv = variance / mean**2
    common = (1 + math.sqrt((scv - 1) / (scv + 1))) / 2
    rare = 1 / (2 * (scv + 1) * common)
    short, long = (geometric(rate * mean / (2 * p), size) for p in (common, rare))
    return long.with_probability(rare, short)
