"""The star network of Groenendijk (1990), section 5.4, in closed form.

The server returns to the centre Q_1 after each of the 1-limited terminals Q_2, ..., Q_N. The centre
is exhaustive or gated, and all M = 2 (N - 1) switch-overs take the constant time r. Time is
continuous or slotted. Below, rho1 is the centre's load and `others` are the terminals' loads. The
formulas keep the source's form, so that comparing them with `law_of` is a test of the source.
"""

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import NotApplicableError
from polling_systems.laws.cyclic import Totals, _pair_sum, kleinrock_terms
from polling_systems.laws.general import law_of
from polling_systems.method import (
    independent_arrivals,
    infinite_buffers,
    memoryless_arrivals,
    require_system,
)
from polling_systems.model.disciplines import Exhaustive, Gated, Limited
from polling_systems.model.distributions import Deterministic
from polling_systems.model.stability import check_stability
from polling_systems.model.system import MAX_QUEUES, System
from polling_systems.numerics.rational import whole


def star_table(queues: int) -> list[int]:
    """The table 1, 2, 1, 3, ..., 1, N."""
    last = whole("the number of queues of a star", queues, 2, MAX_QUEUES)
    return [entry for terminal in range(2, last + 1) for entry in (1, terminal)]


def corresponding_cycle(star: System) -> System:
    """The same queues in cyclic order: the server takes the same path, but passes the centre by."""
    step = Deterministic(_step(star))
    times = [step, *[step.scaled(2)] * (len(star) - 2), step]
    queues = [q.replace(switchover=time) for q, time in zip(star.queues, times, strict=True)]
    return star.replace(queues=queues, table=None, table_switchovers=None)


def star_value(star: System) -> float:
    """The right side of the star's law: eq. (5.41), or (5.47) if the centre is gated."""
    r, m = _step(star), len(star.visits)
    rho, rho1, others = star.load, star.loads[0], star.loads[1:]
    totals = Totals.of(star)
    terminals = map(star.traffic, range(1, len(star)))
    constant = (  # (5.37), with the batch term corrected
        sum(kleinrock_terms(totals).values())
        - (rho / 2 if star.slotted and r else 0)
        + totals.mean_cycle * sum(t.load * (t.load + t.behind) for t in terminals)
    )
    common = (  # to both kinds of centre
        rho1 * r
        + (rho - rho1) * m * r / 2
        + rho1 * (rho - rho1) * r / (1 - rho)
        + rho1 * (rho - rho1) * m * r / (2 * (1 - rho1))
        + m * r * _pair_sum(others) / (1 - rho)
    )
    if _is_gated(star):
        own = 2 * rho1**2 * r / (1 - rho) + _gated_sum(star, r)
    else:
        products = (m - 1) * (others @ others) + (m - 2) * _pair_sum(others)
        own = rho1 * r * products / ((1 - rho) * (1 - rho1))
    return float(constant + common + own)


def star_gain(star: System) -> float:
    """The right side of the law of `corresponding_cycle`, less the star's: eqs. (5.43), (5.49).

    The source takes this for the difference in mean workload. It is not, since the work left at a
    1-limited queue also depends on the wait there: see `work_saved`.
    """
    r, n, rho, rho1 = _step(star), len(star), star.load, star.loads[0]
    first = rho1 * (n - 2) * r * (1 + (rho - rho1) / (1 - rho1))
    scale = rho1 * r / ((1 - rho) * (1 - rho1))
    if not _is_gated(star):
        return float(first + scale * (2 * n - 2) * _pair_sum(star.loads[1:]))
    gating = 2 * (n - 2) * r * rho1**2 / (1 - rho)
    return float(first + scale * (2 * n - 3) * (rho - rho1) ** 2 + gating - _gated_sum(star, r))


def balanced_star_gain(star: System) -> float:
    """`star_gain` for equally loaded terminals: eq. (5.50), or (5.51) if the centre is gated."""
    r, rho1, others = _step(star), star.loads[0], star.loads[1:]
    if not np.allclose(others, others[0], rtol=1e-12, atol=0):
        raise NotApplicableError("this form of the star's gain needs equally loaded terminals")
    sign = 1 if _is_gated(star) else -1
    return float((len(star) - 2) * r * rho1 * (1 + sign * rho1) / (1 - star.load))


def star_waits(star: System) -> NDArray[np.float64]:
    """Exact mean waits of a star with an exhaustive centre: Remark 5.4, corrected.

    The centre is a queue with vacations, each of two switch-overs and at most one service. The law
    then gives the terminals' wait if they are identical; otherwise they must be simulated, and
    `centre_wait` is all that is known.
    """
    centre = centre_wait(star)
    terminals = {(q.rate, q.service, q.batch, q.arrivals) for q in star.queues[1:]}
    if len(terminals) > 1 or not star.rates[1]:
        raise NotApplicableError("the terminals' waits need identical terminals with traffic")
    law = law_of(star)
    assert law is not None
    return law.completed([centre, *[np.nan] * (len(star) - 1)])


def work_saved(star: System, cyclic_centre_wait: float) -> float:
    """Mean workload of `corresponding_cycle` less the star's, from the centre's wait in that.

    Identical terminals have one weight in the law, so it gives their total from the centre's wait.
    """
    waits, law = star_waits(star), law_of(star)
    assert law is not None
    at_centre = star.loads[0] * (cyclic_centre_wait - waits[0])
    return float(at_centre + (star_gain(star) - at_centre) * star.loads[1] / law.weights[1])


def centre_wait(star: System) -> float:
    """The mean wait at an exhaustive centre, whether or not the terminals are identical.

    It is the wait in a queue with vacations. A vacation takes 2r, and with probability
    lambda_i EC one service at terminal i on top.
    """
    r = _step(star)
    if _is_gated(star):
        raise NotApplicableError("the centre's wait is known only if the centre is exhaustive")
    if star.slotted and not r:
        raise NotApplicableError("in slotted time the centre's wait needs switch-overs above 0")
    centre, rho = star.traffic(0), star.load
    in_service = star.rates @ star.service_second_moments / 2
    bunching = centre.excess_variance / (2 * centre.rate) if centre.rate else 0
    delay = in_service + bunching * centre.service_mean + (rho - centre.load) * r
    return float(delay / (1 - centre.load) + r - (0.5 if star.slotted else 0))


def _step(star: System) -> float:
    """r, once the system is known to be a stable star."""
    require_system(star)
    centre, *terminals = (queue.discipline.rule for queue in star.queues)
    times = {visit.switchover for visit in star.visits}
    need = infinite_buffers(star) or memoryless_arrivals(star) or independent_arrivals(star)
    if not terminals or list(star.table or ()) != star_table(len(star)):
        need = "the table 1, 2, 1, 3, ..., 1, N"
    elif centre not in (Exhaustive().rule, Gated().rule) or set(terminals) != {Limited(1).rule}:
        need = "an exhaustive or gated centre and 1-limited terminals"
    elif len(times) > 1 or star.total_switchover.variance:
        need = "one constant switch-over time throughout"
    if need:
        raise NotApplicableError(f"the star's closed forms need {need}")
    check_stability(star)
    return times.pop().mean


def _is_gated(star: System) -> bool:
    return star.queues[0].discipline.rule.gated


def _gated_sum(star: System, r: float) -> float:
    """The last term of eq. (5.47). `carried` is R_k of eq. (5.46), just after each terminal."""
    rho1, others = star.loads[0], star.loads[1:]
    n = len(others)
    carried = sum(rho1**back * np.roll(others, back) for back in range(n)) / (1 - rho1**n)
    total = sum((2 * (n - on) - 1) * (others @ np.roll(carried, -on)) for on in range(n))
    return float(rho1 * r * total / (1 - star.load))
