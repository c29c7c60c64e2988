"""One finite queue, given the arrivals during a cycle: Tran-Gia and Raith (1988), section 3.1."""

from dataclasses import dataclass

import numpy as np

from polling_systems.approx.tran_gia_raith.counts import Counts, support
from polling_systems.numerics.arrays import Floats

#: Unnormalised probabilities may grow this large before all are scaled down.
_HEADROOM = 1e100


@dataclass(frozen=True, eq=False)
class QueueState:
    """The probabilities of 0, 1, ..., capacity waiting customers."""

    #: Just before the queue is polled, eq. (9).
    at_poll: Floats
    #: At an arbitrary time, and so as an arrival sees them, eq. (16). The last is the loss.
    at_any_time: Floats


def at_poll(idle: Counts, busy: Counts) -> Floats:
    """The stationary law of chain (9), for the arrivals in a cycle without and with a service.

    The queue shrinks by at most one a cycle, so equating the flows up and down between k and
    k + 1 gives each probability as a sum of positive terms in those before it. Only the nearest
    of them count, as far back as the tail of `busy` has not underflowed.
    """
    capacity = len(idle.mass) - 1
    tails = support(busy.tail)[:0:-1].copy()  # P(A > n) for n = reach, ..., 1
    reach, down = len(tails), busy.mass[0]
    padded = np.zeros(reach + capacity)  # ends in p[1], ..., p[capacity]
    empty = 1.0
    for k in range(capacity):
        up = empty * idle.tail[k] + padded[k : k + reach] @ tails
        if up > _HEADROOM * down:  # rescale, or an overloaded queue would overflow
            empty *= down / up
            padded[: k + reach] *= down / up
            padded[k + reach] = 1
        elif up:
            padded[k + reach] = up / down
    p = np.append(empty, padded[reach:])
    return p / p.sum()


def at_any_time(p: Floats, idle: Counts, busy: Counts) -> Floats:
    """Eq. (16), given the law `p` at polls.

    Eqs. (25) and (30) are all cases of b*_n = P(A > n) / EA, with A the arrivals in a cycle.
    """
    if not idle.mean:
        return p
    weights = _one_cycle_on(p, idle.tail, busy.tail, idle.excess, busy.excess)
    return weights / weights.sum()


def step(p: Floats, idle: Counts, busy: Counts) -> Floats:
    """The law at the next poll: eq. (9), applied once."""
    return _one_cycle_on(p, idle.mass, busy.mass, idle.mass + idle.tail, busy.mass + busy.tail)


def _one_cycle_on(
    p: Floats, idle: Floats, busy: Floats, idle_rest: Floats, busy_rest: Floats
) -> Floats:
    """The form that eqs. (9) and (16) share. A `rest` at n is the sum of its terms from n on."""
    capacity = len(p) - 1
    below = p[0] * idle[:capacity] + np.convolve(p[1:], support(busy))[:capacity]
    return np.append(below, p[0] * idle_rest[capacity] + p[1:] @ busy_rest[:0:-1])
