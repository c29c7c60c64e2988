"""The reader's system and its results, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from polling_systems.model.system import System
from polling_systems.publishing.markup import markdown_text
from polling_systems.publishing.tables import Table
from polling_systems.result import Result

Label = TypeVar("Label", str, float)

_MOST_SHOWN = 4


def model_table(system: System) -> Table:
    """The parameters of each queue."""
    queues = system.queues
    values = pd.DataFrame(
        {
            "discipline": [str(queue.discipline) for queue in queues],
            "rate": system.rates,
            "service_mean": system.service_means,
            "service_scv": [queue.service.scv for queue in queues],
            "switchover_mean": [queue.switchover.mean for queue in queues],
            "load": system.loads,
            "capacity": [queue.capacity or "unlimited" for queue in queues],
        },
        index=pd.Index(system.names, name="queue"),
    )
    if system.table_switchovers:
        values = values.drop(columns="switchover_mean")
    headers = {
        "rate": r"rate $\lambda_i$",
        "service_mean": r"service $\beta_i$",
        "service_scv": "$c_i^2$",
        "switchover_mean": "switch-over $s_i$",
        "load": r"load $\rho_i$",
    }
    return Table(values, headers=headers, formats=".4g")


def waits_table(means: Result, tails: Result) -> Table:
    """Each queue's mean wait, length and loss from one result, and its quantiles from another."""
    system = means.system
    names = pd.Index(system.names, name="queue")
    columns = {p: f"quantile_{p:g}" for p in tails.quantiles}
    values = pd.DataFrame(
        {"mean_wait": means.mean_wait}
        | {columns[p]: waits for p, waits in tails.quantiles.items()}
        | {"queue_length": means.mean_queue_length, "loss": means.loss},
        index=names,
    )
    values.loc[system.rates == 0] = np.nan

    halfwidths = pd.DataFrame(index=names)
    if means.kind == "simulated":
        assert means.halfwidth is not None
        finite = [queue.capacity is not None for queue in system.queues]
        halfwidths["mean_wait"] = means.halfwidth
        halfwidths["queue_length"] = means.halfwidth * means.throughput
        halfwidths["loss"] = np.where(finite, means.measure_errors["loss"], np.nan)
    for p, errors in tails.quantile_errors.items():
        if tails.kind == "simulated" or (errors > 1e-4 * tails.quantiles[p]).any():
            halfwidths[columns[p]] = errors
    return Table(
        values,
        halfwidths,
        headers={"mean_wait": "mean wait", "queue_length": "mean length"}
        | {column: f"{100 * p:g}%" for p, column in columns.items()},
        groups={"quantiles of the wait": list(columns.values())},
        formats=dict.fromkeys(values.columns, "#.4g") | {"loss": ".3g"},
    )


@dataclass(frozen=True)
class Selection:
    """The queues that a comparison shows, by position, and whether they are all with customers."""

    system: System
    positions: list[int]
    is_complete: bool

    @property
    def columns(self) -> dict[str, str]:
        """The name of the queue in each column."""
        return {f"queue_{i + 1}": self.system.names[i] for i in self.positions}

    @property
    def remark(self) -> str:
        """What a caption must add if queues are left out."""
        return "" if self.is_complete else " The queues shown range from the best to the worst."


def select_queues(result: Result) -> Selection:
    """All queues that have customers, or a few from the shortest mean wait to the longest."""
    ranked = [int(i) for i in np.argsort(result.mean_wait) if result.system.rates[i] > 0]
    shown = sorted({ranked[round(k)] for k in np.linspace(0, len(ranked) - 1, _MOST_SHOWN)})
    return Selection(result.system, shown, len(shown) == len(ranked))


def side_by_side(answers: Mapping[Label, Result | None], label: str, shown: Selection) -> Table:
    """A row of mean waits for each answer, with its kind. None stands for an unstable system."""
    index, columns = pd.Index(list(answers), name=label), list(shown.columns)
    nothing = np.full(len(shown.system), np.nan)
    means = [a.mean_wait if a else nothing for a in answers.values()]
    halfwidths = [a.halfwidth if a and a.kind == "simulated" else nothing for a in answers.values()]
    values = pd.DataFrame(np.array(means)[:, shown.positions], index, columns)
    values.insert(0, "kind", [a.kind if a else "unstable" for a in answers.values()])
    return Table(
        values,
        pd.DataFrame(np.array(halfwidths)[:, shown.positions], index, columns),
        headers={column: markdown_text(name) for column, name in shown.columns.items()},
        formats="#.4g",
    )


def disciplines_table(answers: Mapping[str, Result | None], shown: Selection) -> Table:
    """The answers `side_by_side`, with those marked that carry a warning."""
    table = side_by_side(answers, "discipline", shown)
    warned = [bool(answer and answer.warnings) for answer in answers.values()]
    table.values.loc[warned, "kind"] = "simulated, too briefly"
    return table
