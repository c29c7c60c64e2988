"""The test cases of Groenendijk (1990), section 7.3.

`thesis_case("1c", 0.8)` is a row group of Tables 7.1 to 7.6, and `two_queue_case` a row of
Table 7.7. Queues are counted from 1, as in the thesis.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polling_systems.errors import InputError, unknown
from polling_systems.model.disciplines import Exhaustive, Gated, Limited
from polling_systems.model.distributions import Deterministic, two_moment_fit
from polling_systems.model.system import Queue, System
from polling_systems.numerics.rational import Rational, exact, real
from polling_systems.result import Result

#: The switch-over time after each queue in Cases 5 and 6: as stated, and as the tables have it.
STATED_SWITCHOVER, ACTUAL_SWITCHOVER = 0.05, 0.16

_DISCIPLINES = {"E": Exhaustive(), "G": Gated(), "L": Limited(1)}


class Group(NamedTuple):
    """Queues `first` to `last`, over which a table averages the waits."""

    first: int
    last: int

    def __str__(self) -> str:
        return f"Q{self.first}" + (f"-{self.last}" if self.last > self.first else "")

    def mean(self, per_queue: ArrayLike) -> float:
        """The average over the group."""
        return float(np.asarray(per_queue, dtype=float)[self.first - 1 : self.last].mean())


def group_means(groups: Sequence[Group], per_queue: ArrayLike) -> NDArray[np.float64]:
    """The average over each of the groups."""
    return np.array([group.mean(per_queue) for group in groups])


class _Case(NamedTuple):
    """Rates and mean service times up to a factor, and a letter for each discipline."""

    rates: Sequence[int]
    services: Sequence[int | Fraction]
    disciplines: str
    switchover: float


def _cases() -> dict[str, _Case]:
    cases, equal = {}, [1] * 12
    for letter, mixture in zip("abcdef", ["ELL", "GLL", "LEL", "LGL", "EGG", "GEE"], strict=True):
        cases[f"1{letter}"] = _Case([3, 1, 1], [1, 1, 1], mixture, 0.1)
        cases[f"2{letter}"] = _Case([1, 1, 1], [3, 1, 1], mixture, 0.1)
    for letter, heavy in zip("abc", [1, 4, 8], strict=True):
        skewed = [14 if i == heavy else 1 for i in range(1, 13)]
        cases[f"3{letter}"] = _Case(skewed, equal, "EEEGGGGLLLLL", 0.05)
        cases[f"4{letter}"] = _Case(equal, skewed, "EEEGGGGLLLLL", 0.05)
    most, less = [12] * 3 + [1] * 9, [3] * 3 + [4] * 9
    shapes = [(equal, equal), (most, equal), (less, equal), (equal, most), (equal, less)]
    for letter, (rates, services) in zip("abcde", shapes, strict=True):
        cases[f"5{letter}"] = _Case(rates, services, "EEE" + "L" * 9, ACTUAL_SWITCHOVER)
        cases[f"6{letter}"] = _Case(rates, services, "GGG" + "L" * 9, ACTUAL_SWITCHOVER)
    return dict(sorted(cases.items()))


_CASES = _cases()


def _case(name: str) -> _Case:
    if name not in _CASES:
        raise unknown("case", name, _CASES)
    return _CASES[name]


def case_names(table: int) -> list[str]:
    """The cases of Table 7.1, ..., 7.6, given as 1, ..., 6."""
    if not (names := [name for name in _CASES if name[:-1] == str(table)]):
        raise InputError(f"the tables are numbered from 1 to 6, not {table!r:.40}")
    return names


def case_groups(name: str) -> list[Group]:
    """The rows of a case: runs of neighbouring queues that have the same parameters."""
    case = _case(name)
    queues = list(zip(case.rates, case.services, case.disciplines, strict=True))
    ends = [i for i in range(1, len(queues)) if queues[i] != queues[i - 1]] + [len(queues)]
    return [Group(before + 1, end) for before, end in zip([0, *ends], ends, strict=False)]


def case_waits(name: str, result: Result) -> NDArray[np.float64]:
    """The mean wait in each row of a case."""
    return group_means(case_groups(name), result.mean_wait)


def thesis_case(
    name: str,
    load: float,
    *,
    switchover: float | None = None,
    service_scv: float = 1,
    ratio: float | None = None,
) -> System:
    """Case "1a" to "6e" at this load. The total rate is 1, and switch-overs are constant.

    `switchover` is the time after each queue; by default that with which the table was computed.
    Service times are exponential unless another squared coefficient of variation is given.
    `ratio` replaces beta_1 / beta_4 = 12 in Cases 5d and 6d, whose captions imply 4.
    """
    case = _case(name)
    if ratio is not None:
        if name not in ("5d", "6d"):
            raise InputError(f"only Cases 5d and 6d take a ratio, not {name}")
        longer = exact(real("ratio", ratio, positive=True))
        case = case._replace(services=[longer] * 3 + [1] * 9)
    rates = [Fraction(rate, sum(case.rates)) for rate in case.rates]
    work = sum(rate * service for rate, service in zip(rates, case.services, strict=True))
    scale = exact(real("load", load, positive=True)) / work
    after = Deterministic(case.switchover if switchover is None else switchover)
    return System(
        Queue(
            Rational(rate),
            two_moment_fit(scale * service, service_scv),
            after,
            _DISCIPLINES[letter],
        )
        for rate, service, letter in zip(rates, case.services, case.disciplines, strict=True)
    )


def two_queue_case(
    name: str, share: float, means: Sequence[float], *, switchover: float = 0.1
) -> System:
    """Case "7a", "7b" or "7c": two 1-limited queues, Q1 with this `share` of the total rate 1."""
    variabilities = {"7a": (1, 1), "7b": (4, 4), "7c": (4, 0)}
    if name not in variabilities:
        raise unknown("case", name, variabilities)
    rates = [share, float(1 - exact(real("share", share)))]
    return System(
        Queue(rate, two_moment_fit(mean, scv), Deterministic(switchover), Limited(1))
        for rate, mean, scv in zip(rates, means, variabilities[name], strict=True)
    )
