"""The second moment of a wait from its transform near 0."""

import numpy as np

from polling_systems.numerics.transforms import ROUNDING, Floats, WaitTransform

_NODES_PER_ROUND = 10
_MAX_ROUNDS = 8
_MAX_ORDER = 7


def second_moments(transform: WaitTransform, scales: Floats) -> tuple[Floats, Floats]:
    """EW^2 at each queue and its error, given the rough size of a wait.

    2 (1 - E cos yW) / y^2 is EW^2 plus a series in y^2. Richardson's rule extrapolates it from
    y = 1 / scale, 1 / (2 scale), ..., and the entry of the table with the least error is taken.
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

        table, rows = quotients, np.arange(len(queues))
        for order in range(1, _MAX_ORDER + 1):
            finer, coarser = table[:, 1:], table[:, :-1]
            table = finer + (finer - coarser) / (4**order - 1)
            change = np.abs(np.diff(table))
            error = np.nan_to_num(2 * (change + noise[:, order + 1 :]), nan=np.inf)
            at = error.argmin(axis=1)
            better = error[rows, at] < least[queues]
            best[queues[better]] = table[rows, at + 1][better]
            least[queues[better]] = error[rows, at][better]
        promising = 16 * noise[:, -1] < least[queues]
        queues, quotients, noise = queues[promising], quotients[promising], noise[promising]
    return best, least
