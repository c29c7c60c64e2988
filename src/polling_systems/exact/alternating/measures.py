"""Waiting and cycle times, from the three unknowns of the boundary value problem.

Equation numbers are those of Groenendijk (1990). The formulas are rearranged so that they also
hold without switch-over times.
"""

import numpy as np

from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.exact.alternating.solution import Unknowns
from polling_systems.numerics.elementary import Value, exp, expm1, like

#: The rows of `Measures.table`.
NAMES = ("mean_wait", "cycle_second_moment", "busy_cycle_mean", "empty_probability")


class Measures:
    """The closed-form part of the solution, in the precision of `one`.

    Lists hold Q1 and then Q2, in the kernel's order: `rate` is lambda_i, `beta` the mean service
    time and `switch` the mean switch-over time. `s` and `s2` are the moments of the total
    switch-over time, `idle` is 1 - rho, and `work2` the sum of lambda_i beta_i^(2).
    """

    def __init__(self, kernel: Kernel, one: Value) -> None:
        self._order = kernel.order
        self.rate = [like(one, kernel.system.exact_rates[i]) for i in kernel.order]
        self.beta, service2, self.switch, switch2 = (
            [like(one, law.exact_moment(order)) for law in laws]
            for laws in (kernel.services, kernel.switchovers)
            for order in (1, 2)
        )
        self.total_rate, self.s = sum(self.rate), sum(self.switch)
        self.s2 = switch2[0] + 2 * self.switch[0] * self.switch[1] + switch2[1]  # (6.4)
        self.rho = [rate * beta for rate, beta in zip(self.rate, self.beta, strict=True)]
        self.idle = 1 - sum(self.rho)
        self.work2 = self.rate[0] * service2[0] + self.rate[1] * service2[1]
        #: The probability that a visit has a service, eqs. (6.36) and (6.37).
        self.serves = [rate * self.s / self.idle for rate in self.rate]

        # Each queue's transforms at the other's rate: the chance that the other gets no arrival.
        others = self.rate[::-1]
        self._beta_slope, self._sigma_slope = (
            [law.log_transform_derivative(x) for law, x in zip(laws, others, strict=True)]
            for laws in (kernel.services, kernel.switchovers)
        )
        # Zero switch-over is the limit of s1 -> 0 with s2 = 0, as in `Kernel.log_jump`.
        self._log_sigma = [
            law.log_transform(x) / (self.total_rate * self.s) if self.s else limit
            for law, x, limit in zip(
                kernel.switchovers, others, (-others[0] / self.total_rate, 0), strict=True
            )
        ]

    def table(self, unknowns: Unknowns) -> Value:
        """One row for each of `NAMES`, and one column for each queue in the system's order."""
        log_empty = (unknowns.log_empty1, unknowns.log_empty2)
        unit = self.total_rate * self.s
        columns = [
            (
                wait,
                *self._cycle(i, log_empty[i]),
                (1 - self.serves[0]) * exp(unit * log_empty[i]),  # (6.38) and (6.56)
            )
            for i, wait in enumerate(self._mean_waits(unknowns.slope))
        ]
        return np.array([columns[i] for i in self._order], dtype=object).T

    def _mean_waits(self, slope: Value) -> tuple[Value, Value]:
        """Eqs. (6.39) to (6.42), with their common factors cancelled."""
        (rate1, rate2), (beta1, beta2), (rho1, rho2), s = self.rate, self.beta, self.rho, self.s
        gap1, gap2 = (self.idle - rate * s for rate in self.rate)
        # All that the waits need of the boundary value problem: (M / lambda_2 - s_2) / s, where M
        # is the mean length of Q2 when the server finds Q1 empty.
        coupling = slope * self.total_rate / rate2 - (self.switch[1] / s if s else 0)
        residual = (self.work2 + (self.idle * self.s2 / s if s else 0)) / 2
        slack = 1 - rate2 * (beta1 + beta2 + s)  # of Q2, if Q1 were never empty
        wait1 = (residual + rho1 * s) * ((rate1 - rate2) / gap1 + rate2) - rho2**2
        wait1 += rho2 * gap2 * coupling
        wait2 = residual + (rho1 + rho2) * s + rho2 * beta1 - beta1 * gap1 * coupling
        return wait1 / (rate1 * slack), wait2 / slack

    def _cycle(self, i: int, log_empty: Value) -> tuple[Value, Value]:
        """EC_i^2 and EC_b,i: eqs. (6.47) and (6.49)."""
        j, s, serves, beta = 1 - i, self.s, self.serves, self.beta
        unit, exponent = self.total_rate * s, log_empty + self._log_sigma[i]
        # The braces of (6.49), P(Q_i is served and then Q_j found empty), over lambda s ...
        braces = (self.rate[0] - self.rate[j]) / (self.total_rate * self.idle)
        braces -= (1 - serves[0]) * (expm1(unit * exponent) / unit if s else exponent)
        # ... and the same event given the service at Q_i.
        skips = braces * self.idle * self.total_rate / self.rate[i]
        second_moment = (
            self.s2
            + self.work2 * s / self.idle
            + 2 * beta[i] * (beta[j] + s) * serves[i]
            + 2 * beta[j] * (s - (1 - serves[j]) * (self.switch[j] - self._sigma_slope[i]))
            + 2 * beta[j] * serves[i] * skips * self._beta_slope[i]
        )
        return second_moment, beta[i] + s + beta[j] * (1 - skips)
