"""Tables 7.1 to 7.7 of Groenendijk (1990), computed and laid out."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from polling_systems.chapters.approximations.cases import (
    case_groups,
    case_names,
    case_waits,
    thesis_case,
    two_queue_case,
)
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.model.stability import is_stable
from polling_systems.publishing.tables import Table
from polling_systems.solve import solve

_DASH = " A dash marks an unstable system."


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
                "basic": case_waits(name, solve(system, "groenendijk")),
                "refined": case_waits(name, solve(system, "groenendijk-refined")),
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


def mixed_layout(rows: pd.DataFrame, refined_at: Sequence[float]) -> Table:
    """A `mixed_table` as the thesis has it: columns for each load, "refined" only at some."""
    loads = rows.index.unique("load")
    values = rows.loc[loads[0], ["discipline"]]
    halfwidths, groups = pd.DataFrame(index=values.index), {}
    headers = {"exhaustive": "E", "gated": "G", "1-limited": "1-L", "discipline": "rule"}
    for load in loads:
        kinds = ["simulated", "basic"] + ["refined"] * (load in refined_at)
        groups[rf"$\rho = {load:g}$"] = [f"{kind}_{load:g}" for kind in kinds]
        for kind in kinds:
            values[f"{kind}_{load:g}"] = rows.loc[load, kind]
            headers[f"{kind}_{load:g}"] = kind
        halfwidths[f"simulated_{load:g}"] = rows.loc[load, "halfwidth"]
    return Table(values, halfwidths, headers=headers, groups=groups)


def mixed_cautions(rows: pd.DataFrame) -> str:
    """What the caption of a `mixed_table` must add about unstable cases and short runs."""
    text = _DASH if rows.basic.isna().any() else ""
    if short := ", ".join(sorted(rows[rows.long_enough.eq(False)].index.unique("case"))):
        text += (
            f" A run of Case {short} was short for its load, so its intervals may be too narrow."
        )
    return text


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


def two_queue_layout(rows: pd.DataFrame) -> Table:
    """The columns of a `two_queue_table` that the thesis has."""
    titles = {"exact": "exact", "basic": "basic", "fuhrmann_wang": "Fuhrmann-Wang"}
    groups = {title: [f"{name}_EW1", f"{name}_EW2"] for name, title in titles.items()}
    shown = [column for columns in groups.values() for column in columns]
    headers = {"r1": r"$\lambda_1$", "beta1": r"$\beta_1$", "beta2": r"$\beta_2$"}
    headers |= {column: rf"$\mathrm{{E}}W_{column[-1]}$" for column in shown}
    return Table(rows[shown], headers=headers, groups=groups)


def two_queue_cautions(rows: pd.DataFrame) -> str:
    """What the caption of a `two_queue_table` must add about unstable rows."""
    return _DASH if rows.isna().to_numpy().any() else ""
