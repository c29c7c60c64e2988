"""Ancestral lines: the construction behind Lemma 2.1 of Groenendijk (1990).

The customers of a trace are served again, last come, first served, by a server that pauses exactly
when the original one does. The workload is therefore the same. A batch that arrives during a pause
is an ancestor; one that arrives during a service joins the line of the customer being served.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polling_systems.chapters.work_decomposition.replay import batches, work_found
from polling_systems.errors import InputError
from polling_systems.numerics.arguments import float_array
from polling_systems.numerics.arrays import Floats
from polling_systems.simulation.paths import Trace

MAX_LINE_BATCHES = 10**6


@dataclass(frozen=True, eq=False)
class AncestralLines:
    """Who is served when, under last come, first served.

    `arrival`, `found` (the work already there) and `ancestor` describe each batch in order of
    arrival; an ancestor is its own. `start`, `end` and `batch` describe each spell of service.
    """

    path: Trace
    arrival: Floats
    found: Floats
    ancestor: NDArray[np.int64]
    start: Floats
    end: Floats
    batch: NDArray[np.int64]

    @property
    def sizes(self) -> NDArray[np.int64]:
        """For each batch, the number in the line that it founded; 0 unless it is an ancestor."""
        return np.bincount(self.ancestor, minlength=len(self.ancestor))

    def spells(self, ancestor: int) -> tuple[Floats, Floats]:
        """The starts and ends of the spells in which a line is served."""
        own = self.ancestor[self.batch] == ancestor
        return self.start[own], self.end[own]

    def split(self, times: ArrayLike) -> tuple[Floats, Floats]:
        """The work at those of these times that fall in a service, in the lemma's two parts.

        The first is what the ancestor of the customer in service found; the second is the rest.
        """
        at = np.atleast_1d(float_array("times", times))
        at = at[self.path.is_serving(at)]
        in_service = self.batch[self.start.searchsorted(at, "right") - 1]
        inherited = self.found[self.ancestor[in_service]]
        return inherited, self.path.workload(at) - inherited


def ancestral_lines(path: Trace) -> AncestralLines:
    """Replay a trace. A service is interrupted by a pause only, and resumed after the newcomers."""
    arrival, sizes = batches(path)
    if len(arrival) > MAX_LINE_BATCHES:
        raise InputError(f"lines are traced for at most {MAX_LINE_BATCHES:,} arrival epochs")
    times, remaining = [*arrival.tolist(), np.inf], sizes.tolist()
    rounding = 1e-12 * path.duration
    ancestor: list[int] = []  # of each batch so far, so its length numbers the next to arrive
    stack: list[int] = []  # the batches present, the latest on top
    spells: list[tuple[float, float, int]] = []

    for clock, pause in _serving_periods(path):
        while times[newcomer := len(ancestor)] <= clock + rounding:  # came during the pause
            ancestor.append(newcomer)
            stack.append(newcomer)
        while stack and clock < pause - rounding:
            served = stack.pop()
            end = min(clock + remaining[served], pause)
            while times[newcomer := len(ancestor)] <= end:  # came during this service
                ancestor.append(ancestor[served])
                stack.append(newcomer)
            spells.append((clock, end, served))
            remaining[served] -= end - clock
            clock = end
            if remaining[served] > rounding:
                stack.append(served)
    ancestor += range(len(ancestor), len(arrival))  # came after the last service

    start, stop, batch = np.array(spells).reshape(-1, 3).T
    lines = np.array(ancestor, dtype=np.int64)
    return AncestralLines(
        path, arrival, work_found(path), lines, start, stop, batch.astype(np.int64)
    )


def _serving_periods(path: Trace) -> list[tuple[float, float]]:
    """The stretches of back-to-back spells of service."""
    if not len(path.start):
        return []
    breaks = path.start[1:] > path.end[:-1]
    starts, ends = path.start[np.append(True, breaks)], path.end[np.append(breaks, True)]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
