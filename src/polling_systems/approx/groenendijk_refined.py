"""The refined approximation of Groenendijk (1990), section 7.2.3, with (7.21), (7.22) corrected.

The basic method lets every cycle that a customer at a 1-limited queue sits out last EC_{b,i}.
But the first of them follows the cycle of the arrival, which tends to be long, and so is long too.
The term H_i(ER) accounts for that.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from polling_systems.approx.groenendijk import linear_waits
from polling_systems.approx.residual_cycle import (
    FlowBalance,
    LinearWaits,
    one_limited,
    required_law,
    some_traffic,
)
from polling_systems.errors import ConvergenceError
from polling_systems.method import CLASSICAL, Method, served_by
from polling_systems.model.disciplines import Exhaustive, Gated, Limited
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result

#: The weights of the new value in the damped iteration, in the order in which they are tried.
_DAMPINGS = (1 / 2, 1 / 8, 1 / 32)
_STEPS_UNDAMPED = 100
_TOLERANCE = 1e-11


class Refinement:
    """The terms of eq. (7.19) for one system. Only their values at 1-limited queues matter."""

    def __init__(self, system: System) -> None:
        self.system, self.balance = system, FlowBalance(system)
        #: The mean length of the service during which a customer arrives.
        self.long_service = system.service_second_moments / system.service_means
        #: EC_{b,i} of (7.12), and A_i* of (7.23): the cycle of an arrival during a visit.
        self.busy_cycle = self.balance.balanced(system.service_means)
        self.arrival_cycle = self.balance.balanced(self.long_service)
        self._law, self._limited = required_law(system), one_limited(system)
        self._slope = linear_waits(system).slope

    def residual_intervisit(self, residual_cycle: float) -> Floats:
        """The mean time to the next visit for an arrival between visits.

        ER is rho_i times that of an arrival during a visit, plus 1 - rho_i times this. In very
        uneven systems the common ER can be too small for that; the time is then taken as 0.
        """
        rho, during_visit = self.system.loads, self.arrival_cycle - self.long_service / 2
        return np.maximum(residual_cycle - rho * during_visit, 0) / (1 - rho)

    def cycle_after_visit(self) -> Floats:
        """B_i^(1) of (7.20): the next cycle, for an arrival during a visit."""
        intervisit = self.arrival_cycle - self.long_service
        return self.balance.following(intervisit + self.system.service_means)

    def cycle_after_intervisit(self, residual_cycle: float) -> Floats:
        """B_i^(2) of (7.21), with the whole intervisit time where the print has its residual."""
        intervisit = 2 * self.residual_intervisit(residual_cycle)
        return self.balance.following(intervisit + self.system.service_means)

    def first_service(self, residual_cycle: float) -> Floats:
        """The exceptional first service of a busy period, when Q_i is seen as an M/G/1 queue."""
        until_visit = self.residual_intervisit(residual_cycle)
        return until_visit + self.cycle_after_intervisit(residual_cycle)

    def empty_probability(self, residual_cycle: float) -> Floats:
        """p_i of (7.22), corrected: the probability that this M/G/1 queue is empty."""
        rates = self.system.rates
        slack = np.where(self._limited, 1 - rates * self.busy_cycle, 1)
        return slack / (slack + rates * self.first_service(residual_cycle))

    def relations(self, residual_cycle: float) -> LinearWaits:
        """Eq. (7.18): the waits in terms of ER, with H_i of (7.19) held at this value of ER."""
        rho, empty = self.system.loads, self.empty_probability(residual_cycle)
        after_visit = self.cycle_after_visit() - self.busy_cycle
        after_intervisit = self.cycle_after_intervisit(residual_cycle) - self.busy_cycle
        excess = rho * (1 - empty) * after_visit + (1 - rho - empty) * after_intervisit
        return LinearWaits(self._slope, self._slope * excess * self._limited)

    def iterates(self, damping: float = 1.0) -> Iterator[tuple[float, Floats]]:
        """Successive values of ER and the waits, starting with the basic approximation.

        `damping` is the weight of the new ER; with 1 this is the iteration of the thesis.
        """
        relations = LinearWaits(self._slope, np.zeros(len(self.system)))
        current = relations.unknown(self._law)
        while True:
            new = relations.unknown(self._law)
            current += damping * (new - current)
            yield current, relations.at(new)
            relations = self.relations(current)

    def solve(self) -> Result:
        """The fixed point, with as much damping as it takes to get there."""
        for damping in _DAMPINGS:
            previous = np.inf
            steps = islice(self.iterates(damping), round(_STEPS_UNDAMPED / damping))
            for count, (residual_cycle, waits) in enumerate(steps, start=1):
                if abs(residual_cycle - previous) <= _TOLERANCE * damping * abs(residual_cycle):
                    return Result(
                        system=self.system,
                        method=METHOD.name,
                        kind="approximate",
                        mean_wait=waits,
                        details={
                            "residual_cycle": residual_cycle,
                            "iterations": count,
                            "damping": damping,
                        },
                    )
                previous = residual_cycle
        raise ConvergenceError(
            f"{METHOD.name} does not settle on this system, even with damping; "
            "use groenendijk, which needs no iteration, or simulate"
        )


def _compute(system: System) -> Result:
    return Refinement(system).solve()


METHOD = Method(
    name="groenendijk-refined",
    kind="approximate",
    summary="As groenendijk, without batches; better at 1-limited queues under a high load.",
    assumptions=(*CLASSICAL, served_by(Exhaustive(), Gated(), Limited(1)), some_traffic),
    compute=_compute,
)
