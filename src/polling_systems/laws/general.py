"""The pseudoconservation law of a system, whatever its kind."""

import numpy as np

from polling_systems.laws.law import Law
from polling_systems.method import cyclic_order, infinite_buffers, memoryless_arrivals
from polling_systems.model.system import System


def law_of(system: System) -> Law | None:
    """The law that the mean waits of a stable system obey, or None if none is known."""
    if any(needs(system) for needs in (cyclic_order, infinite_buffers, memoryless_arrivals)):
        return None
    terms = [q.discipline.law_term(system.traffic(i)) for i, q in enumerate(system.queues)]
    if None in terms:
        return None
    per_wait, constant = np.array(terms, dtype=float).T
    rho, beta, s = system.load, system.service_means, system.total_switchover
    cycle = s.mean / (1 - rho)
    value = (
        rho * (system.rates @ system.service_second_moments) / (2 * (1 - rho))
        + beta @ system.excess_covariance() @ beta / (2 * (1 - rho))
        + (rho * s.second_moment / (2 * s.mean) if s.mean else 0)
        + cycle * (rho**2 - system.loads @ system.loads) / 2
        + cycle * constant.sum()
        - (rho / 2 if system.slotted else 0)
    )
    return Law(system.loads - cycle * per_wait, float(value))
