"""Other readings of the paper, and other values for the parameters that it does not state."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from polling_systems.applications.switch import Reading, Switch, decompose
from polling_systems.chapters.bursty_switch.accuracy import STATED, Errors, reaches, summary
from polling_systems.chapters.bursty_switch.calibration import lengths_at_loss
from polling_systems.chapters.bursty_switch.cases import EqualLinks
from polling_systems.chapters.bursty_switch.comparison import Approximation, Comparison
from polling_systems.errors import ConvergenceError

#: Compared frames, by the number of the paper's figure.
Frames = Mapping[int, pd.DataFrame]


@dataclass(frozen=True)
class Variant:
    """A reading of the paper: its approximation, and how its switch differs from ours.

    A `slow` output sends a cell with the probability with which ours holds it.
    """

    approximation: Approximation = decompose
    extra_places: int = 0
    input_frees_first: bool = False
    output_frees_first: bool = False
    slow: bool = False

    def switch(self, ours: Switch) -> Switch:
        """Our switch, whose buffers have one size, as this reading has it."""
        size = ours.input_buffer + self.extra_places
        return ours.replace(
            input_buffer=size,
            output_buffer=size,
            hold=1 - ours.hold if self.slow else ours.hold,
            input_frees_first=self.input_frees_first,
            output_frees_first=self.output_frees_first,
        )


def _read(reading: Reading) -> Approximation:
    return partial(decompose, reading=reading)


_REFUSED = _read(Reading(blocking="refused"))
_ROOM_AT_ONCE = Variant(_REFUSED, output_frees_first=True)

VARIANTS = {
    "Ours": Variant(),
    "Blocking: the share of cells refused": Variant(_REFUSED),
    "Blocking: the surviving fragment alone": Variant(_read(Reading(blocking="joint"))),
    "Requests follow the source, not the buffer": Variant(_read(Reading(source_requests=True))),
    "Service times from first requests only": Variant(_read(Reading(repeats=False))),
    "Iteration stopped early, at 0.1": Variant(partial(decompose, tolerance=0.1)),
    "One more place in each buffer": Variant(extra_places=1),
    "Input frees its place first": Variant(input_frees_first=True),
    "Output frees its place first": Variant(output_frees_first=True),
    "Output frees first, share refused": _ROOM_AT_ONCE,
    "Slow output": Variant(slow=True),
    "Slow output, frees first": Variant(slow=True, output_frees_first=True),
    "Slow output, share refused": Variant(_REFUSED, slow=True),
    "Slow output, frees first, share refused": replace(_ROOM_AT_ONCE, slow=True),
}
OUR_ORDER = "room tested before the departure"
#: Tried for Figure 7, besides the chapter's own.
OTHER_BURSTINESSES = (1.0, 2.0, 5.0, 10.0, 50.0, 100.0)


def output_contents(comparison: Comparison, switch: Switch) -> dict[str, pd.DataFrame]:
    """The output's distribution under our order of events, and then the other: Figure 8."""
    orders = {OUR_ORDER: Variant(), "room tested after it": _ROOM_AT_ONCE}
    return {
        name: replace(comparison, approximation=variant.approximation)
        .of(variant.switch(switch), "output_distribution")
        .rename_axis("cells")
        for name, variant in orders.items()
    }


def try_variants(
    comparison: Comparison,
    by_load: Mapping[float, Switch],
    uneven: Mapping[float, Switch],
    burstiness: float,
    *,
    others: bool,
) -> dict[str, Frames]:
    """Figures 7 and 11 to 13 under our reading and perhaps the `others`, by name.

    Figures 12 and 13 take only the `uneven` switch of this burstiness. A reading whose iteration
    does not converge has no frames.
    """
    tried: dict[str, Frames] = {}
    for name in VARIANTS if others else ["Ours"]:
        variant = VARIANTS[name]
        if variant.slow and not uneven[burstiness].hold:  # its output would never send
            continue
        own = replace(comparison, approximation=variant.approximation)
        even = {load: variant.switch(switch) for load, switch in by_load.items()}
        both = {c2: variant.switch(switch) for c2, switch in uneven.items()}
        one = {burstiness: both[burstiness]}
        try:
            tried[name] = {
                7: own.lengths(even),
                11: own.per_link(both, "input_length"),
                12: own.per_link(one, "loss"),
                13: own.per_link(one, "throughput"),
            }
        except ConvergenceError:
            tried[name] = {}
    return tried


def fitting(tried: Mapping[str, Frames]) -> dict[str, Frames]:
    """The readings that reach the stated errors of both Figures 11 and 12."""
    return {
        name: frames
        for name, frames in tried.items()
        if frames and all(reaches(figure, frames[figure]) for figure in (11, 12))
    }


def contents_at_stated_loss(comparison: Comparison, uneven: Mapping[float, Switch]) -> pd.DataFrame:
    """The error of an input's contents, in per cent, at the lowest loss that Figure 12 allows.

    The rows are the first and the last link at each burstiness, if they lose cells. The columns
    are the shapes of the service time in `lengths_at_loss`.
    """
    rows = {}
    for c2, switch in uneven.items():
        run = comparison.simulated(switch)
        for link in sorted({0, len(switch) - 1}):
            target = run.loss[link] * (1 - STATED[12].largest / 100)
            if target > 0:
                found = pd.Series(lengths_at_loss(switch, link, target))
                rows[c2, link + 1] = 100 * (found / run.input_length[link] - 1)
    return pd.DataFrame(rows).T


def scan_figure_7(
    comparison: Comparison,
    equal: EqualLinks,
    loads: Sequence[float],
    burstinesses: Iterable[float],
    size: int,
) -> dict[tuple[float, float], Errors]:
    """The errors of Figure 7, by its burstiness and by the highest of the rising `loads` in it."""
    found = {}
    for c2 in sorted(set(burstinesses)):
        frame = comparison.lengths(equal.by_load(loads, c2, size))
        for top in loads[1:] or loads:
            found[c2, top] = summary(frame[frame.index.get_level_values("load") <= top])
    return found


def within_stated(scan: Mapping[tuple[float, float], Errors]) -> list[float]:
    """The burstiness of each choice in a scan that keeps the stated errors of Figure 7."""
    return [c2 for (c2, _), errors in scan.items() if errors.within(STATED[7])]
