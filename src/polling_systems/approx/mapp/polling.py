"""Exhaustive polling by the approximation of Mapp et al. (2010), section VI.

Each queue is taken for a queue with exponential vacations. The mean vacation T_i is taken to be
the switch-over time s plus the time to serve the mean number L_j present at every other queue:

    L_i = lambda_i T_i + (mean number in the M/G/1 queue i alone),      (51)
    T_i = s + sum of beta_j L_j over j != i.                            (52)

The paper has identical queues and exponential service. The same two equations make sense without
either assumption, and are solved here in that form.
"""

import numpy as np

from polling_systems._moved import Forwarder
from polling_systems.method import CLASSICAL, Method, served_by
from polling_systems.model.disciplines import Exhaustive
from polling_systems.model.system import System
from polling_systems.result import Result

#: The paper claims accuracy up to this load.
_CLAIMED_LOAD = 0.6


def _compute(system: System) -> Result:
    rho, beta, s = system.loads, system.service_means, system.total_switchover.mean
    wait_alone = system.rates * system.service_second_moments / (2 * (1 - rho))
    work_alone = rho * (wait_alone + beta)

    # With the work x_i = beta_i L_i and the cycle c = s + sum(x), (51) and (52) give
    # x_i (1 + rho_i) = rho_i c + work_alone_i. Summing over i determines c.
    cycle = (s + np.sum(work_alone / (1 + rho))) / (1 - np.sum(rho / (1 + rho)))
    work = (rho * cycle + work_alone) / (1 + rho)
    # The others' work, summed from both ends: taking a queue's own off the total could cancel.
    before, after = np.cumsum(np.append(0, work[:-1])), np.cumsum(np.append(0, work[:0:-1]))[::-1]
    vacation = s + (before + after)

    notes, warnings = [], []
    if np.ptp(rho) or np.ptp(beta) or not all(np.isclose(q.service.scv, 1) for q in system.queues):
        notes.append("Extended beyond the paper's identical queues with exponential service.")
    if len(system) > 1 and system.load > _CLAIMED_LOAD + 1e-12:
        warnings.append(f"The paper claims accuracy only up to a load of {_CLAIMED_LOAD}.")
    return Result(
        system=system,
        method="mapp",
        kind="approximate",
        mean_wait=vacation + wait_alone,
        measures={"vacation_mean": vacation},
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


METHOD = Method(
    name="mapp",
    kind="approximate",
    summary="Exhaustive service: each queue alone, with exponential vacations. For light loads.",
    assumptions=(*CLASSICAL, served_by(Exhaustive())),
    compute=_compute,
)
__getattr__ = Forwarder(__name__)
