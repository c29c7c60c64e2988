"""Whether a system has a steady state.

Two conditions decide it: the load rho is below 1, and fewer customers reach each queue during a
mean cycle s / (1 - rho) than its discipline can serve in one (Groenendijk 1990, section 3.4).
Close calls are settled in exact arithmetic, so a system on the boundary is refused.

A queue with a finite buffer is always stable. The time it takes from the others depends on its
losses, so beside such a queue the conditions have a necessary form, which ignores it, and a
sufficient form, which lets it lose nobody that its discipline could serve.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from polling_systems.errors import UnstableError
from polling_systems.model.system import System


@dataclass(frozen=True)
class Condition:
    """A quantity that must stay below a bound."""

    #: The queue concerned (counted from 0), or None for the total load.
    queue: int | None
    #: The quantity, in words.
    quantity: str
    value: Fraction
    bound: Fraction

    @property
    def holds(self) -> bool:
        """Whether the value is below the bound."""
        return self.value < self.bound

    @property
    def margin(self) -> float:
        """1 - value / bound."""
        return float(1 - self.value / self.bound)


def conditions(system: System) -> list[Condition]:
    """The necessary conditions; without finite buffers they are also sufficient."""
    loads = _loads(system)
    load = sum((loads[i] for i in _unbounded(system)), Fraction(0))
    whose = "" if len(_unbounded(system)) == len(system) else " of the queues without a capacity"
    found = [Condition(None, f"the total load rho{whose}", load, Fraction(1))]
    if load < 1:
        found += _queue_conditions(system, _switchover(system) / (1 - load))
    return found


def is_stable(system: System) -> bool:
    """Whether all of `conditions` hold."""
    return _plainly_stable(system) or all(condition.holds for condition in conditions(system))


def stability_margin(system: System) -> float:
    """The least margin among `conditions`: 1 without traffic, 0 on the boundary."""
    return min(condition.margin for condition in conditions(system))


def check_stability(system: System) -> None:
    """Raise `UnstableError`, naming the queue, the condition and its value, unless stable."""
    if is_stable(system):
        return
    violated = [condition for condition in conditions(system) if not condition.holds]
    reasons = [_explain(system, condition) for condition in violated[:3]]
    if len(violated) > 3:
        reasons.append(f"likewise {len(violated) - 3} more queues")
    raise UnstableError("the system is unstable: " + "; ".join(reasons))


def is_provably_stable(system: System) -> bool:
    """Whether the sufficient conditions hold; without finite buffers, the same as `is_stable`."""
    unbounded = _unbounded(system)
    if len(unbounded) == len(system) or not system.rates[unbounded].any():
        return is_stable(system)
    loads = _loads(system)
    # The longest mean time per cycle at each finite queue whose visits are bounded.
    longest = {}
    for i, queue in enumerate(system.queues):
        if queue.capacity is not None:
            most = _cycle_capacity(system, i) if loads[i] < 1 else None
            rule = queue.discipline.rule
            hard_limit = min(rule.limit, queue.capacity) if rule.gated else rule.limit
            if most is None and hard_limit < float("inf"):
                most = Fraction(int(hard_limit) * system.visits_per_cycle[i])
            if most is not None:
                longest[i] = most * queue.service.exact_moment(1)
    # Any split into saturated and lossless queues bounds the mean cycle from above. Start with
    # all saturated, and release those whose offered work needs less.
    while True:
        free_load = sum((load for i, load in enumerate(loads) if i not in longest), Fraction(0))
        if free_load >= 1:
            return False
        cycle = (_switchover(system) + sum(longest.values())) / (1 - free_load)
        saturated = {i: time for i, time in longest.items() if loads[i] * cycle >= time}
        if len(saturated) == len(longest):
            return all(condition.holds for condition in _queue_conditions(system, cycle))
        longest = saturated


def _plainly_stable(system: System) -> bool:
    """A quick test in floating point that spares most systems the exact one."""
    slack = 1 - 1e-6 - system.load
    if slack <= 0:
        return False
    cycle = system.total_switchover.mean / slack
    for i, queue in enumerate(system.queues):
        most = queue.discipline.visit_capacity(queue.service, Fraction(system.loads[i]))
        if most is not None and system.rates[i] * cycle >= most * system.visits_per_cycle[i]:
            return False
    return True


def _queue_conditions(system: System, cycle: Fraction) -> Iterator[Condition]:
    for i in _unbounded(system):
        if (most := _cycle_capacity(system, i)) is not None:
            quantity = "the mean number of arrivals per cycle, lambda*s/(1 - rho),"
            yield Condition(i, quantity, system.exact_rates[i] * cycle, most)


def _cycle_capacity(system: System, index: int) -> Fraction | None:
    queue = system.queues[index]
    load = system.exact_rates[index] * queue.service.exact_moment(1)
    most = queue.discipline.visit_capacity(queue.service, load)
    return None if most is None else most * system.visits_per_cycle[index]


def _explain(system: System, condition: Condition) -> str:
    fact = (
        f"{condition.quantity} is {float(condition.value):.6g} "
        f"and must be below {float(condition.bound):.6g}"
    )
    if condition.queue is None:
        busiest = max(_unbounded(system), key=lambda i: system.loads[i])
        return f"{fact}; {system.describe(busiest)} brings the most, {system.loads[busiest]:.6g}"
    discipline = system.queues[condition.queue].discipline
    return (
        f"at {system.describe(condition.queue)} {fact}, the most that {discipline} service clears"
    )


def _unbounded(system: System) -> list[int]:
    return [i for i, queue in enumerate(system.queues) if queue.capacity is None]


def _loads(system: System) -> list[Fraction]:
    pairs = zip(system.exact_rates, system.queues, strict=True)
    return [rate * queue.service.exact_moment(1) for rate, queue in pairs]


def _switchover(system: System) -> Fraction:
    return sum((visit.switchover.exact_moment(1) for visit in system.visits), Fraction(0))
