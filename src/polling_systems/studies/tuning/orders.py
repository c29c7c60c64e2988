"""Polling tables as objects of a search: all of them, likely ones, and those near a given one."""

import itertools
from collections.abc import Iterator

import numpy as np

from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.studies.tuning.descent import Point


def canonical_table(table: Point) -> Point:
    """The first in order of the rotations of the table's shortest period."""
    size = len(table)
    period = next(n for n in range(1, size + 1) if size % n == 0 and table[n:] == table[:-n])
    table = table[:period]
    return min(table[i:] + table[:i] for i in range(period))


def all_tables(queues: int, longest: int) -> Iterator[Point]:
    """Every different table of up to `longest` entries, the shortest first."""

    def completions(start: Point, missing: frozenset[int], length: int) -> Iterator[Point]:
        if len(start) == length:
            yield start
            return
        has_room = length - len(start) > len(missing)
        for queue in range(1, queues + 1) if has_room else sorted(missing):
            yield from completions((*start, queue), missing - {queue}, length)

    for length in range(queues, longest + 1):
        tables = completions((1,), frozenset(range(2, queues + 1)), length)
        yield from (table for table in tables if canonical_table(table) == table)


def square_root_table(system: System, weights: Floats, length: int) -> Point:
    """Evenly spread visits, in proportion to sqrt(w_i (1 -+ rho_i) / s_i).

    Visits at even intervals T_i give waits of (1 -+ rho_i) T_i / 2, with the plus for gated
    service, and share the time 1 - rho that is left for switching.
    """
    gated = np.array([queue.discipline.rule.gated for queue in system.queues])
    factors = np.maximum(np.where(gated, 1 + system.loads, 1 - system.loads), 0.01)
    away = np.array([queue.switchover.mean for queue in system.queues])
    shares = np.sqrt(weights * factors / np.maximum(away, 0.01 * away.max() or 1))
    counts = np.ones(len(system), int)
    for _ in range(length - len(system)):
        counts[np.argmax(shares**2 / (counts * (counts + 1)))] += 1
    phases = (np.arange(len(system)) + 0.5) / len(system)
    times = [((k + phases[i]) / n, i + 1) for i, n in enumerate(counts) for k in range(n)]
    return canonical_table(tuple(queue for _, queue in sorted(times)))


def neighbours(table: Point, queues: int, longest: int) -> Iterator[Point]:
    """The tables with one visit dropped, added, reassigned or moved, or two swapped."""
    places, numbers = range(len(table)), range(1, queues + 1)
    without = [table[:i] + table[i + 1 :] for i in places]
    changed = itertools.chain(
        without,
        ((*table[:i], q, *table[i:]) for q in numbers for i in places if len(table) < longest),
        ((*without[i][:i], q, *without[i][i:]) for q in numbers for i in places),
        ((*without[i][:j], table[i], *without[i][j:]) for i in places for j in places),
        (
            (*table[:i], table[j], *table[i + 1 : j], table[i], *table[j + 1 :])
            for i, j in itertools.combinations(places, 2)
        ),
    )
    return (canonical_table(other) for other in changed if len(set(other)) == queues)
