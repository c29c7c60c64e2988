"""An input buffer and the output buffer, each alone. The ATM switch paper, sections 3.1 and 3.3.

The paper's formulas are lost from the scan. These are reconstructed from its prose.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from polling_systems.applications.switch.elimination import stationary
from polling_systems.numerics.arrays import Floats


class BufferState(NamedTuple):
    """The steady state of one buffer.

    `refused` is the probability that an arriving cell finds no room, and `carried` the cells that
    leave per slot. `stay_busy` is p_i, the probability that the buffer is not empty after a slot in
    which a service ends, and `stay_empty` is q_i.
    """

    distribution: Floats
    refused: float
    carried: float
    stay_busy: float
    stay_empty: float


def buffer_chain(
    steps: tuple[Floats, Floats], size: int, service: Floats, again: float, frees_first: bool
) -> tuple[Any, Floats]:
    """The sparse transition matrix of a buffer, and each state's probability of refusing a cell.

    `steps` describes the source. A service lasts n slots with probability `service[n - 1]`; then
    the cell leaves, or with probability `again` begins another. The output is the case of
    one-slot services. States are ordered by cells, then remaining slots, then the source's state.
    """
    phases = len(service)
    states = 2 * (1 + size * phases)

    def at(cells: Any, remaining: Any) -> Any:
        return 2 * np.where(cells > 0, (cells - 1) * phases + remaining, 0)[:, None, None]

    cells = np.repeat(np.arange(1, size + 1), phases)
    slots = np.tile(np.arange(1, phases + 1), size)
    none, on, drawn = np.zeros(phases, dtype=int), slots > 1, service[slots - 1]
    # What the server does in a slot: the state it starts from, the cells before and after any
    # departure, the slots that the next cell then has to go, and the probability.
    kinds = [
        (at(none, 0), none, none, slots[:phases], service),
        (at(cells, slots)[on], cells[on], cells[on], slots[on] - 1, np.ones(on.sum())),
        (at(cells, 1), cells, cells, slots, again * drawn),
        (at(cells, 1), cells, cells - 1, slots, (1 - again) * drawn),
    ]
    origin, before, after, remaining, weight = map(np.concatenate, zip(*kinds, strict=True))
    room = (after if frees_first else before) < size

    # Each is combined with the four moves of the source, without a cell and with one.
    rows, columns, values = np.broadcast_arrays(
        origin + np.array([[0], [1]]),
        np.stack([at(after, remaining), at(after + room, remaining)]) + np.array([0, 1]),
        weight[:, None, None] * np.stack(steps)[:, None],
    )
    entries = values.ravel(), (rows.ravel(), columns.ravel())
    refusals = np.bincount(rows[1, ~room].ravel(), values[1, ~room].ravel(), states)
    return sparse.csr_array(entries, shape=(states, states)), refusals.astype(float)


def solve_buffer(
    steps: tuple[Floats, Floats], size: int, service: Floats, again: float, frees_first: bool
) -> BufferState:
    """Solve `buffer_chain`, and describe its departures as an interrupted Bernoulli process."""
    transitions, refusals = buffer_chain(steps, size, service, again, frees_first)
    pi = stationary(transitions)
    empty, busy = pi[:2], pi[2:].reshape(size, len(service), 2)
    to_empty = transitions @ (np.arange(len(pi)) < 2)
    ending = busy[:, 0].sum()  # the departure states D
    offered = pi.reshape(-1, 2).sum(axis=0) @ steps[1].sum(axis=1)
    # In heavy overload the probability of an empty buffer underflows.
    idle = empty / empty.sum() if empty.sum() else np.array([1.0, 0.0])
    return BufferState(
        distribution=np.append(empty.sum(), busy.sum(axis=(1, 2))),
        refused=float(pi @ refusals / offered),
        carried=float((1 - again) * ending),
        stay_busy=max(float(1 - pi[2:] @ to_empty[2:] / ending), 0.0),
        stay_empty=float(idle @ to_empty[:2]),
    )
