"""Formulas of Groenendijk (1990) as printed, for comparison only: each has an error.

The prefactors that the scan shows as s / (1 - rho_i) are read as s / (1 - rho). The formulas are
evaluated for whatever system they are given, so keep to the source's assumptions.
"""

import numpy as np

from polling_systems.errors import NotApplicableError
from polling_systems.laws.cyclic import Totals
from polling_systems.laws.general import law_obstacle, law_of
from polling_systems.laws.law import Law
from polling_systems.model.system import System


def continuous_law(system: System, *, follow_3_36: bool = False) -> Law:
    """Eq. (3.44). It has no batch term for semi-exhaustive queues, unless it follows eq. (3.36)."""
    law, left = _correct_law(system), 0.0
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
    return _with(law, left_behind=Totals.of(system).mean_cycle * left)


def slotted_law(system: System) -> Law:
    """Eq. (4.38), for exhaustive, gated, 1-limited and semi-exhaustive queues."""
    law, left = _correct_law(system), 0.0
    for i, queue in enumerate(system.queues):
        rule, t = queue.discipline.rule, system.traffic(i)
        if rule.decrementing:  # semi-exhaustive, which lacks the term in `behind`
            within_visit = t.rate**2 * t.service_second_moment + t.excess_variance * t.service_mean
            left -= t.load * within_visit / 2
        elif rule.limit == 1:
            left += t.load * (t.load + t.behind)
        elif rule.gated:
            left += t.load**2
    return _with(law, batches=batch_term(system), left_behind=Totals.of(system).mean_cycle * left)


def table_law(system: System) -> Law:
    """Eqs. (5.34) and (5.36), with the batch term counted once."""
    return _with(_correct_law(system), batches=batch_term(system))


def batch_term(system: System) -> float:
    """The second term of eq. (4.15), in which all queues share one mean service time."""
    rate, rho = system.rates.sum(), system.load
    if not rate:
        return 0.0
    beta = rho / rate
    return float(system.excess_variances.sum() * beta * rho / (2 * rate * (1 - rho)))


def centre_wait(star: System) -> float:
    """Remark 5.4: the mean wait at the exhaustive centre of a slotted star."""
    centre, rho, r = star.traffic(0), star.load, star.visits[0].switchover.mean
    bunching = centre.excess_variance / (2 * centre.rate) if centre.rate else 0
    return float(
        np.dot(star.rates, star.service_second_moments) / (2 * (1 - centre.load))
        + bunching * centre.service_mean / (1 - centre.load)
        + (rho - centre.load) * r / (1 - centre.load)
        + (len(star) - 1) * (1 - centre.load) * r / (1 - rho)
        + 1 / 2
    )


def _correct_law(system: System) -> Law:
    if (law := law_of(system)) is None:
        raise NotApplicableError(f"there is no law: it needs {law_obstacle(system)}")
    return law


def _with(law: Law, **terms: float) -> Law:
    """The law with the printed terms in place of its own."""
    return Law.from_terms(law.weights, {**law.terms, **terms})
