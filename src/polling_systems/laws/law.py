"""A conservation law: one linear equation in the mean waits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Law:
    """The statement sum_i weights[i] EW_i = value."""

    weights: NDArray[np.float64]
    value: float

    def weighted_sum(self, mean_wait: ArrayLike) -> float:
        """The left side for these waits. A queue without traffic adds nothing."""
        terms = self.weights * np.asarray(mean_wait, dtype=float)
        return float(terms[self.weights != 0].sum())

    def residual(self, mean_wait: ArrayLike) -> float:
        """Left side over right side, minus 1."""
        return self.weighted_sum(mean_wait) / self.value - 1
