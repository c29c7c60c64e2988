"""The rules and rings whose tails the chapter compares."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from polling_systems.errors import InputError
from polling_systems.model.disciplines import Discipline, Exhaustive, Gated, Limited
from polling_systems.model.system import System
from polling_systems.numerics.tails import WaitDistribution
from polling_systems.solve import wait_distribution

#: Builds a system from its shares of the load, its disciplines and its switch-over time.
Ring = Callable[[Sequence[float], Sequence[Discipline], float], System]

#: The disciplines of the two-queue system.
RULES = {
    "both exhaustive": (Exhaustive(), Exhaustive()),
    "both gated": (Gated(), Gated()),
    "both 1-limited": (Limited(1), Limited(1)),
    "exhaustive, 1-limited": (Exhaustive(), Limited(1)),
}

EQUAL = "2 equal queues"
SLOW = "2 equal, switching 10 times slower"
EIGHT = "8 equal queues"
LIGHT = "a light queue beside a heavy one"


class Rivals(NamedTuple):
    """The laws of the wait in one ring, with all its queues exhaustive and with all gated."""

    exhaustive: WaitDistribution
    gated: WaitDistribution


def check_parameters(load: float, shares: Sequence[float], many: int) -> None:
    """Refuse parameters from which the chapter's systems cannot be built."""
    if len(shares) != 2 or min(shares) <= 0 or not load > 0:
        raise InputError("shares needs two numbers, and they and the load must be above 0")
    if not 2 <= many <= 300:
        raise InputError("many must lie between 2 and 300")


def exhaustive_and_gated(ring: Ring, switchover: float) -> dict[str, Rivals]:
    """Four rings under both disciplines. The chapter looks at the last queue of each."""

    def rivals(weights: Sequence[float], away: float) -> Rivals:
        systems = (ring(weights, [rule] * len(weights), away) for rule in (Exhaustive(), Gated()))
        return Rivals(*map(wait_distribution, systems))

    return {
        EQUAL: rivals([1, 1], switchover),
        SLOW: rivals([1, 1], 10 * switchover),
        EIGHT: rivals([1] * 8, switchover),
        LIGHT: rivals([4, 1], switchover),
    }
