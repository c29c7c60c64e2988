"""A conservation law: one linear equation in the mean waits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polling_systems.errors import InputError
from polling_systems.numerics.arguments import float_array


@dataclass(frozen=True, eq=False)
class Law:
    """The statement sum_i weights[i] EW_i = value.

    `terms` splits `value` by the origin of the work:

    service
        Waiting work in the same system without switch-overs, with single Poisson arrivals.
    batches
        What other arrivals add to that. Negative if they are more regular than Poisson.
    switching
        Work that arrived during switch-overs since its queue's last visit.
    visits
        Work that arrived during visits to other queues since then.
    left_behind
        Work that the last visit left. Where that grows with EW_i, the weight holds that part.
    slots
        The half slot that slotted time takes off a switch-over's age.
    """

    weights: NDArray[np.float64]
    value: float
    terms: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_terms(cls, weights: NDArray[np.float64], terms: Mapping[str, float]) -> "Law":
        """The law whose right side is the sum of `terms`."""
        value = math.fsum(terms.values())
        # In slotted time nobody need wait, and then the terms cancel up to rounding.
        if abs(value) < 1e-14 * math.fsum(map(abs, terms.values())):
            value = 0.0
        return cls(weights, value, {name: float(term) for name, term in terms.items()})

    def weighted_sum(self, mean_wait: ArrayLike) -> float:
        """The left side for these waits. A queue without traffic adds nothing."""
        waits = self._one_each(mean_wait)
        used = self.weights != 0
        return float(self.weights[used] @ waits[used])

    def residual(self, mean_wait: ArrayLike) -> float:
        """Left side over right side, minus 1. If the right side is 0, the left side itself."""
        left = self.weighted_sum(mean_wait)
        return left / self.value - 1 if self.value else left

    def completed(self, mean_wait: ArrayLike) -> NDArray[np.float64]:
        """These waits, with every NaN replaced by the one common value that satisfies the law."""
        waits = self._one_each(mean_wait)
        unknown = np.isnan(waits)
        if not (weight := self.weights[unknown].sum()):
            raise InputError("mark with NaN the wait of at least one queue that has traffic")
        rest = self.value - self.weighted_sum(np.where(unknown, 0, waits))
        return np.where(unknown, rest / weight, waits)

    def _one_each(self, mean_wait: ArrayLike) -> NDArray[np.float64]:
        waits = float_array("mean_wait", mean_wait)
        if waits.shape != self.weights.shape:
            raise InputError(f"the law needs one wait for each of its {len(self.weights)} queues")
        return waits
