"""The compiled loop of the slot simulator."""

import math

import numpy as np
from numpy.typing import NDArray

from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.jit import compiled_with_generator, inlined

Counts = NDArray[np.int64]

#: The rows of `links`, which with `shared` carries the state from one call to the next.
CELLS, ACTIVE, CHANGE = range(3)
#: The entries of `shared`.
OUTPUT, NEXT = range(2)
#: The rows of `tally`.
ARRIVED, LOST, CARRIED = range(3)


@inlined
def _period(generator: np.random.Generator, stay: float) -> int:
    """A geometric number of slots, from 1."""
    return 1 + int(math.log(1 - generator.random()) / math.log(stay)) if stay else 1


@compiled_with_generator
def run_slots(
    generator: np.random.Generator,
    slots: int,
    stay: Floats,
    peak: Floats,
    hold: float,
    input_frees_first: bool,
    output_frees_first: bool,
    links: Counts,
    shared: Counts,
    tally: Counts,
    input_slots: Counts,
    output_slots: Counts,
) -> None:
    """Advance the switch, and add to the counts. `stay[active, i]` is q_i or p_i.

    The histograms `input_slots` and `output_slots` also give the sizes of the buffers.
    `links[CHANGE, i]` is the number of slots left in the current period of source i.
    """
    count, input_size, output_size = len(peak), input_slots.shape[1] - 1, len(output_slots) - 1
    output, turn, present = shared[OUTPUT], shared[NEXT], 0
    for i in range(count):
        present += links[CELLS, i]
    slot = 0
    while slot < slots:
        if present == 0 and output == 0:  # nothing happens until a source wakes
            quiet = slots - slot
            for i in range(count):
                quiet = 0 if links[ACTIVE, i] else min(quiet, links[CHANGE, i])
            if quiet:
                for i in range(count):
                    links[CHANGE, i] -= quiet
                    input_slots[i, 0] += quiet
                output_slots[0] += quiet
                slot, turn = slot + quiet, 0
                continue

        output_slots[output] += 1
        leaves = output > 0 and generator.random() >= hold
        moved = -1
        if present:
            while turn == count or links[CELLS, turn] == 0:
                turn = 0 if turn == count else turn + 1
            if output_size == 0 or output < output_size or (output_frees_first and leaves):
                moved = turn
            turn += 1
        else:
            turn = 0

        for i in range(count):
            cells = links[CELLS, i]
            input_slots[i, cells] += 1
            if links[CHANGE, i] == 0:
                links[ACTIVE, i] ^= 1
                links[CHANGE, i] = _period(generator, stay[links[ACTIVE, i], i])
            links[CHANGE, i] -= 1
            if links[ACTIVE, i] and (peak[i] == 1 or generator.random() < peak[i]):
                tally[ARRIVED, i] += 1
                if cells < input_size or (input_frees_first and i == moved):
                    links[CELLS, i] += 1
                    present += 1
                else:
                    tally[LOST, i] += 1

        if moved >= 0:
            links[CELLS, moved] -= 1
            tally[CARRIED, moved] += 1
            present -= 1
            output += output_size > 0
        output -= leaves
        slot += 1
    shared[OUTPUT], shared[NEXT] = output, turn
