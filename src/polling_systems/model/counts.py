"""The number of Poisson arrivals during a service or a switch-over, in closed form."""

import math

import numpy as np

from polling_systems.errors import NotApplicableError
from polling_systems.model.distributions import (
    Deterministic,
    Distribution,
    Empirical,
    GammaFamily,
    Hyperexponential,
)
from polling_systems.numerics.arrays import Floats

#: The laws that `arrival_counts` knows.
COUNTABLE = (Deterministic, Empirical, GammaFamily, Hyperexponential)


def arrival_counts(law: Distribution, rate: float, size: int) -> Floats:
    """The probabilities of 0, 1, ..., size - 1 Poisson arrivals during a time with this law."""
    zero = np.zeros(size)
    if isinstance(law, GammaFamily):
        return _negative_binomial(float(law.shape), rate * float(law.scale), size)
    if isinstance(law, Hyperexponential):
        return sum((p * _negative_binomial(1, rate * m, size) for p, m in law.phases()), zero)
    if isinstance(law, Empirical):
        return sum((float(p) * _poisson(rate * float(t), size) for t, p in law.atoms), zero)
    if isinstance(law, Deterministic):
        return _poisson(rate * law.mean, size)
    raise NotApplicableError(f"the number of arrivals during {law} has no known closed form")


def _poisson(mean: float, size: int) -> Floats:
    return _from_ratios(-mean, mean / np.arange(1, size))


def _negative_binomial(shape: float, scale: float, size: int) -> Floats:
    n = np.arange(1, size)
    return _from_ratios(-shape * math.log1p(scale), (shape + n - 1) / n * scale / (1 + scale))


def _from_ratios(log_first: float, ratios: Floats) -> Floats:
    """Works in logarithms, since the first term may underflow where later ones do not."""
    with np.errstate(divide="ignore"):
        return np.exp(np.cumsum(np.append(log_first, np.log(ratios))))
