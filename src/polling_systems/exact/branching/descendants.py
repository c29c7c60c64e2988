"""Traces the customers found at a polling instant back through one cycle.

Call those who arrive during a service its children. Everyone found at the *target* instant
descends from some earlier switch-over, and each earlier random time adds to the variance of their
number in proportion to the square of its expected descendants. Counts are divided by the target
queue's arrival rate, so that a rate of 0 needs no special care. A column is one target.
"""

from typing import NamedTuple

import numpy as np

from polling_systems.exact.branching.cycle import Cycle
from polling_systems.numerics.arrays import Floats

#: Each visit multiplies the rounding error of a running total by the services in a busy period.
#: From this many, the total is summed afresh before a queue is visited again.
_LONG_BUSY_PERIOD = 10


class Lineage(NamedTuple):
    """What a customer present at some instant contributes to the target; one row per queue."""

    #: The descendants of its service, per unit of its mean service time.
    offspring: Floats
    #: The probability that it is itself still there; None for zero. Kept apart from `offspring`,
    #: because its square cancels from the wait and would swamp the rest at a small rate.
    survival: Floats | None


class Sweep(NamedTuple):
    """One cycle, traced back. All but `before` have one row per visit."""

    #: At the start of the cycle.
    before: Lineage
    #: Descendants per unit time of the switch-over and of the visit.
    switching: Floats
    serving: Floats
    #: For the queue visited: its lineage just after the visit, and at the polling instant.
    left: Lineage
    found: Lineage


def sweep(cycle: Cycle, after: Lineage, targets: Floats | None = None) -> Sweep:
    """Go back through one cycle. `targets` marks polling instants of this cycle with a 1."""
    offspring = after.offspring.copy()
    survival = None if after.survival is None else after.survival.copy()
    pieces, magnified = [], cycle.services.max() > _LONG_BUSY_PERIOD
    for run in cycle.runs:
        if magnified or not run.start:
            total = cycle.system.loads @ offspring
            total += 0 if survival is None else survival.sum(axis=0)
        queue = cycle.queue[run]
        rho, p = cycle.load[run, None], cycle.selection[run, None]
        services, exhaustive = cycle.services[run, None], cycle.exhaustive[run, None]
        left, stayed, staying = offspring[queue], None, None
        own = rho * left
        if survival is not None:
            stayed = survival[queue]
            own += stayed
            staying = (1 - p) * stayed + (0 if targets is None else targets[run])
            survival[queue] = staying

        # Across a visit, total <- (1 + p rho services) total - p services own + target.
        # Dividing by the running product of the factors turns this into a running sum.
        growth = np.cumprod(1 + p * rho * services, axis=0)
        totals = np.empty((len(queue) + 1, len(total)))
        totals[0] = total
        np.multiply(own, -p * services / growth, out=totals[1:])
        if targets is not None:
            totals[1:] += targets[run] / growth
        np.cumsum(totals, axis=0, out=totals)
        totals[1:] *= growth
        switching, total = totals[:-1], totals[-1]

        serving = services * (switching - exhaustive * own)
        found = serving if p.min() == 1 else (1 - p) * left + p * serving
        offspring[queue] = found
        pieces.append((switching, serving, left, stayed, found, staying))

    rows = [
        parts[0] if len(parts) == 1 or parts[0] is None else np.concatenate(parts)
        for parts in zip(*pieces, strict=True)
    ]
    before = Lineage(offspring, survival if survival is not None and survival.any() else None)
    return Sweep(before, rows[0], rows[1], Lineage(*rows[2:4]), Lineage(*rows[4:]))
