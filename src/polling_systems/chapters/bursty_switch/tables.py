"""The tables of the decomposition's errors. All are our own."""

from collections.abc import Mapping

import pandas as pd

from polling_systems.chapters.bursty_switch.accuracy import (
    MEASURES,
    STATED,
    Errors,
    candidates,
    noise,
    summary,
)
from polling_systems.chapters.bursty_switch.comparison import ThreeWays
from polling_systems.chapters.bursty_switch.readings import Frames
from polling_systems.publishing.tables import Table

#: How the numbers of a table of errors are made.
METHOD = "Approximate against simulated values"


def two_links(found: ThreeWays) -> Table:
    """A small switch by the exact chain, by simulation and by decomposition."""
    return Table(
        found.values,
        found.halfwidths,
        headers={
            "model": "Model",
            "measure": "Measure",
            "total_loss": "Loss probability",
            "average_input_length": "Cells at an input",
            "output_length": "Cells at the output",
            "exact": "Exact chain",
            "simulated": "Simulation",
            "approximate": "Decomposition",
        },
        formats=".4f",
    )


def errors(frames: Frames) -> Table:
    """The stated and the measured errors of each figure, and the simulation's noise."""
    rows = {}
    for figure, frame in frames.items():
        for label, part in candidates(figure, frame).items():
            measure = f"{MEASURES[figure]}, {label}" if label else MEASURES[figure]
            rows[figure, measure] = (*STATED[figure], *summary(part), 100 * noise(part).mean())
    stated = {"stated_max": "Largest", "stated_mean": "Average"}
    measured = {"max": "Largest", "mean": "Average", "noise": "Noise"}
    index = pd.MultiIndex.from_tuples(rows, names=["figure", "measure"])
    return Table(
        pd.DataFrame(list(rows.values()), index, [*stated, *measured]),
        headers={"figure": "Figure", "measure": "Measure"} | stated | measured,
        groups={"Stated": list(stated), "Measured": list(measured)},
        formats=".1f",
    )


def errors_by_reading(tried: Mapping[str, Frames]) -> Table:
    """The errors of Figures 7, 11 and 12 as stated, and under each reading."""
    shown, headers = (7, 11, 12), {"max": "Max.", "mean": "Avg."}

    def row(by_figure: Mapping[int, Errors]) -> dict[str, float]:
        return {
            f"{kind}_{figure}": error
            for figure in shown
            if figure in by_figure
            for kind, error in zip(headers, by_figure[figure], strict=True)
        }

    rows = {"Stated in the paper": row(STATED)}
    for name, frames in tried.items():
        rows[name] = row({figure: summary(frame) for figure, frame in frames.items()})
    return Table(
        pd.DataFrame(rows).T.rename_axis("Reading"),
        headers={f"{kind}_{figure}": text for figure in shown for kind, text in headers.items()},
        groups={f"Figure {figure}": [f"{kind}_{figure}" for kind in headers] for figure in shown},
        formats=".1f",
    )


def fitted_contents(errors: pd.DataFrame) -> Table:
    """The frame of `readings.contents_at_stated_loss`, which must have a row."""
    return Table(
        errors.rename_axis(["burstiness", "link"]),
        headers={"burstiness": "$c^2$", "link": "Link"}
        | {shape: shape.capitalize() for shape in errors.columns},
        formats="+.0f",
    )


def figure_7_scan(scan: Mapping[tuple[float, float], Errors]) -> Table:
    """The largest error of Figure 7, by its burstiness and its highest load."""
    largest = pd.Series({choice: errors.largest for choice, errors in scan.items()}).unstack()
    values = largest.rename(columns=lambda top: f"{top:g}").rename_axis("burstiness")
    return Table(
        values,
        headers={"burstiness": "$c^2$"},
        groups={"Loads per link up to": list(values.columns)},
        formats=".1f",
    )
