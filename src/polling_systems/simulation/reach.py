"""What can be told of a run beforehand: whether it can be made, and how long it must be."""

from collections.abc import Iterator

from polling_systems.errors import NotApplicableError
from polling_systems.model.arrivals import RenewalArrivals
from polling_systems.model.distributions import Distribution
from polling_systems.model.stability import check_stability
from polling_systems.model.system import System

#: Fewer customers than this at a queue give no trustworthy interval.
FEWEST_CUSTOMERS = 320
#: Waits depend on second moments, so a run must sample each to this relative standard error.
SECOND_MOMENT_ERROR = 0.15
MAX_VISITS_PER_CUSTOMER = 1e5
#: Switch-overs below this share of a typical wait need not be resolved by the clock.
NEGLIGIBLE = 1e-4


def longest_window(system: System) -> float:
    """How far the clock may run and still resolve a service to 1e-5, and a switch-over to 1e-3."""
    switchover = system.total_switchover.mean
    window = 2.0**36 * (system.load / float(system.rates.sum()) + switchover)
    if switchover > NEGLIGIBLE * (system.rates @ system.service_second_moments) / 2:
        return min(window, 2.0**42 * switchover / len(system.visits))
    return window


def check_simulable(system: System) -> None:
    """Refuse a system that is unstable, or that a run could not get through."""
    check_stability(system)
    if (need := within_reach(system)) is not None:
        raise NotApplicableError(f"simulation does not apply: it needs {need}")


def within_reach(system: System) -> str | None:
    """The assumption that a run would end, and that its clock can resolve a service."""
    rate, switchover = float(system.rates.sum()), system.total_switchover.mean
    if rate and rate * longest_window(system) < 1:
        return "more traffic, or one clock cannot span the gaps and resolve the shortest times"
    for i, queue in enumerate(system.queues):
        rule = queue.discipline.rule
        visits = queue.service.mean / rule.timeout if rule.preemptive else 1 / rule.selection
        if min(visits, 1 / (rate * switchover or 1e-300)) > MAX_VISITS_PER_CUSTOMER:
            return (
                f"a customer to be served within {MAX_VISITS_PER_CUSTOMER:g} visits, "
                f"and at {system.describe(i)} it takes {visits:.3g}"
            )
    return None


def shortest_run(system: System) -> tuple[float, str]:
    """The fewest customers with which intervals can be trusted, and what they are needed for.

    A run that happens to hold none of a law's rare, long times looks precise and is far off.
    """
    return max(_needs(system), key=lambda need: need[0])


def _needs(system: System) -> Iterator[tuple[float, str]]:
    total = float(system.rates.sum())
    draws: dict[Distribution, float] = {}

    def needed(law: Distribution) -> float:
        if law not in draws:
            spread = law.exact_moment(4) / law.exact_moment(2) ** 2 - 1 if law.variance else 0
            draws[law] = float(spread) / SECOND_MOMENT_ERROR**2
        return draws[law]

    for i, (queue, rate) in enumerate(zip(system.queues, system.rates.tolist(), strict=True)):
        if rate:
            where = system.describe(i)
            yield FEWEST_CUSTOMERS * total / rate, f"to see enough at {where}"
            yield needed(queue.service) * total / rate, f"to sample the longest services at {where}"
            if isinstance(queue.arrivals, RenewalArrivals) and queue.rate:
                gaps = needed(queue.arrivals.interarrival)
                yield gaps * total / queue.rate, f"to sample the longest gaps at {where}"
    per_cycle = total * system.total_switchover.mean / (1 - system.load if system.load < 1 else 1)
    for visit in system.visits:
        yield needed(visit.switchover) * per_cycle, "to sample the longest switch-overs"
