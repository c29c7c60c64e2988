"""The chapter's table."""

import pandas as pd

from polling_systems.publishing.tables import Table


def accuracy(by_variation: pd.DataFrame) -> Table:
    """The method against simulation, with one thing changed at a time."""
    halfwidths = {
        "wait_simulated": by_variation.wait_halfwidth,
        "factor": by_variation.loss_halfwidth / by_variation.loss,
    }
    return Table(
        by_variation[["wait", "wait_simulated", "error", "loss", "factor"]],
        pd.DataFrame(halfwidths),
        headers={
            "case": "Case",
            "wait": "Method",
            "wait_simulated": "Simulated",
            "error": "Error, %",
            "loss": "Method",
            "factor": "Factor",
        },
        groups={"Mean wait": ["wait", "wait_simulated", "error"], "Loss": ["loss", "factor"]},
        formats={
            "wait": ".1f",
            "wait_simulated": ".1f",
            "error": "z.1f",
            "loss": ".1e",
            "factor": ".2f",
        },
    )
