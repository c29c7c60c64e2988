"""The table of what to use when, computed from the errors."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from polling_systems.chapters.which_method.accuracy import NAMES, even, select, uneven
from polling_systems.publishing.tables import Table


def advice_table(
    errors: Mapping[str, pd.DataFrame], loads: Sequence[float], tolerance: float
) -> Table:
    """The `advice` for each kind of system and load, from the `grid_errors` of each family."""
    waits = {family: select(rows) for family, rows in errors.items()}
    situations = {
        "exhaustive or gated": pd.concat([waits["exhaustive"], waits["gated"]]),
        "1-limited, even": even(waits["1-limited"]),
        "1-limited, uneven": uneven(waits["1-limited"]),
        "exhaustive with 1-limited": waits["mixed"],
        "k-limited, even": even(waits["k-limited"]),
        "k-limited, uneven": uneven(waits["k-limited"]),
        "finite buffers, wait": waits["finite"],
        "finite buffers, loss": select(errors["finite"], measure="loss"),
    }
    cells = [
        [advice(rows[rows.load == load], tolerance) for load in loads]
        for rows in situations.values()
    ]
    index = pd.Index(list(situations), name="system")
    usable = [text for row in cells for text in row if text == "exact" or text.endswith("%")]
    return Table(
        pd.DataFrame(cells, index, [f"load {load:g}" for load in loads]),
        headers={text: f"**{text}**" for text in usable},
    )


def advice(rows: pd.DataFrame, tolerance: float) -> str:
    """The method whose largest error is least, and that error, with a † beyond the tolerance.

    It is "exact" if a fast exact method solves all these systems, "none" if every approximation
    breaks down somewhere, and a dash if no error is known.
    """
    if set(rows.reference) == {"exact"}:
        return "exact"
    candidates = rows[rows.method != "elimination"].groupby("method")
    sizes = {str(method): _largest(own) for method, own in candidates}
    sizes = {method: size for method, size in sizes.items() if not math.isnan(size)}
    if not sizes:
        return "–"
    best = min(sizes, key=lambda method: (round(sizes[method], 9), method))
    if math.isinf(sizes[best]):
        return "none"
    name = NAMES[best].removeprefix("Groenendijk, ").replace(" and Raith", "")
    return f"{name}, {math.ceil(100 * sizes[best])}%" + (" †" if sizes[best] > tolerance else "")


def _largest(rows: pd.DataFrame) -> float:
    """The largest error in size: infinite if the method failed anywhere, NaN if none is known."""
    return math.inf if (rows.status == "failed").any() else rows.error.abs().max()
