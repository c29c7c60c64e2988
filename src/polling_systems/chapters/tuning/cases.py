"""The small systems on which the searches are tested."""

from collections.abc import Iterable

from polling_systems.model.disciplines import Discipline
from polling_systems.model.distributions import Deterministic, Exponential
from polling_systems.model.system import Queue, System


def ring(
    rates: Iterable[float], switchovers: Iterable[float], disciplines: Iterable[Discipline]
) -> System:
    """Queues with exponential services of mean 1 and constant switch-overs."""
    return System(
        Queue(rate, Exponential(1), Deterministic(switchover), discipline)
        for rate, switchover, discipline in zip(rates, switchovers, disciplines, strict=True)
    )
