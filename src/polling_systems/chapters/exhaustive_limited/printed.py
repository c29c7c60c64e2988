"""Groenendijk (1990), eq. (6.71), as printed, so that the print can be put to the test."""

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import NotApplicableError
from polling_systems.exact.exhaustive_limited import METHOD
from polling_systems.model.system import System


def mean_waits(system: System, *, corrected: bool = False) -> NDArray[np.float64]:
    """Both mean waits. If `corrected`, the third term of EW_2 has rho_1 (1 - rho) for rho."""
    q1, q2, total = system.queues[0], system.queues[-1], system.total_switchover
    if METHOD.obstacle(system) or q1.discipline.rule.limit == 1 or not q2.rate * total.mean:
        raise NotApplicableError(
            "eq. (6.71) needs an exhaustive queue, then a 1-limited one with a rate above 0, "
            "and a switch-over time"
        )
    rho, rho1, s, beta2 = system.load, system.loads[0], total.mean, q2.service.mean
    gap = 1 - rho - q2.rate * s
    shared = system.rates @ system.service_second_moments / 2
    shared += (1 - rho) * (total.second_moment / (2 * s) + beta2)
    bracket = q1.switchover.log_transform_derivative(q2.rate) - q2.switchover.mean
    factor = rho1 * (1 - rho) if corrected else rho
    first = (shared + gap / s * bracket * beta2) / (1 - rho1)
    second = (shared / gap - factor / (q2.rate * s) * bracket) / (1 - rho1) - rho / q2.rate
    return np.array([first, second])
