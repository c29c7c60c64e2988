"""The second moment of a wait from its transform near 0."""

import numpy as np

from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.transforms import ROUNDING, WaitTransform

_NODES_PER_ROUND = 10
_MAX_ROUNDS = 8
_MAX_ORDER = 7


def second_moments(transform: WaitTransform, scales: Floats) -> tuple[Floats, Floats]:
    """EW^2 at each queue and its error, given the rough size of the longest waits that matter.

    2 (1 - E cos yW) / y^2 is EW^2 plus a series in y^2. Richardson's rule extrapolates it from
    y = 1 / scale, 1 / (2 scale), ..., and the entry of the table with the least relative error
    is taken.
    """
    best, least = np.zeros(len(scales)), np.where(scales > 0, np.inf, 0)
    queues = np.flatnonzero(scales)
    quotients = noise = np.zeros((len(queues), 0))
    for start in range(0, _MAX_ROUNDS * _NODES_PER_ROUND, _NODES_PER_ROUND):
        if not len(queues):
            break
        y = 0.5 ** np.arange(start, start + _NODES_PER_ROUND) / scales[queues, None]
        values, errors = transform.evaluate(queues, 1j * y)
        quotients = np.hstack([quotients, 2 * (1 - values.real) / y**2])
        noise = np.hstack([noise, 2 * (errors + ROUNDING) / y**2])

        for queue, row, row_noise in zip(queues, quotients, noise, strict=True):
            best[queue], least[queue] = _extrapolated(row, row_noise)
        promising = 16 * noise[:, -1] < least[queues]
        queues, quotients, noise = queues[promising], quotients[promising], noise[promising]
    return best, least


def _extrapolated(quotients: Floats, noise: Floats) -> tuple[float, float]:
    # No quotient exceeds EW^2. This rules out a plateau on which rare, long waits are not yet felt.
    at_least = (quotients - noise).max()
    table, candidates, errors = quotients, [], []
    for order in range(1, _MAX_ORDER + 1):
        table = table[1:] + np.diff(table) / (4**order - 1)
        candidates.append(table[1:])
        errors.append(2 * (np.abs(np.diff(table)) + noise[order + 1 :]))
    value, error = np.concatenate(candidates), np.concatenate(errors)
    error = np.where((value > 0) & (value + error >= at_least), error, np.inf)
    with np.errstate(divide="ignore"):
        at = np.argmin(error / np.abs(value))
    return value[at], error[at]
