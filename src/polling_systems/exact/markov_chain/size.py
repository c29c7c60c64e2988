"""How large the chain will be and how long it will take, predicted from moments alone.

The predictions decide only whether to start. The refinement finds the real cuts by itself.
"""

import math
from collections.abc import Sequence

from polling_systems.model.disciplines import VisitRule
from polling_systems.model.distributions import (
    Deterministic,
    Distribution,
    GammaFamily,
    Hyperexponential,
)
from polling_systems.model.system import Queue, System

TOLERANCE = 1e-7
#: The solver keeps some 60 laws, so this is about 2 GB.
MAX_STATES = 4_000_000
MAX_QUEUES = 24
#: The most numbers in any auxiliary table.
MAX_ENTRIES = 10**8
#: The most services in one visit that are followed one by one.
MAX_SERVICES = 20_000
#: An Erlang time with more phases than this is cheaper by counting its arrivals.
MAX_PHASES = 24

# Empirical: the seconds that one pass takes, for each state and as a fixed cost, and the cycles
# of a whole refinement, counted as if all were on its last lattice.
_PER_STATE, _PER_PASS, _CYCLES = 1e-9, 4e-6, 70
#: The mean length assumed for an unlimited queue when the formula for its mean wait breaks down.
_UNKNOWN_LENGTH = 5


def empties(queue: Queue) -> bool:
    """Whether a visit to this queue is a whole number of undisturbed busy periods."""
    return queue.capacity is None and queue.discipline.rule == VisitRule()


def full_sides(system: System) -> list[float]:
    """The number of lengths that each queue can have."""
    return [(queue.capacity or math.inf) + 1 if queue.rate else 1 for queue in system.queues]


def predicted_sides(system: System, tolerance: float = TOLERANCE) -> list[int]:
    """The lengths to keep at each queue if its tail is geometric, with a roughly guessed mean."""
    sides = []
    for i, (queue, full) in enumerate(zip(system.queues, full_sides(system), strict=True)):
        wait = _rough_wait(system, i) if queue.rate else math.inf
        if wait == math.inf and full < math.inf:
            sides.append(int(full))
            continue
        mean = system.rates[i] * wait if wait < math.inf else _UNKNOWN_LENGTH
        decay = math.log1p(1 / (mean + 2 * (queue.batch.mean - 1)))
        sides.append(int(min(full, 4 + (3 - 1.25 * math.log(tolerance)) / decay)))
    return sides


def predicted_seconds(system: System, sides: Sequence[int]) -> float:
    """The processor time of a refinement that ends at these sides."""
    states, passes, small_passes = math.prod(sides), 0.0, 0.0
    for index, switchover in system.visits:
        queue = system.queues[index]
        passes += _passes(system, switchover) + 4
        if empties(queue):
            load, others = system.loads[index], system.rates.sum() - system.rates[index]
            length = _longest(queue.service) * queue.batch.mean / (1 - math.sqrt(load)) ** 2
            terms = 10 + 2 * sides[index] + 25 * others * length
            passes += terms * (0.1 + 2 * len(system) / sides[index])
            small_passes += terms * len(system)
        else:
            services = _services(system, index, sides[index])
            passes += services * (_passes(system, queue.service) + 6)
    # The preconditioner deals with one long queue, but a second slows the solver down.
    walks = [n for n, queue in zip(sides, system.queues, strict=True) if not empties(queue)]
    cycles = _CYCLES * (1 + sorted([0, 0, *walks])[-2] / 40)
    return cycles * (_PER_STATE * states * passes + _PER_PASS * (2 * passes + small_passes))


def _longest(time: Distribution) -> float:
    """The scale of a time's tail: its mean if it is exponential."""
    return time.moment(3) / (3 * time.second_moment) if time.second_moment else 0.0


def _rough_wait(system: System, index: int) -> float:
    """A mean residual cycle, stretched as the queue nears its stability limit."""
    queue, total, slack = system.queues[index], system.total_switchover, 1 - system.load
    if slack <= 0:
        return math.inf
    rule, margin = queue.discipline.rule, slack
    most = min(rule.limit, 1 / (1 - rule.continuation) if rule.continuation < 1 else math.inf)
    margin -= system.rates[index] * total.mean / (most * system.visits_per_cycle[index])
    if margin <= 0:
        return math.inf
    work = system.rates @ system.service_second_moments
    work += system.excess_variances @ system.service_means**2
    residual = (work + total.mean) / (2 * slack) / rule.selection
    if most < math.inf:  # the work that unlimited visits clear away piles up here instead
        cleared = system.loads @ [other.discipline.rule.is_branching for other in system.queues]
        stretch = slack / margin / (1 - cleared) ** 1.5
    else:
        stretch = 1 - system.loads[index] * (not rule.gated)
    times = {other.service for other in system.queues if other.rate}
    times |= {stop.switchover for stop in system.visits}
    return float(max(residual * stretch, *map(_longest, times)))


def _services(system: System, index: int, side: int) -> float:
    """The services of one visit that have to be followed."""
    rule, load = system.queues[index].discipline.rule, float(system.loads[index])
    if rule.gated or side == 1:
        return min(rule.limit, side)
    # The chance that a visit goes on falls by this factor a service, as for an M/M/1 queue.
    jam = max(load, 1) ** min(side, 20) if load < 1e9 else math.inf
    decay = min(4 * load / (1 + load) ** 2 if load < 1 else 1, 1 - 1 / (jam * side**2))
    decay *= rule.continuation
    steps = side + 25 / -math.log(decay) if 0 < decay < 1 else MAX_SERVICES
    return min(rule.limit, steps)


def _passes(system: System, time: Distribution) -> float:
    """The passes over the lattice that the arrivals during a time take."""
    if not time.mean:
        return 1
    terms = [1 + 15 * (queue.batch.mean - 1) for queue in system.queues]
    sweep = 3 + sum(terms)
    if isinstance(time, Hyperexponential):
        return 2 * sweep + 3
    if isinstance(time, GammaFamily) and time.shape in range(MAX_PHASES + 1):
        return float(time.shape) * sweep
    if isinstance(time, Deterministic):
        means = system.rates * time.mean
        return sum(terms) + float((4 + 4 * means**0.5 + means / 2).sum())
    return sweep * (8 + system.rates.sum() * (time.mean + 25 * _longest(time)))
