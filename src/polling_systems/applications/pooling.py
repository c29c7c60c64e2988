"""Mean delays over groups of queues, with intervals that respect the queues' dependence."""

from typing import Any, NamedTuple

import numpy as np

from polling_systems.errors import InputError
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result
from polling_systems.simulation.run import (
    DEFAULT_CUSTOMERS,
    simulate,
)
from polling_systems.solve import solve


class GroupDelays(NamedTuple):
    """Wait plus service per group (NaN if it has no customers), and the result per queue."""

    mean: Floats
    halfwidth: Floats | None
    result: Result


def group_delays(system: System, shares: Floats, method: str, **options: Any) -> GroupDelays:
    """Mean delays of groups, where `shares[i, g]` of queue i's customers count in group g."""
    if method == "simulation":
        return _simulated(system, shares, **options)
    result = solve(system, method, **options)
    flows = system.rates[:, None] * shares
    with np.errstate(invalid="ignore"):
        mean = np.nan_to_num(result.mean_sojourn) @ flows / flows.sum(axis=0)
    return GroupDelays(mean, None, result)


def _simulated(
    system: System,
    shares: Floats,
    customers: int = DEFAULT_CUSTOMERS,
    seed: int | None = None,
    **others: Any,
) -> GroupDelays:
    from polling_systems.simulation.pooled import pooled_run

    for option in others:
        raise InputError(f"this simulation takes customers and seed, not {option!r}")
    if not system.rates.any():
        nothing = np.full(shares.shape[1], np.nan)
        return GroupDelays(nothing, nothing, simulate(system, customers, seed=seed))
    run = pooled_run(system, customers, seed)
    delay = run.wait(shares, added=system.service_means)
    return GroupDelays(delay.mean, delay.halfwidth, run.result)
