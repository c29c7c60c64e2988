"""The slotted law of Groenendijk (1990) as printed, errors included.

The prefactors that the scan shows as s / (1 - rho_i) are read as s / (1 - rho). The formulas are
evaluated for whatever system they are given, so keep to the source's assumptions.
"""

from polling_systems.chapters.pseudoconservation_law.printed import correct_law, with_terms
from polling_systems.laws.cyclic import Totals
from polling_systems.laws.law import Law
from polling_systems.model.system import System


def slotted_law(system: System) -> Law:
    """Eq. (4.38), for exhaustive, gated, 1-limited and semi-exhaustive queues."""
    law, left = correct_law(system), 0.0
    for i, queue in enumerate(system.queues):
        rule, t = queue.discipline.rule, system.traffic(i)
        if rule.decrementing:  # semi-exhaustive, which lacks the term in `behind`
            within_visit = t.rate**2 * t.service_second_moment + t.excess_variance * t.service_mean
            left -= t.load * within_visit / 2
        elif rule.limit == 1:
            left += t.load * (t.load + t.behind)
        elif rule.gated:
            left += t.load**2
    return with_terms(
        law, batches=batch_term(system), left_behind=Totals.of(system).mean_cycle * left
    )


def batch_term(system: System) -> float:
    """The second term of eq. (4.15), in which all queues share one mean service time."""
    rate, rho = system.rates.sum(), system.load
    if not rate:
        return 0.0
    beta = rho / rate
    return float(system.excess_variances.sum() * beta * rho / (2 * rate * (1 - rho)))
