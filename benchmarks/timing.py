"""What the benchmarks share."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Line(NamedTuple):
    """One row of the report."""

    work: str
    against: str
    target: str
    measured: str


def seconds(
    *works: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The least time of each call. They take turns, so that a busy spell slows them all."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, times, strict=True):
            start = clock()
            work()
            taken.append(clock() - start)
    return [min(taken) for taken in times]
