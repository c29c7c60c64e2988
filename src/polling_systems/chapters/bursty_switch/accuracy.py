"""The decomposition's errors in a compared frame, and those that the paper states."""

from typing import NamedTuple

import pandas as pd

from polling_systems.chapters.bursty_switch.comparison import curves
from polling_systems.publishing.prose import SIGNED_PERCENT, spanned


class Errors(NamedTuple):
    """The largest and the average size of relative errors, in per cent."""

    largest: float
    average: float

    def __str__(self) -> str:
        return f"{self.largest:.1f}% and {self.average:.1f}%"

    def within(self, bounds: "Errors") -> bool:
        """Whether both are known, and neither exceeds its bound."""
        return self.largest <= bounds.largest and self.average <= bounds.average


#: By the number of the paper's figure.
STATED = {
    7: Errors(12.5, 6.4),
    8: Errors(18.0, 9.4),
    9: Errors(14.0, 7.3),
    10: Errors(2.4, 1.4),
    11: Errors(9.0, 4.1),
    12: Errors(4.4, 2.5),
    13: Errors(1.4, 0.2),
}
MEASURES = {
    7: "mean contents",
    8: "output distribution",
    9: "loss",
    10: "throughput",
    11: "input contents",
    12: "loss",
    13: "throughput",
}


def errors(frame: pd.DataFrame) -> "pd.Series[float]":
    """The relative errors, where the simulation is precise enough to tell."""
    precise = _precise(frame)
    return precise["approximate"] / precise["simulated"] - 1


def noise(frame: pd.DataFrame) -> "pd.Series[float]":
    """The relative half-widths that go with `errors`."""
    precise = _precise(frame)
    return precise["simulated_halfwidth"] / precise["simulated"]


def summary(frame: pd.DataFrame) -> Errors:
    """The largest and the average of `errors`."""
    return _summary(errors(frame).abs())


def reaches(figure: int, frame: pd.DataFrame) -> bool:
    """Whether the errors are within the stated ones, once each is reduced by its half-width."""
    return _summary((errors(frame).abs() - noise(frame)).clip(lower=0)).within(STATED[figure])


def candidates(figure: int, frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The parts of our frame that may be the paper's figure, by label. The whole has none.

    Figures 12 and 13 state no burstiness, so each of ours counts alone.
    """
    if figure in (12, 13):
        return {f"c² = {c2:g}": part for c2, part in curves(frame).items()}
    return {"": frame}


def span(frame: pd.DataFrame, form: str = SIGNED_PERCENT) -> str:
    """The range of `errors`, for a sentence."""
    found = errors(frame)
    return spanned(found, form) if len(found) else "out of this simulation's reach"


def spans(frame: pd.DataFrame, form: str = SIGNED_PERCENT) -> str:
    """The range of `errors` at each burstiness, for a sentence."""
    return ", and ".join(
        f"{span(part, form)} at $c^2 = {c2:g}$" for c2, part in curves(frame).items()
    )


def _precise(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame["simulated_halfwidth"] < frame["simulated"] / 4]


def _summary(sizes: "pd.Series[float]") -> Errors:
    per_cent = 100 * sizes
    return Errors(per_cent.max(), per_cent.mean())
