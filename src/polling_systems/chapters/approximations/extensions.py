"""The two extensions against simulation: eliminating a busy queue, and arrivals in batches."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from polling_systems.approx.elimination import eliminate
from polling_systems.chapters.approximations.cases import case_groups, case_waits, thesis_case
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.model.arrivals import ConstantBatch
from polling_systems.model.disciplines import Limited
from polling_systems.model.system import System
from polling_systems.publishing import Chapter
from polling_systems.publishing.tables import Table
from polling_systems.solve import solve

_BUSY_CASES = ["1c", "1d"]
_METHODS = ["basic", "refined", "eliminated_constant", "eliminated"]


def elimination_table(
    chapter: Chapter, table_1: pd.DataFrame, load: float, service_scv: float
) -> Table:
    """Cases 1c and 1d of `mixed_table(1, ...)` at one load, beside the waits with Q1 eliminated.

    Q1 becomes a constant time in "eliminated_constant", and a random one in "eliminated".
    """
    rows = table_1.loc[load].loc[_BUSY_CASES].assign(eliminated_constant=np.nan, eliminated=np.nan)
    for case in _BUSY_CASES:
        system = thesis_case(case, load, service_scv=service_scv)
        if result := chapter.attempt(eliminate, system):
            rows.loc[case, "eliminated"] = result.mean_wait
            rows.loc[case, "eliminated_constant"] = eliminate(system, constant=True).mean_wait
    halfwidths = rows[["halfwidth"]].set_axis(["simulated"], axis=1)
    return Table(
        rows[["discipline", "simulated", *_METHODS]],
        halfwidths,
        headers={"eliminated_constant": "constant", "eliminated": "random"},
        groups={"$Q_1$ eliminated": ["eliminated_constant", "eliminated"]},
        formats=".2f",
    )


def elimination_errors(table: Table) -> "pd.Series[float]":
    """The largest error in size of each method in an `elimination_table`."""
    return (table.values[_METHODS].div(table.values.simulated, axis=0) - 1).abs().max()


def batch_waits(
    chapter: Chapter,
    load: float,
    service_scv: float,
    sizes: Sequence[int],
    limits: Sequence[int],
    customers: int,
    seed: int,
) -> pd.DataFrame:
    """Approximate and simulated waits when the traffic of Case 1a comes in batches of these sizes.

    The basic method gets the case's own disciplines, and Fuhrmann-Wang each of the `limits` at all
    queues. Unstable systems have no rows.
    """
    base, groups = thesis_case("1a", load, service_scv=service_scv).queues, case_groups("1a")
    families = {("groenendijk", "Case 1a"): list(base)} | {
        ("fuhrmann-wang", f"k = {k}"): [queue.replace(discipline=Limited(k)) for queue in base]
        for k in limits
    }
    rows = []
    for (method, family), queues in families.items():
        for size in sorted(set(sizes)):
            bulk = System(q.replace(rate=q.rate / size, batch=ConstantBatch(size)) for q in queues)
            if result := chapter.attempt(solve, bulk, method):
                run = simulate_groups(bulk, groups, customers, seed)
                waits = case_waits("1a", result), run.mean, run.halfwidth
                for group, *values in zip(groups, *waits, strict=True):
                    rows.append((method, family, size, str(group), *values))
    labels = ["method", "system", "batch_size", "queues"]
    return pd.DataFrame(rows, columns=[*labels, "approximate", "simulated", "halfwidth"])


def batch_error(waits: pd.DataFrame, method: str) -> float:
    """A method's largest error in size among `batch_waits`; NaN if it has no rows."""
    own = waits[waits.method == method]
    return (own.approximate / own.simulated - 1).abs().max()
