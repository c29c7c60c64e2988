"""Tables 6.1 and 6.2 of Groenendijk (1990): two 1-limited queues with a total arrival rate of 1.

A table has these columns for each queue i, and a row without values for an unstable system:

    EWi, ECi_sq, ECbi, Fi_00    the exact EW_i, EC_i^2, EC_b,i and F_i(0, 0);
    ECbi_approx, ECbi_cut       Kuehn's approximation of EC_b,i, and whether its bound replaced it;
    EWi_approx                  the wait by eq. (6.57), from the exact moments of the cycle;
    ECi_sq_slip                 EC_i^2 with the wrong index that explains the printed EC_2^2.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import pandas as pd

from polling_systems.chapters.alternating_service import chain, printed
from polling_systems.chapters.alternating_service.cases import alternating_pair
from polling_systems.errors import ConvergenceError, NotApplicableError, unknown
from polling_systems.model.distributions import (
    Deterministic,
    Distribution,
    Exponential,
    Hyperexponential,
)
from polling_systems.model.stability import is_stable
from polling_systems.model.system import System
from polling_systems.numerics.rational import exact
from polling_systems.result import Result
from polling_systems.solve import solve

_EXACT = {
    "EW{}": "mean_wait",
    "EC{}_sq": "cycle_second_moment",
    "ECb{}": "busy_cycle_mean",
    "F{}_00": "empty_probability",
}
_DERIVED = ("ECb{}_approx", "ECb{}_cut", "EW{}_approx", "EC{}_sq_slip")
_COLUMNS = [column.format(i) for column in (*_EXACT, *_DERIVED) for i in (1, 2)]
_SERVICES = {"a": ("exp", "exp"), "b": ("hyper", "hyper"), "c": ("hyper", "det")}

#: The columns that Table 6.1 shows, and those of Table 6.2.
EXACT_COLUMNS = ["EW1", "EW2", "EC1_sq", "EC2_sq", "ECb1", "ECb2", "F1_00", "F2_00"]
CASE_COLUMNS = [*EXACT_COLUMNS[:5], "ECb1_approx", "ECb2", "ECb2_approx", *EXACT_COLUMNS[6:]]
CASE_METHOD = r"exact, except for the approximate columns $\mathrm{E}\tilde C_{b,i}$"
HEADERS = {"r1": "$r_1$", "beta": r"$\beta_i$"} | {
    name: header
    for i in (1, 2)
    for name, header in {
        f"s{i}": f"$s_{i}$",
        f"S{i}": f"$S_{i}$",
        f"beta{i}": rf"$\beta_{i}$",
        f"EW{i}": rf"$\mathrm{{E}}W_{i}$",
        f"EC{i}_sq": rf"$\mathrm{{E}}C_{i}^2$",
        f"ECb{i}": rf"$\mathrm{{E}}C_{{b,{i}}}$",
        f"ECb{i}_approx": rf"$\mathrm{{E}}\tilde C_{{b,{i}}}$",
        f"F{i}_00": f"$F_{i}(0,0)$",
    }.items()
}


class AlternatingTables:
    """The tables for a mean `switchover` time per cycle, to so many `digits`.

    `results` holds every stable system met so far, which is solved only once: by the thesis's
    route or, where that refuses, on the contour.
    """

    def __init__(self, switchover: float, digits: int | None = None) -> None:
        self._s, self._digits = exact(switchover), digits
        self.results: dict[System, Result] = {}

    def by_switchover(
        self, share: float, means: Sequence[float], splits: Sequence[float]
    ) -> pd.DataFrame:
        """Table 6.1: constant or exponential switch-overs, with each share in `splits` after Q1.

        Both queues have exponential service times with one of these `means`.
        """
        laws, systems = {"det": Deterministic, "exp": Exponential}, {}
        for mean, first, second, split in product(means, laws, laws, splits):
            s1, s2 = self._s * exact(split), self._s * (1 - exact(split))
            systems[mean, first, second, float(s1), float(s2)] = alternating_pair(
                share, [Exponential(mean)] * 2, [laws[first](s1), laws[second](s2)]
            )
        return self._frame(systems, ["beta", "S1", "S2", "s1", "s2"])

    def by_service(
        self, case: str, shares: Sequence[float], means: Sequence[float], scv: float
    ) -> pd.DataFrame:
        """Table 6.2, `case` "a", "b" or "c". Hyperexponential service times have this `scv`."""
        if case not in _SERVICES:
            raise unknown("case", case, _SERVICES)

        def service(kind: str, mean: float) -> Distribution:
            if kind == "hyper":
                return Hyperexponential(mean, scv)
            return Exponential(mean) if kind == "exp" else Deterministic(mean)

        (first, second), halves = _SERVICES[case], [Deterministic(self._s / 2)] * 2
        systems = {
            (share, b1, b2): alternating_pair(
                share, [service(first, b1), service(second, b2)], halves
            )
            for share, b1, b2 in product(shares, means, means)
        }
        return self._frame(systems, ["r1", "beta1", "beta2"])

    def cross_check(self) -> tuple[list[float], list[float]]:
        """The greatest relative difference of each result from the second route, and the chain.

        Left out are results that came from the second route, and systems too large for the chain.
        """
        to_route, to_chain = [], []
        for system, result in self.results.items():
            if result.method == "theodorsen":
                other = solve(system, "boundary-value", digits=self._digits)
                to_route.append(_distance(result, other))
            with suppress(NotApplicableError):
                to_chain.append(_distance(result, chain.METHOD(system, tolerance=1e-10)))
        return to_route, to_chain

    def how_many(self, distances: Sequence[float]) -> str:
        """How many systems one list of `cross_check` covers: a number, or "all"."""
        return "all" if len(distances) == len(self.results) else str(len(distances))

    def _frame(self, systems: Mapping[Any, System], labels: list[str]) -> pd.DataFrame:
        rows = [self._row(system) if is_stable(system) else {} for system in systems.values()]
        return pd.DataFrame(rows, pd.MultiIndex.from_tuples(list(systems), names=labels), _COLUMNS)

    def _row(self, system: System) -> dict[str, Any]:
        if system not in self.results:
            try:
                self.results[system] = solve(system, "theodorsen", digits=self._digits)
            except ConvergenceError:
                self.results[system] = solve(system, "boundary-value", digits=self._digits)
        result = self.results[system]
        derived = (
            *printed.approximate_busy_cycle_mean(system),
            printed.waits_from_cycles(result),
            [printed.cycle_second_moment(result, i, index_slip=True) for i in (0, 1)],
        )
        return _exact_cells(result) | _cells(dict(zip(_DERIVED, derived, strict=True)))


def cut_marks(table: pd.DataFrame) -> pd.DataFrame:
    """An asterisk wherever the bound replaced Kuehn's approximation, as in the thesis."""
    return pd.DataFrame({f"ECb{i}_approx": table[f"ECb{i}_cut"].map({True: "*"}) for i in (1, 2)})


def remarks(table: pd.DataFrame) -> str:
    """The end of every table's caption."""
    unstable = " Points at which the system is unstable have no value."
    return r"The total arrival rate is $\lambda = 1$." + unstable * bool(table.EW1.isna().any())


def all_cases(by_case: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The cases of Table 6.2 in one frame, in double precision."""
    return pd.concat(by_case, names=["case"]).astype(float)


def _cells(pairs: Mapping[str, Any]) -> dict[str, Any]:
    return {column.format(i + 1): pair[i] for column, pair in pairs.items() for i in (0, 1)}


def _exact_cells(result: Result) -> dict[str, Any]:
    found = {"mean_wait": result.mean_wait, **result.measures}
    return _cells({column: found[measure] for column, measure in _EXACT.items()})


def _distance(result: Result, other: Result) -> float:
    theirs = _exact_cells(other)
    return max(float(abs(ours - theirs[c]) / ours) for c, ours in _exact_cells(result).items())
