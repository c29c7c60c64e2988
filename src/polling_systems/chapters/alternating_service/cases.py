"""The chapter's systems: two 1-limited queues with a total arrival rate of 1."""

from collections.abc import Sequence

from polling_systems.errors import InputError
from polling_systems.model.disciplines import Limited
from polling_systems.model.distributions import Deterministic, Distribution, Exponential
from polling_systems.model.stability import is_stable
from polling_systems.model.system import Queue, System
from polling_systems.numerics.rational import Rational, exact

#: The shares of the switch-over time that Table 6.1b puts after Q1.
SPLITS = (0.25, 0.5, 0.75)


def check_parameters(shares: Sequence[float], switchover: float) -> None:
    """Refuse parameters for which there is no boundary value problem."""
    if not all(0 < share < 1 for share in shares) or not switchover > 0:
        raise InputError("each r1 must lie strictly between 0 and 1, and switchover be above 0")


def alternating_pair(
    share: float, services: Sequence[Distribution], switchovers: Sequence[Distribution]
) -> System:
    """Two 1-limited queues with a total arrival rate of 1, of which `share` goes to Q1."""
    rates = Rational(exact(share)), Rational(1 - exact(share))
    queues = zip(rates, services, switchovers, strict=True)
    return System(Queue(rate, service, away, Limited(1)) for rate, service, away in queues)


def at_gap(share: float, gap: float) -> System:
    """Equal exponential services, as long as this `gap` allows, and switch-overs of 0.1."""
    service = Exponential(1 - exact(gap) - exact(share) / 5)
    return alternating_pair(share, [service] * 2, [Deterministic(0.1)] * 2)


def example(share: float, means: Sequence[float], switchover: float) -> System:
    """The most heavily loaded stable system of Table 6.1a's kind; the book's own if none is."""
    halves = [Deterministic(exact(switchover) / 2)] * 2
    systems = [alternating_pair(share, [Exponential(mean)] * 2, halves) for mean in sorted(means)]
    return next(filter(is_stable, reversed(systems)), at_gap(0.7, 0.06))


def contour_shapes(example: System) -> dict[str, System]:
    """The `example`, a contour that is all but a corner, and one that leaves 2 r2 outside."""
    return {
        "The example": example,
        "Equal rates, heavy traffic": at_gap(0.5, 0.001),
        "Long services at $Q_2$": alternating_pair(
            0.75, [Exponential(0.2), Deterministic(2.4)], [Deterministic(0.05)] * 2
        ),
    }
