"""A symmetric system in continuous time, cut into ever shorter slots."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import pandas as pd

from polling_systems.chapters.polling_models.runs import halfwidths
from polling_systems.laws.slotted import in_slots
from polling_systems.model.arrivals import Arrivals, BernoulliArrivals
from polling_systems.model.system import System
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve

#: The slot lengths at which the exact wait is computed.
SLOTS = tuple(Fraction(1, 2**power) for power in range(11))
#: Those of `waits_by_slot`.
COLUMNS = ["discipline", "kind", "slot", "wait", "wait_halfwidth", "continuous"]


def real_wait(system: System, slot: Fraction, arrivals: Arrivals) -> float:
    """The exact mean wait with slots of this length, in the system's own unit of time."""
    return solve(in_slots(system, slot, arrivals), "symmetric").mean_wait[0] * float(slot)


def waits_by_slot(
    system: System, subdivisions: Sequence[int], customers: int, seed: int
) -> pd.DataFrame:
    """The wait with Bernoulli arrivals: exact at the `SLOTS`, and simulated at a few lengths.

    `subdivisions` gives those as slots per unit of time. Each row also has the `continuous` wait.
    """
    limit, arrivals = solve(system, "symmetric").mean_wait[0], BernoulliArrivals()
    rows = [("exact", float(slot), real_wait(system, slot, arrivals), np.nan) for slot in SLOTS]
    for parts in subdivisions:
        run = simulate(in_slots(system, 1 / Fraction(parts), arrivals), customers, seed=seed)
        rows.append(("simulated", 1 / parts, run.mean_wait[0] / parts, halfwidths(run)[0] / parts))
    discipline = str(system.queues[0].discipline)
    return pd.DataFrame([(discipline, *row, limit) for row in rows], columns=COLUMNS)


def exact_gaps(waits: pd.DataFrame) -> pd.DataFrame:
    """The exact rows of `waits_by_slot`, with the `gap` to the continuous wait, in slots."""
    exact = waits[waits.kind == "exact"]
    return exact.assign(gap=(exact.continuous - exact.wait) / exact.slot)
