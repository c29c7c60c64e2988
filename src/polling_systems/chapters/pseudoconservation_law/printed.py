"""The law of Groenendijk (1990) in continuous time as printed, errors included.

The prefactors that the scan shows as s / (1 - rho_i) are read as s / (1 - rho). The formula is
evaluated for whatever system it is given, so keep to the source's assumptions.
"""

from polling_systems.errors import NotApplicableError
from polling_systems.laws.cyclic import Totals
from polling_systems.laws.general import law_obstacle, law_of
from polling_systems.laws.law import Law
from polling_systems.model.system import System


def continuous_law(system: System, *, follow_3_36: bool = False) -> Law:
    """Eq. (3.44). It has no batch term for semi-exhaustive queues, unless it follows eq. (3.36)."""
    law, left = correct_law(system), 0.0
    for i, queue in enumerate(system.queues):
        rule, t = queue.discipline.rule, system.traffic(i)
        rho, p = t.load, rule.selection
        if rule.decrementing:  # semi-exhaustive
            batches = t.excess_variance * t.service_mean if follow_3_36 else 0
            left -= rho * (t.rate**2 * t.service_second_moment + batches) / 2
        elif rule.gated:  # the binomial form lacks rho^2
            left += rho**2 if p == 1 else rho * (1 - p) / p
        elif rule.is_branching:  # exhaustive, or binomial exhaustive
            left += rho * (1 - rho) * (1 - p) / p
        else:  # 1-limited or Bernoulli
            left += (1 if rule.limit == 1 else 1 - rule.continuation) * rho * (rho + t.behind)
    return with_terms(law, left_behind=Totals.of(system).mean_cycle * left)


def correct_law(system: System) -> Law:
    """The law that a printed one departs from. A system without one is refused."""
    if (law := law_of(system)) is None:
        raise NotApplicableError(f"there is no law: it needs {law_obstacle(system)}")
    return law


def with_terms(law: Law, **terms: float) -> Law:
    """The law with the printed terms in place of its own."""
    return Law.from_terms(law.weights, {**law.terms, **terms})
