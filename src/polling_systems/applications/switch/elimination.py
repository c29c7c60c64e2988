"""The stationary distribution of a banded Markov chain, without a subtraction.

This is the elimination of Grassmann, Taksar and Heyman. Every probability keeps its relative
accuracy, however small it is, and long bursts do not slow it as they do an iteration.
"""

from typing import Any

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.jit import compiled


def stationary(transitions: Any) -> Floats:
    """The distribution pi = pi T for a sparse T, in which every state leads to state 0."""
    moves = transitions.tocoo()
    offsets = moves.col - moves.row
    below, above = max(-int(offsets.min()), 0), max(int(offsets.max()), 0)
    band = np.zeros((moves.shape[0], below + above + 1))
    np.add.at(band, (moves.row, offsets + below), moves.data)
    pi = _eliminate(band, below, above)
    if not np.isfinite(pi).all():
        raise ConvergenceError("a chain of the switch is too overloaded ever to empty")
    return pi / pi.sum()


@compiled
def _eliminate(band: Floats, below: int, above: int) -> Floats:
    """T[i, j] is band[i, below + j - i]."""
    size = len(band)
    for k in range(size - 1, 0, -1):
        reach = min(below, k)
        leaving = band[k, below - reach : below]
        total = 0.0
        for j in range(reach):
            total += leaving[j]
        for i in range(max(k - above, 0), k):
            at = below + k - i
            band[i, at] /= total
            share, row = band[i, at], band[i, at - reach : at]
            if share:
                for j in range(reach):
                    row[j] += share * leaving[j]
    pi = np.zeros(size)
    pi[0] = 1.0
    for k in range(1, size):
        for i in range(max(k - above, 0), k):
            pi[k] += pi[i] * band[i, below + k - i]
        if pi[k] > 1e50:  # an overloaded buffer: rescale before it overflows
            scale = pi[k]
            for i in range(k + 1):
                pi[i] /= scale
    return pi
