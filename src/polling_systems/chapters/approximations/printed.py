"""Other readings of the refined approximation, kept to compare with. Do not compute with them."""

from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.approx.residual_cycle import FlowBalance
from polling_systems.laws import Law, law_of
from polling_systems.model.disciplines import Exhaustive, Limited
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats


class PrintedIntervisit(Refinement):
    """Eq. (7.21) as printed, with the residual intervisit time in place of the whole."""

    def cycle_after_intervisit(self, residual_cycle: float) -> Floats:
        until_visit = self.residual_intervisit(residual_cycle)
        return self.balance.following(until_visit + self.system.service_means)


class PrintedEmptyProbability(Refinement):
    """Eq. (7.22) as printed, with a factor 1/2 and the other sign at the residual service."""

    def first_service(self, residual_cycle: float) -> Floats:
        rho = self.system.loads
        bracket = residual_cycle - rho * self.long_service / 2 - rho * self.arrival_cycle
        return bracket / (2 * (1 - rho)) + self.cycle_after_intervisit(residual_cycle)


class AsPrinted(PrintedIntervisit, PrintedEmptyProbability):
    """Both equations as printed."""


class FittedToFirstTables(Refinement):
    """Variant A, found by a search for Tables 7.1 and 7.2. It has no derivation.

    In (7.20) an exhaustive queue is served the arrivals of EC_{b,i}, as it is in (7.12).
    """

    def cycle_after_visit(self) -> Floats:
        system, rule = self.system, Exhaustive().rule
        exhaustive = system.loads * [queue.discipline.rule == rule for queue in system.queues]
        time = self.arrival_cycle - self.long_service + system.service_means
        others = exhaustive.sum() - exhaustive
        return self.balance.following(time) + others * (self.busy_cycle - time)


class FittedToLaterTables(Refinement):
    """Variant B, found by a search for Tables 7.5 and 7.6. It has no derivation.

    Eq. (7.20) takes the arrivals of all of A_i*, and (7.22) lacks the time until the visit.
    """

    def cycle_after_visit(self) -> Floats:
        return self.balance.following(self.arrival_cycle)

    def first_service(self, residual_cycle: float) -> Floats:
        return self.cycle_after_intervisit(residual_cycle)


class CappedEverywhere(Refinement):
    """Eqs. (7.20), (7.21) and (7.23) with at most one service per cycle at every queue."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.balance = FlowBalance(System(q.replace(discipline=Limited(1)) for q in system.queues))
        self.arrival_cycle = self.balance.balanced(self.long_service)


def batch_law(system: System) -> tuple[Law, float]:
    """The law, and its right side if the batch term of (7.28) has beta_i + s at every queue."""
    law = law_of(system)
    assert law is not None
    others = [queue.discipline.rule != Limited(1).rule for queue in system.queues]
    pairs = (system.excess_variances * system.service_means)[others].sum()
    return law, law.value + pairs * system.total_switchover.mean / (2 * (1 - system.load))
