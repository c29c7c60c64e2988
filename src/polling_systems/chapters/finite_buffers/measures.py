"""What the method and the simulator say about one system."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polling_systems.chapters.conditional_cycles.identical_queues import Pooled
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.model.system import System
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve


class Measures(NamedTuple):
    """The method's values at the first queue. `Pooled` has fields of the same names."""

    wait: float
    loss: float
    cycle_mean: float
    cycle_cv: float


@lru_cache(maxsize=1024)
def solved(system: System, variant: str = "two-moment") -> Measures:
    """The measures by the method of Tran-Gia and Raith."""
    result = solve(system, "tran-gia-raith", variant=variant)
    mean, variance = (result.measures[name][0] for name in ("cycle_mean", "cycle_variance"))
    return Measures(result.mean_wait[0], result.loss[0], mean, np.sqrt(variance) / mean)


def compared(system: System, run: Pooled | None) -> dict[str, float]:
    """A row with the method's measures, and beside them those of a run with their half-widths."""
    row = solved(system)._asdict()
    if run:
        for name in Measures._fields:
            row[f"{name}_simulated"] = getattr(run, name)
            row[f"{name}_halfwidth"] = getattr(run, f"{name}_halfwidth")
    return row


def largest_wait_error(system: System, simulator: Simulator) -> float:
    """The size of the method's largest relative error at any queue, against simulation."""
    run = simulate(system, 2 * simulator.customers, seed=simulator.next_seed())
    return np.abs(solve(system, "tran-gia-raith").mean_wait / run.mean_wait - 1).max()
