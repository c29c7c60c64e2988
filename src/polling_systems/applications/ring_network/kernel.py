"""All the tokens of a network, compiled.

Each ring has one pending event: the end of a transmission, or the token's arrival at the first
station that has a frame. Switch-over times are constant, so a token that finds nothing to send
needs no events: where it is follows from where and when it was released.

Queues are numbered through the local rings and then the backbone. Frames live in one pool, and
each queue is a linked list through it.

When events tie, arrivals come first: every frame whose transmission ends is handed on before any
token decides what to do. Times are in ticks, so that ties are exact.
"""

import math
from typing import Any

import numpy as np

from polling_systems.numerics.arrays import Floats, Records
from polling_systems.numerics.jit import compiled_with_generator, inlined
from polling_systems.numerics.ties import ROUNDING, TIMER_SLACK


def _record(floats: str, integers: str) -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields)


#: `offset` is the token's travel time to the queue from the ring's first. `used` counts the
#: transmission times taken from its row of `work`. `served` and `delay` are tallies.
QUEUE = _record("limit timeout offset mean served delay", "gated ring head tail used")

#: The ring owns queues [first, end). While `held`, the token is at `position`, and `sending` until
#: `event`. Otherwise it has `left` one queue and is heading for `position`, and it passes each
#: queue at `origin` plus its offset plus whole laps.
RING = _record("event origin lap quota gate spent", "first end position left held sending")

#: `size` is the first transmission time over its mean. `hops` counts finished transmissions.
FRAME = _record("born joined size", "next source target hops")

#: The next arrival from outside, and the first free frame.
STATE = _record("arrival rate", "free keep_lengths ticking")

NOBODY = -1
#: Why `advance` returned, unless it gives the number of a queue whose row of `work` is used up.
DONE, POOL_FULL = -1, -2


@inlined
def _join(index: int, frame: int, now: float, queues: Any, rings: Any, frames: Any) -> None:
    queue = queues[index]
    frames[frame].joined, frames[frame].next = now, NOBODY
    if queue.head == NOBODY:
        queue.head = frame
    else:
        frames[queue.tail].next = frame
    queue.tail = frame

    ring = rings[queue.ring]
    if not ring.held:
        first_pass = ring.origin + queue.offset + ring.lap * (index <= ring.left)
        laps = max(np.ceil((now - first_pass) / ring.lap), 0)
        next_pass = max(now, first_pass + laps * ring.lap)
        if next_pass < ring.event:
            ring.event, ring.position = next_pass, index


@inlined
def _release(ring: Any, queues: Any, now: float) -> None:
    """Send the token on to the next station that has a frame, if any has."""
    index, travel = ring.position, -queues[ring.position].offset
    ring.held, ring.left, ring.origin, ring.event = False, index, now + travel, math.inf
    for _ in range(ring.end - ring.first):
        index += 1
        if index == ring.end:
            index, travel = ring.first, travel + ring.lap
        if queues[index].head != NOBODY:
            ring.event, ring.position = now + (travel + queues[index].offset), index
            return


@compiled_with_generator
def advance(
    until: float,
    states: Records,
    rings: Records,
    queues: Records,
    frames: Records,
    work: Floats,
    entry: Floats,
    routing: Floats,
    trips: Floats,
    generator: np.random.Generator,
) -> int:
    """Run until the time `until`, or until the pool or a row of `work` is used up.

    `entry` is the cumulative share of outside arrivals by queue, and `routing` has cumulative
    probabilities by queue and destination. `trips[:, m, j]` tallies count and end-to-end delay.
    """
    state, backbone = states[0], len(rings) - 1
    while True:
        now, which, tied = state.arrival, NOBODY, False
        for m in range(len(rings)):
            if rings[m].event < now:
                now, which, tied = rings[m].event, m, False
            elif rings[m].event == now and which != NOBODY and rings[m].sending:
                which, tied = which if rings[which].sending else m, True
        if now >= until:
            return DONE

        if which == NOBODY:  # a new frame
            number = state.free
            if number == NOBODY:
                return POOL_FULL
            index = int(np.searchsorted(entry, generator.random(), side="right"))
            frame = frames[number]
            state.free = frame.next
            frame.born, frame.source, frame.hops = now, queues[index].ring, 0
            _join(index, number, now, queues, rings, frames)
            state.arrival = now + generator.standard_exponential() / state.rate
            continue

        ring = rings[which]
        index = ring.position
        queue = queues[index]
        if queue.used == work.shape[1]:
            return index

        if ring.sending:  # a transmission ends
            ring.sending, number = False, queue.head
            frame = frames[number]
            queue.head = frame.next
            queue.served += 1
            queue.delay += now - frame.joined
            frame.hops += 1
            if frame.hops == 3:
                trips[0, frame.source, which] += 1
                trips[1, frame.source, which] += now - frame.born
            if which == backbone:
                _join(rings[frame.target].end - 1, number, now, queues, rings, frames)
            else:
                draw, target = generator.random(), 0
                while target < backbone and routing[index, target] <= draw:
                    target += 1
                if target < backbone:
                    frame.target = target
                    _join(rings[backbone].first + which, number, now, queues, rings, frames)
                else:
                    frame.next, state.free = state.free, number
            if tied:
                continue
        elif not ring.held:  # the token arrives
            ring.held, ring.quota, ring.spent = True, queue.limit, 0.0
            ring.gate = now if queue.gated else math.inf

        if (
            queue.head != NOBODY
            and ring.quota > 0
            and frames[queue.head].joined <= ring.gate
            and ring.spent < queue.timeout * (1 - TIMER_SLACK)
        ):
            frame = frames[queue.head]
            if state.keep_lengths and frame.hops > 0:
                duration = frame.size * queue.mean
            else:
                duration = work[index, queue.used]
                queue.used += 1
                frame.size = duration / queue.mean
            if state.ticking and abs(duration - np.rint(duration)) <= ROUNDING * duration:
                duration = np.rint(duration)
            ring.event, ring.sending = now + duration, True
            ring.quota -= 1
            ring.spent += duration
        else:
            _release(ring, queues, now)
