"""The terms of the pseudoconservation law for a polling table.

Groenendijk (1990), Theorem 5.2 and eq. (5.36), extended to the binomial disciplines, and to any
discipline with a `law_term` at queues that are visited once per cycle.
"""

import numpy as np

from polling_systems.laws.visits import left_per_visit_time, mean_visit_times, next_entries
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats


def table_terms(system: System, left_behind: Floats) -> dict[str, float]:
    """EY, the mean work present during a switch-over: eq. (5.29). Needs s above 0.

    `left_behind` holds each queue's `LawTerm.constant`. A sum over a row of Z runs from an entry
    to the next of the same queue, so it is taken as a difference of running sums over two cycles.
    """
    order = np.array([visit.queue for visit in system.visits])
    switchovers = np.array([visit.switchover.mean for visit in system.visits])
    second_moments = sum(visit.switchover.second_moment for visit in system.visits)
    visit_times = mean_visit_times(system)
    s, rho = system.total_switchover.mean, system.loads[order]
    start, stop = np.arange(len(order)), next_entries(order)
    shares = np.tile(switchovers / s, 2)

    def until_next_visit(values: Floats) -> Floats:
        """For each entry k, the sum of (s_m / s) values[m] over m = k and those with z_km = 1."""
        running = np.append(0, np.cumsum(shares * values))
        return running[stop] - running[start]

    # The probability that, at a random moment of switching, entry k is its queue's latest visit.
    exposure = until_next_visit(np.ones(len(shares)))

    def arrived_during(times: Floats) -> float:
        """The work that came since its queue's visit; times[m] passes between exits m - 1 and m."""
        clock = np.cumsum(np.tile(times, 2))
        return float(rho @ (until_next_visit(clock) - exposure * clock[start]))

    left = np.where(  # EL_k, the work that each visit leaves behind
        np.array(system.visits_per_cycle)[order] == 1,
        left_behind[order] * s / (1 - system.load),
        left_per_visit_time(system)[order] * visit_times,
    )
    current_switchover = system.load * second_moments / (2 * s)
    return {
        "switching": arrived_during(np.roll(switchovers, 1)) + current_switchover,
        "visits": arrived_during(visit_times),
        "left_behind": float(left @ exposure),
    }
