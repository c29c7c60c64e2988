"""Both sides of the law, discipline by discipline."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from polling_systems.chapters.pseudoconservation_law.law_check import (
    SIDES_HEADERS,
    Sides,
    sides_frame,
)
from polling_systems.chapters.pseudoconservation_law.printed import correct_law
from polling_systems.model.system import System

CHECK_COLUMNS = ["left_behind", "law", "simulated", "printed"]
CHECK_HEADERS = SIDES_HEADERS | {
    "discipline": "Discipline",
    "left_behind": r"$\mathrm{E}C \sum \rho_i b_i$",
    "printed": "(3.44) as scanned",
}


def law_against_simulation(
    systems: Mapping[str, System], found: Sequence[Sides | None]
) -> pd.DataFrame:
    """The `sides_frame` of these systems, and the term for the work that their visits leave."""
    check = sides_frame(found, pd.Index(list(systems), name="discipline"))
    check["left_behind"] = [
        correct_law(system).terms.get("left_behind", 0.0) if sides else np.nan
        for system, sides in zip(systems.values(), found, strict=True)
    ]
    return check
