"""The steps from the decomposition to the whole network, as a table."""

import pandas as pd

from polling_systems.chapters.interconnected_rings.trips import WAYS, Trips
from polling_systems.publishing.tables import Table


def accuracy(trips: Trips) -> Table:
    """The end-to-end delay in each way, and the decomposition's error in per cent."""
    ways = trips.by_way.items()
    values = pd.DataFrame({way: trip.delay["end_to_end"] for way, trip in ways})
    halfwidths = pd.DataFrame({way: trip.halfwidth["end_to_end"] for way, trip in ways})
    values["error"] = 100 * trips.change("formula", "kept")
    halfwidths["error"] = 100 * values["formula"] * halfwidths["kept"] / values["kept"] ** 2
    return Table(
        values,
        halfwidths.drop(columns="formula"),
        headers={
            "rho": r"$\rho$",
            "formula": "Decomposition",
            "apart": "Separate rings",
            "redrawn": "Joined rings",
            "kept": "Whole network",
            "error": "Error (%)",
        },
        formats=dict.fromkeys(WAYS, ".0f") | {"error": "+.1f"},
    )
