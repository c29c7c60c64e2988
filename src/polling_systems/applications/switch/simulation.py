"""Slot-by-slot simulation of the switch, with 95% confidence intervals by batch means."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polling_systems.applications.switch.model import Switch, SwitchResult, require_switch
from polling_systems.errors import NotApplicableError
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import whole
from polling_systems.simulation import batch_means
from polling_systems.simulation.batch_means import SLICES, WARM_UP, Estimate, batched, ratio
from polling_systems.simulation.memory import backlog_times
from polling_systems.simulation.reach import long_enough
from polling_systems.simulation.run import checked_seed
from polling_systems.simulation.skewness import (
    LEVEL_SKEW,
    MOST_SKEW,
    Skew,
    least_skew,
    settling,
    widening,
)

_MAX_SLOTS = 10**12
_MAX_COUNTERS = 2 * 10**7
#: The compiled loop returns after this many slots, so that an interrupt is noticed.
_CHUNK = 2**21
#: Losses come in clusters. Seen in fewer batches than this, their interval means little.
_LEAST_BATCHES_WITH_LOSS = 16
#: g^2 of a sum of squares of geometric lengths, times their number.
_BURST_SKEW = 37.5


class _Counts(NamedTuple):
    """What a run has seen, with a row for each slice.

    `cells` has those that arrived, were lost and were carried, by link. `inputs` and `output`
    count the slots that began with 0, 1, ... cells in a buffer.
    """

    cells: Floats
    inputs: Floats
    output: Floats

    @property
    def input_lengths(self) -> Floats:
        return self.inputs @ np.arange(self.inputs.shape[-1])

    @property
    def output_length(self) -> Floats:
        return self.output @ np.arange(self.output.shape[-1])


def simulate_switch(switch: Switch, slots: int = 10**7, *, seed: int | None = None) -> SwitchResult:
    """Simulate about this many slots, after a warm-up of a tenth as many.

    If no `seed` is given one is drawn, and the result reports it. `details` counts each link's
    cells from the start: `arrived` is `carried` plus `lost` plus `present`. Read the `warnings`.
    """
    require_switch(switch)
    length = -(-whole("slots", slots, SLICES, _MAX_SLOTS) // SLICES)
    seed = checked_seed(seed)
    places, most = len(switch) * (switch.input_buffer + 1), _MAX_COUNTERS // (1 + SLICES)
    if places > most:
        raise NotApplicableError(
            f"the simulator takes up to {most:,} input places in all, and the switch has {places:,}"
        )

    counts, census = _run(switch, length, seed)
    estimates = _estimates(counts, length)
    skew = partial(_skew, switch, estimates["throughput"].mean)
    needed, purpose = long_enough(skew, length * SLICES)
    short = purpose and f"The run is too short: it takes {needed:.1e} slots {purpose}."
    predicted = skew(length * SLICES).squared.max()
    return SwitchResult(
        switch=switch,
        kind="simulated",
        loss=estimates["loss"].mean,
        throughput=estimates["throughput"].mean,
        input_distribution=estimates["input_distribution"].mean,
        output_distribution=estimates["output_distribution"].mean,
        halfwidths={
            name: estimate.halfwidth * widening(np.maximum(predicted, least_skew(estimate)))
            for name, estimate in estimates.items()
        },
        details={**census, "slots": length * SLICES},
        seed=seed,
        warnings=_warnings(counts, length, estimates["loss"], short),
    )


def _run(switch: Switch, length: int, seed: int) -> tuple[_Counts, dict[str, NDArray[np.int64]]]:
    """The counts of slices of this length, and each link's cells with the warm-up included."""
    from polling_systems.applications.switch import kernel

    generator = np.random.default_rng(seed)
    stay = np.array([(s.stay_idle, s.stay_active) for s in switch.sources]).T.copy()
    peak = np.array([source.peak for source in switch.sources])
    rules = stay, peak, float(switch.hold), switch.input_frees_first, switch.output_frees_first
    links, shared = np.zeros((3, len(switch)), np.int64), np.zeros(2, np.int64)
    # Every source changes state in the first slot, and so begins in its steady state.
    links[kernel.ACTIVE] = generator.random(len(switch)) >= switch.loads / peak

    parts = [int(WARM_UP * length * SLICES)] + [length] * SLICES
    cells = np.zeros((len(parts), 3, len(switch)), np.int64)
    inputs = np.zeros((len(parts), len(switch), switch.input_buffer + 1), np.int64)
    output = np.zeros((len(parts), (switch.output_buffer or 0) + 1), np.int64)
    for k, total in enumerate(parts):
        for done in range(0, total, _CHUNK):
            counts = cells[k], inputs[k], output[k]
            kernel.run_slots(generator, min(_CHUNK, total - done), *rules, links, shared, *counts)

    census = dict(zip(("arrived", "lost", "carried"), cells.sum(axis=0), strict=True))
    recorded = _Counts(*(part[1:].astype(float) for part in (cells, inputs, output)))
    return recorded, census | {"present": links[kernel.CELLS]}


def _estimates(counts: _Counts, length: int) -> dict[str, Estimate]:
    """Every measure of `SwitchResult`, by its name."""
    batches = _Counts(*map(batched, counts))
    arrived, lost, carried = batches.cells.swapaxes(0, 1)

    def per_slot(totals: Floats) -> Estimate:
        return ratio(totals, np.full_like(totals, length * batch_means.SLICES_PER_BATCH))

    return {
        "throughput": per_slot(carried),
        "total_throughput": per_slot(carried.sum(axis=1)),
        "input_distribution": per_slot(batches.inputs),
        "output_distribution": per_slot(batches.output),
        "input_length": per_slot(batches.input_lengths),
        "average_input_length": per_slot(batches.input_lengths.mean(axis=1)),
        "output_length": per_slot(batches.output_length),
        "loss": ratio(lost, arrived),
        "total_loss": ratio(lost.sum(axis=1), arrived.sum(axis=1)),
        "mean_wait": ratio(batches.input_lengths - carried, carried),
    }


def _skew(switch: Switch, carried: Floats, slots: float) -> Skew:
    """The skewness of a run of so many slots, from the bursts and the backlogs that it must see.

    The cells of all links form one backlog, and each link has its own against its share of the bus.
    """
    loads, speed, links = switch.loads, 1 - switch.hold, len(switch)
    variances = loads * [source.burstiness for source in switch.sources]
    # A link that never runs dry gets an equal share of what the lighter ones leave.
    shares = np.empty(links)
    for i in range(links):
        others = np.sort(np.delete(loads, i))
        shares[i] = np.max((speed - np.append(0, others.cumsum())) / np.arange(links, 0, -1))
    output = switch.output_buffer or 0
    excursion, filling = backlog_times(
        np.append(variances, variances.sum() + switch.hold * speed),
        np.append(shares - loads, speed - loads.sum()),
        np.append(shares - carried, speed - carried.sum()),
        np.append([switch.input_buffer] * links, links * switch.input_buffer + output),
    )
    # Cells queue only in bursts that meet another burst or a slow output.
    active = loads / [source.peak for source in switch.sources]
    meeting = np.minimum(active.sum() - active + switch.hold, 1)
    bursts = (
        active / [source.mean_burst for source in switch.sources] * np.where(meeting, meeting, 1)
    )
    causes = {
        "at this load to see the long backlogs": LEVEL_SKEW * excursion.max() / slots,
        "for the warm-up to fill the buffers": settling(1.5 * filling.max() / WARM_UP, slots),
        "to see enough bursts meet": _BURST_SKEW / (bursts.min() * slots),
    }
    purpose = max(causes, key=causes.__getitem__)
    return Skew(np.array([causes[purpose]]), purpose)


def _warnings(counts: _Counts, length: int, loss: Estimate, short: str) -> tuple[str, ...]:
    """Reasons to distrust the intervals, from each slice's lengths and each batch's losses."""
    found = [short] if short else []
    sliced = np.column_stack([counts.input_lengths, counts.output_length])
    lengths = ratio(sliced, np.full((SLICES, 1), length))
    if not short and batch_means.correlation(lengths).max() > batch_means.CORRELATION_LIMIT:
        found.append("The run is too short for its intervals to be trusted.")
    _, lost, _ = batched(counts.cells).swapaxes(0, 1)
    clustered = (lost > 0).sum(axis=0) < _LEAST_BATCHES_WITH_LOSS
    rare = np.flatnonzero(clustered | (least_skew(loss) > MOST_SKEW)) + 1
    if len(rare):
        found.append(
            f"Too few cells were lost to estimate the loss of link {', '.join(map(str, rare))}."
        )
    return tuple(found)
