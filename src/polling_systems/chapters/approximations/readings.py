"""Which parameters lie behind the printed Tables 7.5 and 7.6."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.chapters.approximations.cases import (
    ACTUAL_SWITCHOVER,
    STATED_SWITCHOVER,
    case_groups,
    case_names,
    case_waits,
    thesis_case,
)
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.laws import law_of
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.publishing import Chapter
from polling_systems.publishing.tables import Table
from polling_systems.solve import solve

_PRINTED_LOADS = (0.3, 0.5, 0.8)


class PrintedWaits(NamedTuple):
    """The printed waits in the rows of a case at one load, and the unit of their last digit."""

    case: str
    load: float
    waits: Floats
    unit: float

    def law_miss(self, system: System) -> float:
        """By what share these waits miss the conservation law of `system`."""
        sizes = [group.last - group.first + 1 for group in case_groups(self.case)]
        law = law_of(system)
        assert law is not None
        return abs(law.residual(np.repeat(self.waits, sizes)))


def printed_waits(chapter: Chapter, tables: Sequence[int], kind: str) -> Iterator[PrintedWaits]:
    """The "simulated", "basic" or "refined" waits of each load and case that is all legible."""
    for table in tables:
        cells = chapter.printed(f"groenendijk-table-7.{table}")
        for load in _PRINTED_LOADS:
            unit = 0.1 if table >= 5 and load == 0.8 else 0.01
            for case in case_names(table):
                keys = [(f"{case}, {group}", f"{kind}_{load}") for group in case_groups(case)]
                waits = np.array([cells.get(key, np.nan) for key in keys])
                if not np.isnan(waits).any():
                    yield PrintedWaits(case, load, waits, unit)


class Reading(NamedTuple):
    """The switch-over time after each queue in Cases 5 and 6, and beta_1 / beta_4 in 5d and 6d."""

    switchover: float
    ratio: int

    def system(self, case: str, load: float) -> System:
        """A case under this reading."""
        ratio = self.ratio if case.endswith("d") else None
        return thesis_case(case, load, switchover=self.switchover, ratio=ratio)


_READINGS = (
    Reading(STATED_SWITCHOVER, 12),
    Reading(STATED_SWITCHOVER, 4),
    Reading(ACTUAL_SWITCHOVER, 4),
    Reading(ACTUAL_SWITCHOVER, 12),
)


class ParameterFits(NamedTuple):
    """The readings of Cases 5 and 6 against the print.

    `best` reproduces most of the basic approximations, of which `printed` are legible.
    `case_5d` is the printed simulation that the table repeats under each reading.
    """

    table: Table
    best: Reading
    printed: int
    case_5d: Floats


def parameter_fits(chapter: Chapter, customers: int, seed: int) -> ParameterFits:
    """Try each reading on the law, on the basic method, and by simulating Case 5d at load 0.3."""
    simulated = list(printed_waits(chapter, (5, 6), "simulated"))
    basic = list(printed_waits(chapter, (5, 6), "basic"))
    target = next(row for row in simulated if (row.case, row.load) == ("5d", 0.3))
    rows, halfwidths = [], []
    for reading in _READINGS:
        misses = [row.law_miss(reading.system(row.case, row.load)) for row in simulated]
        reproduced = sum(_basic_reproduced(reading, row) for row in basic)
        system = reading.system(target.case, target.load)
        run = simulate_groups(system, case_groups(target.case), customers, seed)
        rows.append((np.median(misses), max(misses), reproduced, *run.mean))
        halfwidths.append(run.halfwidth)
    index = pd.MultiIndex.from_tuples(_READINGS, names=Reading._fields)
    values = pd.DataFrame(rows, index, ["median", "largest", "reproduced", "EW1", "EW4"])
    table = Table(
        values,
        pd.DataFrame(halfwidths, index, ["EW1", "EW4"]),
        headers={
            "switchover": "$s_i$",
            "ratio": r"$\beta_1/\beta_4$",
            "EW1": "Q1-3",
            "EW4": "Q4-12",
        },
        groups={
            "miss of the law": ["median", "largest"],
            "basic": ["reproduced"],
            "Case 5d": ["EW1", "EW4"],
        },
        formats={"median": ".1%", "largest": ".1%", "EW1": ".3f", "EW4": ".3f"},
    )
    best = _READINGS[values.reproduced.argmax()]
    return ParameterFits(table, best, sum(len(row.waits) for row in basic), target.waits)


def _basic_reproduced(reading: Reading, row: PrintedWaits) -> int:
    """How many of the waits the basic method gives to within a last digit."""
    ours = case_waits(row.case, solve(reading.system(row.case, row.load), "groenendijk"))
    return int((abs(ours - row.waits) <= row.unit).sum())
