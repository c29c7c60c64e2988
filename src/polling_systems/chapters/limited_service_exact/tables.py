"""Exact values for the three-queue Tables 7.1, 7.2, 8.1 and 8.2 of Groenendijk (1990).

Each row is a group of like queues. Its columns are their `discipline`, their `exact` mean wait with
its absolute `error`, the `method` used, the `states` of its chain, the `law_residual` by which the
system misses the pseudoconservation law, if it has one, and then the approximations.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from polling_systems.chapters.approximations.cases import (
    Group,
    case_groups,
    case_names,
    thesis_case,
)
from polling_systems.chapters.limited_service_exact.cases import LIMITED_GROUPS, limited_case
from polling_systems.laws.general import law_of
from polling_systems.model.stability import is_stable
from polling_systems.model.system import System
from polling_systems.solve import get_method, solve

_COLUMNS = ["discipline", "exact", "error", "method", "states", "law_residual"]


def exact_mixed_table(
    table: int, loads: Sequence[float], tolerance: float, *, switchover: float | None = None
) -> pd.DataFrame:
    """Exact waits and the thesis's two approximations for Table 7.1 or 7.2, given as 1 or 2.

    Rows are by load, case and group of queues. Those of an unstable case have no values.
    """
    cases = [
        ((load, name), thesis_case(name, load, switchover=switchover), case_groups(name))
        for load, name in product(loads, case_names(table))
    ]
    rivals = {"basic": "groenendijk", "refined": "groenendijk-refined"}
    return _frame(cases, ["load", "case"], tolerance, rivals)


def exact_limited_table(
    table: int,
    loads: Sequence[float],
    limits: Sequence[int],
    tolerance: float,
    *,
    switchover: float | None = None,
) -> pd.DataFrame:
    """Exact waits and Fuhrmann and Wang's for Table 8.1 or 8.2, by load, limit and group."""
    cases = [
        ((load, limit), limited_case(table, limit, load, switchover=switchover), LIMITED_GROUPS)
        for load, limit in product(loads, limits)
    ]
    return _frame(cases, ["load", "limit"], tolerance, {"fuhrmann_wang": "fuhrmann-wang"})


def both_limited_tables(
    loads: Sequence[float], limits: Sequence[int], tolerance: float, switchover: float
) -> pd.DataFrame:
    """Tables 8.1 and 8.2 in one frame, by table, load, limit and group."""
    tables = {
        f"8.{n}": exact_limited_table(n, loads, limits, tolerance, switchover=switchover)
        for n in (1, 2)
    }
    return pd.concat(tables, names=["table"])


def stable_rows(*tables: pd.DataFrame) -> pd.DataFrame:
    """The rows of these tables that have an exact value."""
    return pd.concat(tables).dropna(subset="exact")


def _frame(
    cases: Iterable[tuple[tuple[object, ...], System, Sequence[Group]]],
    labels: Sequence[str],
    tolerance: float,
    rivals: Mapping[str, str],
) -> pd.DataFrame:
    rows = []
    for key, system, groups in cases:
        facts, per_queue = {}, {}
        if is_stable(system):
            if get_method("branching").obstacle(system) is None:
                exact = solve(system, "branching")
            else:
                exact = solve(system, "markov-chain", tolerance=tolerance)
            law = law_of(system)
            facts = {
                "method": exact.method,
                "states": exact.details.get("states", np.nan),
                "law_residual": law.residual(exact.mean_wait) if law else np.nan,
            }
            per_queue = {"exact": exact.mean_wait, "error": np.asarray(exact.error)}
            per_queue |= {column: solve(system, name).mean_wait for column, name in rivals.items()}
        for group in groups:
            discipline = str(system.queues[group.first - 1].discipline)
            rows.append(
                dict(zip(labels, key, strict=True))
                | {"queues": str(group), "discipline": discipline, **facts}
                | {column: group.mean(values) for column, values in per_queue.items()}
            )
    index = [*labels, "queues"]
    return pd.DataFrame(rows, columns=[*index, *_COLUMNS, *rivals]).set_index(index)
