"""The chapter's systems. The mean service time is 1 unless a case says otherwise."""

from dataclasses import dataclass, replace

import numpy as np

from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.model.distributions import Exponential
from polling_systems.model.system import System


@dataclass(frozen=True)
class Ring:
    """Identical 1-limited queues, each with `capacity` places and a constant `switchover`."""

    queues: int
    capacity: int
    switchover: float

    @property
    def saturation(self) -> float:
        """The load at which unlimited queues would saturate."""
        return 1 / (1 + self.switchover)

    @property
    def sizing_load(self) -> float:
        """The load for which the chapter sizes a buffer."""
        return 0.9 * self.saturation

    @property
    def full_cycle(self) -> float:
        """The mean length of a cycle with a service at every queue."""
        return self.queues * (1 + self.switchover)

    @property
    def short_switchover(self) -> float:
        """A switch-over for each queue that adds up to just above one service."""
        return round(1.25 / self.queues, 3)

    def at(self, load: float, scv: float = 1) -> System:
        """The system at an offered load. `scv` is that of the service times."""
        total = self.queues * self.switchover
        return identical_queues(self.queues, load, total, service_scv=scv, capacity=self.capacity)

    def at_share(self, share: float, scv: float = 1) -> System:
        """The system at a share of the saturation load."""
        return self.at(share / (1 + self.switchover), scv)


def overloaded(ring: Ring, load: float, background_load: float, scv: float = 1) -> System:
    """Three of the ring's queues: the first with `load`, the others with `background_load` each."""
    first = replace(ring, queues=1).at(load, scv).queues[0]
    return System([first, *[first.replace(rate=background_load)] * 2])


def variations(ring: Ring) -> dict[str, System]:
    """The ring at 90% of saturation, and then with one thing changed at a time."""
    many, short = 4 * ring.queues, ring.short_switchover
    slow = replace(ring, switchover=4 * ring.switchover)
    return {
        "Base case": ring.at_share(0.9),
        "Constant services": ring.at_share(0.9, scv=0),
        "Services with c² = 4": ring.at_share(0.9, scv=4),
        f"{many} queues": replace(ring, queues=many).at_share(0.9),
        "Switch-overs four times as long": slow.at_share(0.9),
        f"Switch-overs of {short:g}": replace(ring, switchover=short).at_share(0.9),
        "One waiting place": replace(ring, capacity=1).at_share(0.9),
        "Twice the waiting places": replace(ring, capacity=2 * ring.capacity).at_share(0.9),
        "At 120% of saturation": ring.at_share(1.2),
    }


def skewed(ring: Ring) -> tuple[System, System, System]:
    """Three queues that are equal, that have rates 8 : 1 : 1, and that have such mean services.

    In each system the busiest queue is at 90% of its limit.
    """
    even = replace(ring, queues=3).at(ring.sizing_load)
    queue, weights = even.queues[0], np.array([8, 1, 1])
    rates = 0.9 * weights / (weights.sum() + 3 * ring.switchover * weights.max())
    return (
        even,
        System(queue.replace(rate=rate) for rate in rates),
        System(queue.replace(service=Exponential(mean)) for mean in weights / weights.mean()),
    )
