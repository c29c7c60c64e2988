"""The GI/M/1 queue: one server, renewal arrivals and exponential services."""

import math

from polling_systems.errors import UnstableError
from polling_systems.model.distributions import Distribution
from polling_systems.numerics.rational import real


def renewal_queue_wait(interarrival: Distribution, service_mean: float) -> float:
    """The mean wait, beta (1 - y) / y, where an arrival finds the server free with probability y.

    y is the root in (0, 1] of 1 - y = E exp(-A y / beta), with A the time between arrivals.
    """
    from scipy.optimize import brentq

    beta = real("service_mean", service_mean, positive=True)
    if beta >= interarrival.mean:
        raise UnstableError("the queue is unstable: services must be shorter than the gaps")

    def excess(y: float) -> float:  # divided by y, which removes the root at 0
        if not y:
            return interarrival.mean / beta - 1
        return -math.expm1(interarrival.log_transform(y / beta)) / y - 1

    free = brentq(excess, 0, 1, xtol=1e-300)
    return beta * float(interarrival.transform(free / beta)) / free
