"""Two queues as the timeout grows from 1-limited to exhaustive service."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from polling_systems.chapters.token_rings.cases import SmallSystems
from polling_systems.chapters.token_rings.runs import Runs, Waits
from polling_systems.numerics.arrays import Floats


@dataclass(frozen=True)
class Sweep:
    """The waits under a timer, a row for each timeout, and those at the two ends of its range."""

    rates: Sequence[float]
    timeouts: Floats
    timer: Waits
    one_limited: Floats
    exhaustive: Floats

    def averaged(self) -> "Sweep":
        """Equal queues as one, which has the average of their simulated waits."""
        return replace(self, timer=self.timer.averaged())


def sweep(
    systems: SmallSystems, rates: Sequence[float], timeouts: Iterable[float], runs: Runs
) -> Sweep:
    """Simulate the timer at each timeout, in mean service times, and solve both ends exactly."""
    ordered = np.array(sorted(timeouts), dtype=float)
    timer = timer_waits(systems, rates, ordered, runs)
    ends = [runs.waits(systems.two(rates, end), None).mean for end in ("limited1", "exhaustive")]
    return Sweep(rates, ordered, timer, *ends)


def timer_waits(
    systems: SmallSystems,
    rates: Sequence[float],
    timeouts: Iterable[float],
    runs: Runs,
    rule: str = "timer",
) -> Waits:
    """The simulated waits of two queues, a row for each timeout."""
    return Waits.stacked(
        runs.waits(replace(systems, timeout=timeout).two(rates, rule)) for timeout in timeouts
    )
