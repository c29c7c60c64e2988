"""The roads and the stretch of time that the chapter looks at, and the crossing at rush hour."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polling_systems.model.disciplines import Discipline, Exhaustive, Gated, Limited
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result
from polling_systems.simulation.paths import Trace
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve
from polling_systems.studies.variation import largest_stable_load

#: The traffic of the simulated points, as shares of the stability limit, and their run lengths.
_SAMPLED_SHARES = (0.2, 0.4, 0.6, 0.75, 0.87, 0.95)
_LENGTH_FACTORS = (1, 1, 1, 1, 1, 4)


class Roads(NamedTuple):
    """The roads with the most traffic and with the least, of those that have any."""

    busiest: int
    quietest: int


@dataclass(frozen=True, eq=False)
class RushHour:
    """The mean waits as the traffic grows on all roads in proportion.

    `curves` holds exact waits by discipline, with a row for each of the `loads`. The `runs` have
    the discipline `limited`, at the loads `sampled`; from the load `critical` on it is unstable.
    """

    loads: Floats
    curves: Mapping[str, Floats]
    limited: Limited
    critical: float
    sampled: Floats
    runs: Sequence[Result]


def extreme_roads(rates: Sequence[float]) -> Roads:
    """The busiest and the quietest road, counted from 0."""
    return Roads(int(np.argmax(rates)), int(np.argmin([rate or np.inf for rate in rates])))


def watching_span(system: System, crossing_time: float) -> float:
    """The time that a plot of the queues covers: six mean cycles, or sixty crossings if longer."""
    return 6 * max(system.total_switchover.mean / (1 - system.load), 10 * crossing_time)


def busiest_stretch(path: Trace, span: float) -> float:
    """The start of the stretch with the most arrivals, of the nine that follow the first."""
    counts, edges = np.histogram(path.jump_times, span * np.arange(1, 11))
    return float(edges[counts.argmax()])


def rush_hour(
    crossing: Callable[[Discipline, Iterable[float]], System],
    rates: Sequence[float],
    limited: Limited,
    customers: int,
    seed: int,
) -> RushHour:
    """Solve `crossing(discipline, rates)` with the `rates` scaled from light to heavy traffic."""
    system = crossing(limited, rates)
    shares, critical = system.rates / system.load, largest_stable_load(system)
    loads = 1 - np.geomspace(0.98, 0.04, 28)
    sampled = critical * np.array(_SAMPLED_SHARES)
    curves = {
        str(rule): np.array([solve(crossing(rule, load * shares)).mean_wait for load in loads])
        for rule in (Exhaustive(), Gated())
    }
    runs = [
        simulate(crossing(limited, load * shares), customers * factor, seed=seed)
        for load, factor in zip(sampled, _LENGTH_FACTORS, strict=True)
    ]
    return RushHour(loads, curves, limited, critical, sampled, runs)
