"""The mean waits at the crossing, discipline by discipline."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.chapters.polling_models.runs import halfwidths
from polling_systems.model.system import System
from polling_systems.result import Result


class WaitTable(NamedTuple):
    """The waits by discipline and road, the half-widths of those simulated, and the headers."""

    values: pd.DataFrame
    halfwidths: pd.DataFrame
    headers: dict[str, str]


def mean_waits(system: System, solved: Mapping[str, Result | None]) -> WaitTable:
    """A row for each discipline on the roads of `system`. None stands for an unstable one."""
    names, blank = system.names, np.full(len(system), np.nan)
    index, results = pd.Index(list(solved), name="discipline"), solved.values()
    values = pd.DataFrame([r.mean_wait if r else blank for r in results], index, names)
    spread = [halfwidths(r) if r and r.kind == "simulated" else blank for r in results]
    values["all cars"] = (values * system.rates).sum(axis=1, min_count=1) / _all_cars(system)
    values["result"] = [
        r.kind + ", too briefly" * bool(r.warnings) if r else "unstable" for r in results
    ]
    headers = {name: rf"$\mathrm{{E}}W_{{{i}}}$" for i, name in enumerate(names, start=1)}
    return WaitTable(values, pd.DataFrame(spread, index, names), headers)


def clear_winner(system: System, table: WaitTable) -> str | None:
    """The discipline with the least wait over all cars, unless its interval meets another's."""
    waits = table.values["all cars"]
    doubt = np.nan_to_num(table.halfwidths.to_numpy()) @ system.rates / _all_cars(system) + 1e-9
    best = waits.idxmin()
    return str(best) if (waits + doubt)[best] < (waits - doubt).drop(best).min() else None


def _all_cars(system: System) -> float:
    return sum(system.rates.tolist())
