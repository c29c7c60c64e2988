"""The whole switch as one Markov chain, which is feasible for two or three links."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from polling_systems.applications.switch.model import Switch, SwitchResult, require_switch
from polling_systems.errors import NotApplicableError

#: The states, times the 2^N ways in which the sources can move from each.
_MAX_WORK = 50_000


class _State(NamedTuple):
    """The switch between two slots, with the link that the bus will try (None if all are empty)."""

    active: tuple[int, ...]
    cells: tuple[int, ...]
    output: int
    picked: int | None


def solve_switch(switch: Switch) -> SwitchResult:
    """The exact steady state. Every probability keeps its relative accuracy, however small."""
    require_switch(switch)
    links, size, output_size = len(switch), switch.input_buffer, switch.output_buffer or 0
    bound = (2 * (size + 1)) ** links * (output_size + 1) * links
    if bound * 2**links > _MAX_WORK:
        raise NotApplicableError(
            f"the exact chain would have about 1e{math.log10(bound):.0f} states, and with {links} "
            f"links it may have {_MAX_WORK // 2**links:,}; use simulate_switch or decompose"
        )

    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order

    from polling_systems.applications.switch.elimination import stationary

    states = [_State((0,) * links, (0,) * links, 0, None)]
    index, moves, lost = {states[0]: 0}, [], []
    for origin, state in enumerate(states):  # the list grows as states are found
        lost.append(np.zeros(links))
        for chance, target, refused in _slot(switch, state):
            if index.setdefault(target, len(states)) == len(states):
                states.append(target)
            moves.append((chance, index[target], origin))
            for link in refused:
                lost[origin][link] += chance
    chances, targets, origins = zip(*moves, strict=True)
    chain = sparse.csr_array((chances, (origins, targets)), shape=(len(states),) * 2)
    # By distance to the empty switch: the band is narrow, and each state leads to an earlier one.
    order = breadth_first_order(chain.T, 0, return_predecessors=False)
    pi = np.empty(len(states))
    pi[order] = stationary(chain[order][:, order])

    cells = np.array([state.cells for state in states]).T
    loss = pi @ np.array(lost) / switch.loads
    return SwitchResult(
        switch=switch,
        kind="exact",
        loss=loss,
        throughput=switch.loads * (1 - loss),
        input_distribution=np.array([np.bincount(own, pi, size + 1) for own in cells]),
        output_distribution=np.bincount([s.output for s in states], pi, output_size + 1).astype(
            float
        ),
        details={"states": len(states)},
    )


def _slot(switch: Switch, state: _State) -> Iterator[tuple[float, _State, list[int]]]:
    """Every course of one slot: its probability, the next state, and the links that lose a cell."""
    links, picked = len(switch), state.picked
    sources = []
    for source, was in zip(switch.sources, state.active, strict=True):
        on, peak = source.stay_active if was else 1 - source.stay_idle, source.peak
        ways = [(1 - on, 0, 0), (on * (1 - peak), 1, 0), (on * peak, 1, 1)]
        sources.append([way for way in ways if way[0]])
    departures = [(switch.hold, 0), (1 - switch.hold, 1)] if state.output else [(1.0, 0)]
    first = 0 if picked is None else picked + 1
    order = [(first + k) % links for k in range(links)]

    for (chance, leaves), *outcomes in product(departures, *sources):
        if not chance:
            continue
        ahead = state.output - (leaves if switch.output_frees_first else 0)
        moved = picked if ahead < (switch.output_buffer or math.inf) else None
        chances, active, arrivals = zip(*outcomes, strict=True)
        cells, refused = list(state.cells), []
        for i in range(links):
            freed = switch.input_frees_first and i == moved
            if arrivals[i] and cells[i] - freed == switch.input_buffer:
                refused.append(i)
            else:
                cells[i] += arrivals[i]
            cells[i] -= i == moved
        output = (
            state.output - int(leaves) + (moved is not None and switch.output_buffer is not None)
        )
        following = next((i for i in order if cells[i]), None)
        yield chance * math.prod(chances), _State(active, tuple(cells), output, following), refused
