"""Both sides of the slotted law, by arrivals and discipline."""

from collections.abc import Mapping, Sequence

import pandas as pd

from polling_systems.chapters.pseudoconservation_law.law_check import (
    SIDES_HEADERS,
    Sides,
    sides_frame,
)
from polling_systems.model.system import Queue

CHECK_COLUMNS = ["law", "simulated", "printed", "error"]
CHECK_HEADERS = SIDES_HEADERS | {
    "arrivals": "Arrivals",
    "discipline": "Discipline",
    "printed": "(4.38) as printed",
    "error": "Its error, %",
}
CHECK_FORMATS = {"law": ".3f", "simulated": ".3f", "printed": ".3f", "error": ".1f"}


def law_against_simulation(found: Mapping[tuple[str, str], Sides | None]) -> pd.DataFrame:
    """The `sides_frame` by arrivals and discipline, with the printed law's error in percent."""
    index = pd.MultiIndex.from_tuples(found, names=["arrivals", "discipline"])
    check = sides_frame(found.values(), index)
    check["error"] = 100 * (check.printed / check.law - 1).round(12) + 0  # adding 0 clears a -0
    return check


def traffic(members: Sequence[Queue]) -> str:
    """Each queue's rate of messages, batch size and message length, for a caption."""
    return "; ".join(
        rf"$Q_{{{i}}}$ has $\lambda_{{{i}}} = {q.rate * q.batch.mean:g}$, "
        rf"$K_{{{i}}} = {q.batch.mean:g}$ and $\beta_{{{i}}} = {q.service.mean:g}$"
        for i, q in enumerate(members, 1)
    )
