"""The chapter's tables. Each is passed on as `chapter.table(id, **table)`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from polling_systems.chapters.waiting_time_tails.cases import EIGHT, EQUAL, LIGHT, SLOW, Rivals
from polling_systems.model.system import System
from polling_systems.publishing.tables import Table
from polling_systems.result import PerQueue
from polling_systems.simulation.run import simulate
from polling_systems.solve import solve

_QUEUES = {f"Q{i}": f"$Q_{i}$" for i in (1, 2, 3, 4)}
_SHORT_NAMES = {EQUAL: "2 equal", SLOW: "2 slow", EIGHT: "8 equal", LIGHT: "light"}


def percent(p: float) -> str:
    """A probability as the name of its quantile, such as 99.99%."""
    return f"{100 * p:.10g}%"


def quantiles(rings: Mapping[str, Rivals], levels: Sequence[float]) -> Table:
    """The mean, standard deviation and quantiles of the wait at the last queue of each ring."""
    rows = {
        (name, rule): [
            law.mean.value[-1],
            law.variance.value[-1] ** 0.5,
            *law.quantile(levels).value[:, -1],
        ]
        for name, rivals in rings.items()
        for rule, law in zip(Rivals._fields, rivals, strict=True)
    }
    index = pd.MultiIndex.from_tuples(list(rows), names=["system", "rule"])
    by_level = {f"quantile_{p}": percent(p) for p in levels}
    columns = {"mean": "Mean", "deviation": "St. dev.", **by_level}
    return Table(
        values=pd.DataFrame(list(rows.values()), index, list(columns)),
        headers={"system": "System", "rule": "Rule", **columns, **_SHORT_NAMES},
        groups={"Quantile": list(by_level)},
        formats=".2f",
    )


def branching_means(system: System, customers: int, seed: int) -> Table:
    """The mean waits by the branching method and by simulation."""
    run = simulate(system, customers=customers, seed=seed)
    index = pd.Index(system.names, name="queue")
    columns = {
        "discipline": [str(queue.discipline) for queue in system.queues],
        "exact": solve(system, "branching").mean_wait,
        "simulated": run.mean_wait,
    }
    return Table(
        values=pd.DataFrame(columns, index),
        halfwidths=pd.DataFrame({"simulated": run.halfwidth}, index),
        headers={name: name.capitalize() for name in ["queue", *columns]} | _QUEUES,
    )


def kuehn(system: System, levels: Sequence[float], customers: int, seed: int) -> Table:
    """The mean and quantiles at two 1-limited queues: exact, simulated and by Kuehn's method."""
    run = simulate(system, customers=customers, seed=seed, quantiles=levels)
    assert run.halfwidth is not None
    results = {
        "exact": solve(system, "boundary-value", quantiles=levels),
        "simulated": run,
        "kuehn": solve(system, "kuehn", quantiles=levels),
    }
    labels = ["queue", "measure"]
    index = pd.MultiIndex.from_product(
        [system.names, ["mean", *map(percent, levels)]], names=labels
    )
    values = pd.DataFrame(
        {k: _stacked(r.mean_wait, r.quantiles) for k, r in results.items()}, index
    )
    values["error_percent"] = 100 * (values.kuehn / values.exact - 1)
    return Table(
        values=values,
        halfwidths=pd.DataFrame({"simulated": _stacked(run.halfwidth, run.quantile_errors)}, index),
        headers={name: name.capitalize() for name in [*labels, *results]}
        | {"error_percent": "Error, %", **_QUEUES},
        formats=dict.fromkeys(results, ".2f") | {"error_percent": "+.1f"},
    )


def _stacked(mean: PerQueue, by_level: Mapping[float, PerQueue]) -> PerQueue:
    """One column: queue by queue, the mean and then the quantiles."""
    return np.column_stack([mean, *by_level.values()]).ravel()
