"""Confidence intervals from a run that is cut into batches.

Arrays have one row per batch or slice, and one column per queue.
"""

from typing import NamedTuple

import numpy as np

from polling_systems.numerics.arrays import Floats

CONFIDENCE = 0.95
BATCHES = 32
#: Each batch is recorded in slices, whose correlation shows whether batches are long enough.
SLICES_PER_BATCH = 4
SLICES = BATCHES * SLICES_PER_BATCH
#: The discarded start of a run, relative to its recorded length.
WARM_UP = 0.1
#: At this correlation a batch spans about five relaxation times, and intervals begin to shrink.
#: Independent slices exceed it about once in 10^5.
CORRELATION_LIMIT = 0.4
#: A run is split by its length alone, so that its result does not depend on the number of threads.
SHORTEST_REPLICATION, MOST_REPLICATIONS = 2 * 10**6, 8


class Estimate(NamedTuple):
    """A mean, and each batch's contribution to its error (the errors sum to 0)."""

    mean: Floats
    errors: Floats

    @property
    def halfwidth(self) -> Floats:
        """Half-width of the 95% interval."""
        return student(len(self.errors) - 1) * self.standard_error

    @property
    def standard_error(self) -> Floats:
        """The estimated standard deviation of the mean."""
        return self.errors.std(axis=0, ddof=1) / np.sqrt(len(self.errors))

    def widened(self, factor: Floats | float) -> "Estimate":
        """The same mean with an interval this many times as wide."""
        return Estimate(self.mean, self.errors * factor)


def replications(customers: float) -> int:
    """Into how many independent parts a run of this length is split."""
    parts = 1
    while parts < MOST_REPLICATIONS and customers >= 2 * parts * SHORTEST_REPLICATION:
        parts *= 2
    return parts


def student(freedom: int) -> float:
    """The factor that turns a standard error into a 95% half-width."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


def batched(slices: Floats) -> Floats:
    """Sum consecutive slices into batches."""
    return slices.reshape(-1, SLICES_PER_BATCH, *slices.shape[1:]).sum(axis=1)


def ratio(totals: Floats, counts: Floats) -> Estimate:
    """Sum of `totals` over sum of `counts`, linearised; NaN where nothing was counted."""
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = totals.sum(axis=0) / counts.sum(axis=0)
        return Estimate(mean, (totals - mean * counts) / counts.mean(axis=0))


def variance(first: Estimate, second: Estimate) -> Estimate:
    """A variance from the first two moments, linearised."""
    return Estimate(
        np.maximum(second.mean - first.mean**2, 0), second.errors - 2 * first.mean * first.errors
    )


def controlled(estimate: Estimate, weights: Floats, value: float) -> tuple[Floats, Floats]:
    """Means and half-widths after regression on a weighted sum whose true `value` is known."""
    used = weights != 0
    control = estimate.errors[:, used] @ weights[used]
    miss = estimate.mean[used] @ weights[used] - value
    batches, spread = len(control), control @ control
    slope = control @ estimate.errors / spread
    residual = ((estimate.errors - np.outer(control, slope)) ** 2).sum(axis=0) / (batches - 2)
    halfwidth = student(batches - 2) * np.sqrt(residual * (1 / batches + miss**2 / spread))
    return estimate.mean - slope * miss, halfwidth


def correlation(estimate: Estimate) -> Floats:
    """Correlation between the errors of neighbouring rows; 0 where they do not vary."""
    errors = np.nan_to_num(estimate.errors)
    spread = (errors**2).sum(axis=0)
    varies = spread > len(errors) * (1e-7 * np.nan_to_num(estimate.mean)) ** 2
    return np.where(varies, (errors[1:] * errors[:-1]).sum(axis=0) / np.where(varies, spread, 1), 0)
