"""How often a chain that goes down one state at a time is in each state before it stops."""

import numpy as np
from scipy.linalg import solve_triangular

from polling_systems.errors import ConvergenceError
from polling_systems.numerics.arrays import Floats

#: With more steps than this on average, the sums over a visit could overflow.
_MOST_STEPS = 1e200


class Absorption:
    """x (I + Q + Q^2 + ...) for a matrix Q of `moves` that is 0 below its first subdiagonal.

    `stops` holds what each row lacks of 1. As in the elimination of Grassmann, Taksar and Heyman,
    a pivot is the sum of the ways out of its state. Nothing is subtracted, so the answer keeps its
    digits however long the chain takes to stop. It overwrites `moves`.
    """

    def __init__(self, moves: Floats, stops: Floats) -> None:
        size, stops = len(stops), stops.copy()
        self._shares, pivots = np.zeros(size), np.empty(size)
        for k in range(size):
            if k:
                self._shares[k] = share = moves[k, k - 1] / pivots[k - 1]
                moves[k, k:] += share * moves[k - 1, k:]
                stops[k] += share * stops[k - 1]
            pivots[k] = stops[k] + moves[k, k + 1 :].sum()
            if not pivots[k] > 1 / _MOST_STEPS:
                raise ConvergenceError("an overloaded queue all but never lets the server go")
        self._upper = np.negative(moves, out=moves)
        np.fill_diagonal(self._upper, pivots)

    def __call__(self, start: Floats) -> Floats:
        """The mean number of times in each state, given the probabilities of starting there."""
        times = solve_triangular(self._upper, start, trans="T", check_finite=False).tolist()
        shares = self._shares.tolist()
        for k in range(len(times) - 1, 0, -1):
            times[k - 1] += shares[k] * times[k]
        return np.array(times)
