"""The pseudoconservation law and a printed form of it, against a simulation."""

import math
from collections.abc import Callable
from typing import NamedTuple

from polling_systems.errors import InputError
from polling_systems.laws import Law, law_obstacle, law_of
from polling_systems.model.system import System
from polling_systems.simulation.run import simulate


class Sides(NamedTuple):
    """The law's exact right side, its simulated left side, and the right side as printed."""

    law: float
    simulated: float
    printed: float
    #: Of the 95% interval of `simulated`; NaN if nobody waits.
    halfwidth: float
    #: Whether the simulator doubts its own intervals.
    doubtful: bool


def both_sides(
    system: System, printed: Callable[[System], Law], customers: int, seed: int | None = None
) -> Sides:
    """Simulate without the help of the law. `printed` is a function of `laws.printed`."""
    if (law := law_of(system)) is None:
        raise InputError(f"the law needs {law_obstacle(system)}")
    run = simulate(system, customers, seed=seed, control_variate=False)
    return Sides(
        law=law.value,
        simulated=law.weighted_sum(run.mean_wait),
        printed=printed(system).value,
        halfwidth=run.details.get("law_halfwidth", math.nan) * law.value,
        doubtful=bool(run.warnings),
    )
