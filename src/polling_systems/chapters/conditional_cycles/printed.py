"""Kuehn's (1979) transform for batches as it is printed, to show where it fails."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from polling_systems.approx.kuehn.single_queue import TaggedQueue
from polling_systems.errors import NotApplicableError
from polling_systems.model.arrivals import ConstantBatch, GeometricBatch
from polling_systems.numerics.elementary import Value, expm1, log1p


def printed_wait_transform(tagged: TaggedQueue, x: ArrayLike) -> Value:
    """Eq. (38), for x near 0 but not 0. It has the right mean; for constant batches, no more."""
    queue, x = tagged.system.queues[tagged.index], np.asarray(x)
    batch, rate = queue.batch, tagged.system.rates[tagged.index]
    if not rate or not tagged.idle.mean:
        raise NotApplicableError("eq. (38) needs a rate and a switch-over time above 0")
    share = x / queue.rate  # 1 - Q(z), eq. (38b); `deficit` is 1 - z
    if isinstance(batch, ConstantBatch):
        deficit = -expm1(log1p(-share) / batch.mean)
    elif isinstance(batch, GeometricBatch):
        deficit = share / (batch.mean - (batch.mean - 1) * share)
    else:
        raise NotApplicableError("eq. (38b) is solved for constant and geometric batches only")
    factor = (1 - rate * tagged.busy.mean) / (rate * tagged.idle.mean)
    cycles = -expm1(tagged.idle.log_transform(x)) / (expm1(tagged.busy.log_transform(x)) + deficit)
    return factor * cycles / (share / (batch.mean * deficit))


def second_moment(transform: Callable[[Value], Value], mean: float) -> float:
    """The second moment behind a transform, to about five digits. `mean` sets the scale."""
    step = 1e-3 / mean
    return float(2 * (1 - transform(1j * step).real) / step**2)
