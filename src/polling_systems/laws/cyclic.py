"""The terms of Kleinrock's law and of the pseudoconservation law for cyclic order.

Equation numbers are those of Groenendijk (1990). The formulas take floats or fractions.
"""

from typing import NamedTuple

import numpy as np

from polling_systems.model.system import System
from polling_systems.numerics.elementary import Value


class Totals(NamedTuple):
    """The sums over all queues through which a system enters the law."""

    #: rho.
    load: Value
    #: The sum of rho_i^2.
    squared_loads: Value
    #: The sum of lambda_i beta_i^(2).
    work_second_moment: Value
    #: The sum of delta_ij beta_i beta_j, where delta is `System.excess_covariance`. It is 0 for
    #: single Poisson arrivals.
    work_excess: Value
    #: s and s^(2), the moments of the switch-over time of a whole cycle.
    switchover: Value
    switchover_second_moment: Value

    @classmethod
    def of(cls, system: System) -> "Totals":
        """The totals of a system, in double precision."""
        beta = system.service_means
        excess = system.excess_variances @ beta**2
        for stream in system.joint_batches:
            excess += 2 * stream.rate * pair_sum(np.array(stream.sizes) * beta)
        return cls(
            load=system.load,
            squared_loads=float(system.loads @ system.loads),
            work_second_moment=float(system.rates @ system.service_second_moments),
            work_excess=float(excess),
            switchover=system.total_switchover.mean,
            switchover_second_moment=system.total_switchover.second_moment,
        )

    @property
    def mean_cycle(self) -> Value:
        """EC = s / (1 - rho), whatever the disciplines: eq. (3.10)."""
        return self.switchover / (1 - self.load)


def kleinrock_terms(totals: Totals) -> dict[str, Value]:
    """The mean work that waits when there are no switch-overs: eq. (3.1).

    In slotted time this is eq. (4.15) with its batch term corrected: the print gives every
    customer the mean service time over all queues.
    """
    rho = totals.load
    return {
        "service": rho * totals.work_second_moment / (2 * (1 - rho)),
        "batches": totals.work_excess / (2 * (1 - rho)),
    }


def cyclic_terms(totals: Totals, left_behind: Value) -> dict[str, Value]:
    """EY, the mean work present during a switch-over: eq. (3.21). Needs s above 0.

    `left_behind` is the sum over the queues of `LawTerm.constant`.
    """
    rho, cycle = totals.load, totals.mean_cycle
    return {
        "switching": rho * totals.switchover_second_moment / (2 * totals.switchover),
        "visits": cycle * (rho**2 - totals.squared_loads) / 2,
        "left_behind": cycle * left_behind,
    }


def pair_sum(x: Value) -> float:
    """The sum of x_i x_j over i < j."""
    return float(x[1:] @ x.cumsum()[:-1])
