"""The rows of Tables 7.1 to 7.7 of Groenendijk (1990), computed."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from polling_systems.chapters.approximations.cases import (
    case_groups,
    case_names,
    group_means,
    thesis_case,
    two_queue_case,
)
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.model.stability import is_stable
from polling_systems.solve import solve


def mixed_table(
    table: int,
    loads: Sequence[float],
    customers: int,
    seed: int,
    *,
    switchover: float | None = None,
    service_scv: float = 1,
) -> pd.DataFrame:
    """Simulated and approximate waits for Table 7.`table`, by load, case and group of queues.

    A run has `customers` / (1 - load) customers. An unstable case has rows without values.
    """
    rows = []
    for number, (load, name) in enumerate(product(loads, case_names(table))):
        system = thesis_case(name, load, switchover=switchover, service_scv=service_scv)
        groups, values = case_groups(name), {}
        if is_stable(system):
            length = round(customers / (1 - load))
            run = simulate_groups(system, groups, length, (10 * seed + table) * 10**4 + number)
            values = {
                "simulated": run.mean,
                "halfwidth": run.halfwidth,
                "long_enough": np.full(len(groups), run.long_enough),
                "basic": group_means(groups, solve(system, "groenendijk").mean_wait),
                "refined": group_means(groups, solve(system, "groenendijk-refined").mean_wait),
            }
        for position, group in enumerate(groups):
            discipline = str(system.queues[group.first - 1].discipline)
            rows.append(
                {"load": load, "case": name, "queues": str(group), "discipline": discipline}
                | {column: entries[position] for column, entries in values.items()}
            )
    labels = ["load", "case", "queues"]
    results = ["discipline", "simulated", "halfwidth", "long_enough", "basic", "refined"]
    return pd.DataFrame(rows, columns=labels + results).set_index(labels)


def two_queue_table(name: str, shares: Sequence[float], means: Sequence[float]) -> pd.DataFrame:
    """Exact and approximate waits for Case "7a", "7b" or "7c"; no values where it is unstable."""
    methods = {
        "exact": "boundary-value",
        "basic": "groenendijk",
        "fuhrmann_wang": "fuhrmann-wang",
        "refined": "groenendijk-refined",
    }
    index = pd.MultiIndex.from_product([shares, means, means], names=["r1", "beta1", "beta2"])
    columns = [f"{label}_EW{i}" for label in methods for i in (1, 2)]
    frame = pd.DataFrame(index=index, columns=columns, dtype=float)
    for position, (share, *services) in enumerate(index):
        if is_stable(system := two_queue_case(name, share, services)):
            results = [solve(system, method) for method in methods.values()]
            frame.iloc[position] = [wait for result in results for wait in result.mean_wait]
    return frame
