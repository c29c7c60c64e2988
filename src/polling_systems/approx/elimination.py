"""The elimination procedure for busy 1-limited queues; Groenendijk (1990), section 3.5, Remark 7.5.

A 1-limited queue that is served in nearly every cycle acts on the others as a switch-over, with
the mean of its visit time. Section 3.5 takes that switch-over to be constant. The default here is
our own rule, which also gives it the variance of the visit time.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from polling_systems.approx.groenendijk import METHOD, batch_measures, linear_waits
from polling_systems.approx.residual_cycle import LinearWaits, one_limited, required_law
from polling_systems.errors import NotApplicableError
from polling_systems.method import require_system
from polling_systems.model.distributions import Deterministic, Gamma
from polling_systems.model.system import System
from polling_systems.numerics.arguments import flag, listed
from polling_systems.numerics.rational import whole
from polling_systems.result import Result

#: How many times as high as at any other queue the rates at the eliminated queues should be.
_RATE_RATIO = 3


def dominant_queues(system: System) -> list[int]:
    """The smallest group of 1-limited queues whose rates are at least three times all others.

    Queues are counted from 1. The list is empty if there is no such group.
    """
    rates, limited = system.exact_rates, one_limited(system)
    order = sorted(range(len(system)), key=lambda i: -rates[i])
    for size in range(1, len(system)):
        slowest, following = order[size - 1], order[size]
        if not limited[slowest] or not rates[following]:
            break
        if rates[slowest] >= _RATE_RATIO * rates[following]:
            return sorted(i + 1 for i in order[:size])
    return []


def eliminate(
    system: System, queues: Iterable[int] | None = None, *, constant: bool = False
) -> Result:
    """The basic approximation, with some 1-limited queues turned into switch-over time.

    `queues` are counted from 1, and are by default the `dominant_queues`. Their own waits follow
    from the pseudoconservation law of the whole system. The thesis recommends the procedure for
    loads from 0.7 and a switch-over time that is not negligible.

    With `constant`, each is replaced by a constant time, as in section 3.5. Otherwise it is
    replaced by a service that takes place or not, independently from cycle to cycle.
    """
    require_system(system)
    constant = flag("constant", constant)
    basic = METHOD(system)
    removed = _checked(system, dominant_queues(system) if queues is None else queues)
    kept = np.setdiff1d(np.arange(len(system)), removed)

    # The remaining waits are fixed; the eliminated queues share one residual cycle time.
    slope, offset = linear_waits(system)
    slope[kept], offset[kept] = 0, METHOD(_reduced(system, removed, constant)).mean_wait
    relations = LinearWaits(slope, offset)
    waits = relations.at(relations.unknown(required_law(system)))
    numbers = [i + 1 for i in removed]
    names = ", ".join(system.names[i] for i in removed)
    return replace(
        basic,
        mean_wait=waits,
        measures=batch_measures(system, waits),
        details={"eliminated": numbers},
        notes=(f"With the elimination of {names}{', for a constant time' * constant}.",),
    )


def _checked(system: System, queues: Iterable[int]) -> list[int]:
    """The queues to remove, counted from 0."""
    queues = listed("queues", queues, "[1]", ordered=False)
    removed = sorted({whole("each queue to eliminate", q, 1, len(system)) - 1 for q in queues})
    limited = one_limited(system)
    if not system.total_switchover.mean:
        raise NotApplicableError("elimination needs a switch-over time above 0")
    if not removed:
        raise NotApplicableError(
            f"there is nothing to eliminate: name the queues, unless some 1-limited ones have "
            f"{_RATE_RATIO} times the rate of all others"
        )
    for i in removed:
        if not limited[i] or not system.rates[i]:
            raise NotApplicableError(
                f"only 1-limited queues with traffic can be eliminated, not {system.describe(i)}"
            )
    if not np.delete(system.rates, removed).any():
        raise NotApplicableError("elimination must leave a queue with traffic")
    return removed


def _reduced(system: System, removed: list[int], constant: bool) -> System:
    """The other queues. A removed one is served with probability lambda_i EC in each cycle.

    The mean cycle stays as it was. Only the first two moments of the total switch-over time enter
    the approximation, so it is all placed after one queue.
    """
    mean, variance = system.total_switchover
    served = system.rates[removed] * mean / (1 - system.load)
    visits = served * system.service_means[removed]
    mean += float(visits.sum())
    if not constant:
        variance += float(served @ system.service_second_moments[removed] - visits @ visits)
    total = Gamma(mean, scv=variance / mean**2) if variance > 0 else Deterministic(mean)
    gone = set(removed)
    first, *others = (queue for i, queue in enumerate(system.queues) if i not in gone)
    return System(
        [
            first.replace(switchover=total),
            *(queue.replace(switchover=Deterministic(0)) for queue in others),
        ]
    )
