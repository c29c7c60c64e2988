"""The pseudoconservation law and a printed form of it, against a simulation."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.errors import InputError
from polling_systems.laws import Law, law_obstacle, law_of
from polling_systems.model.system import System
from polling_systems.simulation.run import simulate

#: For the columns that every table of `Sides` has.
SIDES_HEADERS = {"law": "Right side", "simulated": "Left side, simulated"}


class Sides(NamedTuple):
    """The law's exact right side, its simulated left side, and the right side as printed."""

    law: float
    simulated: float
    printed: float
    #: Of the 95% interval of `simulated`; NaN if nobody waits.
    halfwidth: float
    #: Whether the simulator doubts its own intervals.
    doubtful: bool


def both_sides(
    system: System, printed: Callable[[System], Law], customers: int, seed: int | None = None
) -> Sides:
    """Simulate without the help of the law. `printed` is a law from a chapter's `printed`."""
    if (law := law_of(system)) is None:
        raise InputError(f"the law needs {law_obstacle(system)}")
    run = simulate(system, customers, seed=seed, control_variate=False)
    return Sides(
        law=law.value,
        simulated=law.weighted_sum(run.mean_wait),
        printed=printed(system).value,
        halfwidth=run.details.get("law_halfwidth", math.nan) * law.value,
        doubtful=bool(run.warnings),
    )


def sides_frame(found: Iterable[Sides | None], index: pd.Index) -> pd.DataFrame:
    """A row of numbers for each check. None stands for an unstable system, whose row is NaN."""
    blank = [math.nan] * len(Sides._fields)
    rows = [sides or blank for sides in found]
    return pd.DataFrame(np.array(rows, dtype=float), index, list(Sides._fields))


def simulated_halfwidths(check: pd.DataFrame) -> pd.DataFrame:
    """The half-widths of a `sides_frame`, under the name of the column that they belong to."""
    return check.halfwidth.to_frame("simulated")


def misses(check: pd.DataFrame) -> pd.DataFrame:
    """How many half-widths the `law` and its `printed` form lie from the simulation."""
    gaps = check[["law", "printed"]].sub(check.simulated, axis=0)
    return gaps.abs().div(check.halfwidth, axis=0)


def refuted_rows(check: pd.DataFrame) -> list[str]:
    """Where the printed form differs from the law, and by over two half-widths from the run."""
    wrong = ~np.isclose(check.printed, check.law)
    return list(check.index[wrong & (misses(check).printed > 2)])
