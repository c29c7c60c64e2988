"""Two printed equations against simulation, each on a system where its fault shows."""

from typing import NamedTuple

from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.chapters.approximations.cases import case_groups, thesis_case
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.chapters.approximations.printed import CappedEverywhere, batch_law
from polling_systems.model.arrivals import GeometricBatch
from polling_systems.model.disciplines import Exhaustive, Gated, Limited
from polling_systems.model.distributions import Deterministic, Exponential
from polling_systems.model.system import Queue, System
from polling_systems.simulation.run import simulate

_CUSTOMERS = 2 * 10**6


class Evidence(NamedTuple):
    """One quantity by the printed equation, by the corrected one, and simulated."""

    printed: float
    corrected: float
    simulated: float
    halfwidth: float

    def __str__(self) -> str:
        return (
            f"{self.printed:.2f} as printed, {self.corrected:.2f} as corrected, "
            f"and {self.simulated:.2f} ± {self.halfwidth:.2f} simulated"
        )


def cap(seed: int) -> Evidence:
    """The wait at the 1-limited queues of Case 5b at load 0.8."""
    system, groups = thesis_case("5b", 0.8), case_groups("5b")
    run = simulate_groups(system, groups, _CUSTOMERS, seed)
    printed, corrected = (
        groups[-1].mean(method(system).solve().mean_wait)
        for method in (CappedEverywhere, Refinement)
    )
    return Evidence(printed, corrected, run.mean[-1], run.halfwidth[-1])


def batch_term(seed: int) -> Evidence:
    """The weighted sum of waits in eq. (7.28), with geometric batches of mean 2."""
    system = System(
        Queue(rate, Exponential(0.5), Deterministic(0.3), discipline, batch=GeometricBatch(2))
        for rate, discipline in [(0.05, Exhaustive()), (0.4, Gated()), (0.05, Limited(1))]
    )
    correct, printed = batch_law(system)
    run = simulate(system, _CUSTOMERS, seed=seed)
    spread = run.details["law_halfwidth"] * correct.value
    return Evidence(printed, correct.value, correct.weighted_sum(run.mean_wait), spread)
