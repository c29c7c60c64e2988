"""The paper's switches with equal links."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from polling_systems.applications.switch import Switch


@dataclass(frozen=True)
class EqualLinks:
    """Switches of model 2 in which every link has this load, and every buffer the same size."""

    links: int
    load: float
    hold: float

    @property
    def offered(self) -> float:
        """Cells per slot on all links together."""
        return self.links * self.load

    def switch(self, burstiness: float, size: int) -> Switch:
        """The switch with this burstiness and buffers of this size."""
        return Switch.from_loads([self.load] * self.links, burstiness, size, size, self.hold)

    def by_load(self, loads: Iterable[float], burstiness: float, size: int) -> dict[float, Switch]:
        """A switch for each of these other loads, in rising order."""
        return {load: replace(self, load=load).switch(burstiness, size) for load in sorted(loads)}

    def by_burstiness(self, burstinesses: Iterable[float], size: int) -> dict[float, Switch]:
        """A switch for each burstiness, in rising order."""
        return {c2: self.switch(c2, size) for c2 in sorted(burstinesses)}

    def endless_burst_throughput(self, size: int) -> float:
        """The throughput's limit as bursts grow: the output works while some source is active."""
        # An output with one place stays empty for a slot after each departure.
        pace = 1 - self.hold if size > 1 else (1 - self.hold) / (2 - self.hold)
        return pace * (1 - (1 - self.load) ** self.links)
