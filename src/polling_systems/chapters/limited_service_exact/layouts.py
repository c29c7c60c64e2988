"""The chapter's tables as they are shown. A layout is passed on as `chapter.table(id, **it)`."""

import math
from collections.abc import Sequence

import pandas as pd

from polling_systems.chapters.limited_service_exact.cases import identical_queues
from polling_systems.exact.markov_chain import METHOD, size
from polling_systems.model.stability import is_stable
from polling_systems.model.system import System
from polling_systems.publishing.tables import Table
from polling_systems.result import Result

QUEUES = {"Q1": "$Q_1$", "Q2": "$Q_2$", "Q3": "$Q_3$", "Q2-3": "$Q_{2,3}$"}


def by_load(table: pd.DataFrame, loads: Sequence[float]) -> Table:
    """Exact values, beside the printed ones if `table` has them, with columns for each load."""
    mixed = "case" in table.index.names
    rows = ["case", "queues", "discipline"] if mixed else ["table", "discipline", "queues"]
    table, kinds = table.reset_index().set_index(rows), _kinds(table)
    columns = {f"{k}_{load}": table[table.load == load][k] for load in loads for k in kinds}
    return Table(
        values=pd.DataFrame(columns),
        headers={name: name.split("_")[0].capitalize() for name in [*rows, *columns]} | QUEUES,
        groups={rf"$\rho = {load:g}$": [f"{k}_{load}" for k in kinds] for load in loads},
        # A printed value is a Decimal, which keeps the digits that the thesis gave it.
        formats={name: "#.4g" if name.startswith("exact") else "f" for name in columns},
    )


def remarks(table: pd.DataFrame, switchover: float) -> str:
    """The end of the caption of a table that is shown `by_load`."""
    text = f"Service is exponential, and each switch-over takes {switchover:g}."
    text += " A row $Q_{2,3}$ is the mean of two queues."
    if table[_kinds(table)].isna().to_numpy().any():
        cause = "a cell lost in the scan" if "printed" in table else "instability"
        text += f" A dash marks {cause}."
    return text


def buffers(exact: Result, run: Result, approximate: Result) -> Table:
    """Each station's wait and loss by the chain, the simulator and the approximation."""
    answers = {"exact": exact, "simulated": run, "approximate": approximate}
    titles = {"exact": "Exact", "simulated": "Simulated", "approximate": "Approx."}
    index = pd.Index(range(1, len(exact.system) + 1), name="station")
    waits = {f"wait_{name}": answer.mean_wait for name, answer in answers.items()}
    losses = {f"loss_{name}": answer.loss for name, answer in answers.items()}
    halfwidths = {"wait_simulated": run.halfwidth, "loss_simulated": run.measure_errors["loss"]}
    return Table(
        values=pd.DataFrame(waits | losses, index),
        halfwidths=pd.DataFrame(halfwidths, index),
        headers={name: titles[name.split("_")[1]] for name in waits | losses}
        | {"station": "Station"},
        groups={r"$\mathrm{E}W_i$": list(waits), r"$P_{\mathrm{loss},i}$": list(losses)},
        formats=dict.fromkeys(waits, ".3f") | dict.fromkeys(losses, ".4f"),
    )


def reach(loads: Sequence[float], switchover: float) -> Table:
    """The predicted states for two to seven identical queues, and what `solve` does about them."""
    counts = pd.Index(range(2, 8), name="queues")
    cells = {
        f"{load:g}": [_predicted_states(identical_queues(n, load, switchover)) for n in counts]
        for load in loads
    }
    grid = pd.DataFrame(cells, counts)
    return Table(
        values=grid.map(lambda cell: cell[0]),
        marks=grid.map(lambda cell: cell[1]),
        headers={"queues": "$N$"} | {load: rf"$\rho = {load}$" for load in cells},
        formats=".1e",
    )


def _predicted_states(system: System) -> tuple[float | str, str]:
    """The states to two digits, with a † if the chain must be named and a ‡ if it refuses."""
    if not is_stable(system):
        return "unstable", ""
    mark = " ‡" if METHOD.obstacle(system) else "" if METHOD.affordable(system) else " †"
    return float(f"{math.prod(size.predicted_sides(system)):.2g}"), mark


def _kinds(table: pd.DataFrame) -> list[str]:
    return [kind for kind in ("exact", "printed") if kind in table]
