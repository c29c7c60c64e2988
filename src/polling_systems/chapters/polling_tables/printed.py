"""Formulas of Groenendijk (1990) for polling tables as printed, errors included.

The prefactors that the scan shows as s / (1 - rho_i) are read as s / (1 - rho). The formulas are
evaluated for whatever system they are given, so keep to the source's assumptions.
"""

import numpy as np

from polling_systems.chapters.discrete_time.printed import batch_term
from polling_systems.chapters.pseudoconservation_law.printed import correct_law, with_terms
from polling_systems.laws.law import Law
from polling_systems.model.system import System


def table_law(system: System) -> Law:
    """Eqs. (5.34) and (5.36), with the batch term counted once."""
    return with_terms(correct_law(system), batches=batch_term(system))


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
