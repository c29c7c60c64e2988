"""Slot-by-slot simulation of the switch, with 95% confidence intervals by batch means."""

import numpy as np

from polling_systems.applications.switch.model import Floats, Switch, SwitchResult, require_switch
from polling_systems.errors import NotApplicableError
from polling_systems.numerics.rational import whole
from polling_systems.simulation import batch_means
from polling_systems.simulation.run import checked_seed

_SLICES = batch_means.BATCHES * batch_means.SLICES_PER_BATCH
_MAX_SLOTS = 10**12
_MAX_COUNTERS = 2 * 10**7
#: The compiled loop returns after this many slots, so that an interrupt is noticed.
_CHUNK = 2**21
#: Losses come in clusters. Seen in fewer batches than this, their interval means little.
_LEAST_BATCHES_WITH_LOSS = 16
_LEAST_BURSTS = 300


def simulate_switch(switch: Switch, slots: int = 10**7, *, seed: int | None = None) -> SwitchResult:
    """Simulate about this many slots, after a warm-up of a tenth as many.

    If no `seed` is given one is drawn, and the result reports it. `details` counts each link's
    cells from the start: `arrived` is `carried` plus `lost` plus `present`. Read the `warnings`.
    """
    require_switch(switch)
    length = -(-whole("slots", slots, _SLICES, _MAX_SLOTS) // _SLICES)
    seed = checked_seed(seed)
    shape = (1 + _SLICES, len(switch), switch.input_buffer + 1)
    if np.prod(shape) > _MAX_COUNTERS:
        raise NotApplicableError(
            f"the simulator takes up to {_MAX_COUNTERS // shape[0]:,} input places in all, "
            f"and the switch has {shape[1] * shape[2]:,}"
        )

    from polling_systems.applications.switch import kernel

    generator = np.random.default_rng(seed)
    stay = np.array([(s.stay_idle, s.stay_active) for s in switch.sources]).T.copy()
    peak = np.array([source.peak for source in switch.sources])
    links, shared = np.zeros((3, len(switch)), np.int64), np.zeros(2, np.int64)
    # Every source changes state in the first slot, and so begins in its steady state.
    links[kernel.ACTIVE] = generator.random(len(switch)) >= switch.loads / peak
    tally, inputs = np.zeros((shape[0], 3, len(switch)), np.int64), np.zeros(shape, np.int64)
    outputs = np.zeros((shape[0], (switch.output_buffer or 0) + 1), np.int64)
    rules = stay, peak, float(switch.hold), switch.input_frees_first, switch.output_frees_first
    for k, total in enumerate([length * _SLICES // 10] + [length] * _SLICES):
        for done in range(0, total, _CHUNK):
            counts = tally[k], inputs[k], outputs[k]
            kernel.run_slots(generator, min(_CHUNK, total - done), *rules, links, shared, *counts)

    details = dict(zip(("arrived", "lost", "carried"), tally.sum(axis=0), strict=True))
    details |= {"present": links[kernel.CELLS], "slots": length * _SLICES}
    at_inputs, at_output = inputs[1:].astype(float), outputs[1:].astype(float)
    arrived, lost, carried = batch_means.batched(tally[1:].astype(float)).swapaxes(0, 1)
    lengths = at_inputs @ np.arange(shape[2])
    output_length = at_output @ np.arange(outputs.shape[1])
    per_slot = {
        "throughput": carried,
        "total_throughput": carried.sum(axis=1),
        "input_distribution": batch_means.batched(at_inputs),
        "output_distribution": batch_means.batched(at_output),
        "input_length": batch_means.batched(lengths),
        "average_input_length": batch_means.batched(lengths.mean(axis=1)),
        "output_length": batch_means.batched(output_length),
    }
    batch = np.full(batch_means.BATCHES, length * batch_means.SLICES_PER_BATCH)
    estimates = {
        name: batch_means.ratio(totals, batch.reshape(-1, *[1] * (totals.ndim - 1)))
        for name, totals in per_slot.items()
    }
    estimates["loss"] = batch_means.ratio(lost, arrived)
    estimates["total_loss"] = batch_means.ratio(lost.sum(axis=1), arrived.sum(axis=1))
    estimates["mean_wait"] = batch_means.ratio(per_slot["input_length"] - carried, carried)
    return SwitchResult(
        switch=switch,
        kind="simulated",
        loss=estimates["loss"].mean,
        throughput=estimates["throughput"].mean,
        input_distribution=estimates["input_distribution"].mean,
        output_distribution=estimates["output_distribution"].mean,
        halfwidths={name: estimate.halfwidth for name, estimate in estimates.items()},
        details=details,
        seed=seed,
        warnings=_warnings(switch, length, np.column_stack([lengths, output_length]), lost),
    )


def _warnings(switch: Switch, length: int, sliced: Floats, lost: Floats) -> tuple[str, ...]:
    """Reasons to distrust the intervals, from each slice's lengths and each batch's losses."""
    found = []
    lengths = batch_means.ratio(sliced, np.full((_SLICES, 1), length))
    bursts = min(length * _SLICES * s.load / s.peak / s.mean_burst for s in switch.sources)
    if (
        bursts < _LEAST_BURSTS
        or batch_means.correlation(lengths).max() > batch_means.CORRELATION_LIMIT
    ):
        found.append("The run is too short for its intervals to be trusted.")
    rare = np.flatnonzero((lost > 0).sum(axis=0) < _LEAST_BATCHES_WITH_LOSS) + 1
    if len(rare):
        found.append(
            f"Too few cells were lost to estimate the loss of link {', '.join(map(str, rare))}."
        )
    return tuple(found)
