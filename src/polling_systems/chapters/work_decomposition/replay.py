"""The customers of a `Trace`, served again by another server.

The result is a `Trace` with one queue, numbered 0, in which each batch is one customer. Its
`system` still describes where the customers came from.
"""

from dataclasses import replace

import numpy as np

from polling_systems.errors import InputError, UnstableError
from polling_systems.model.distributions import Distribution
from polling_systems.numerics.arrays import Floats
from polling_systems.simulation.paths import MAX_TRACE_CUSTOMERS, Trace
from polling_systems.simulation.run import checked_seed


def batches(path: Trace) -> tuple[Floats, Floats]:
    """The arrival epochs up to the end of the trace, and all the work that each brings."""
    if not isinstance(path, Trace):
        raise InputError(f"expected a Trace, not {path!r:.80}; trace() makes one")
    due = path.jump_times <= path.duration
    times, sizes = path.jump_times[due], path.jump_sizes[due]
    firsts = np.flatnonzero(np.diff(times, prepend=-1))
    return times[firsts], np.add.reduceat(sizes, firsts)


def work_found(path: Trace) -> Floats:
    """The work in the system just before each arrival epoch."""
    times, sizes = batches(path)
    return np.maximum(path.workload(times) - sizes, 0)


def without_pauses(path: Trace) -> Trace:
    """The corresponding queue: first come, first served, and never idle while there is work."""
    times, sizes = batches(path)
    return _served(path, times, *_in_order(times, sizes))


def with_breakdowns(
    path: Trace, up: Distribution, down: Distribution, *, seed: int | None = None
) -> Trace:
    """The corresponding queue with a server that is `up` and `down` in turn, busy or not.

    The breakdowns take the place of the switch-overs. An interrupted service is resumed.
    """
    times, sizes = batches(path)
    if not (isinstance(up, Distribution) and isinstance(down, Distribution) and up.mean):
        raise InputError("up and down must be distributions, and up must have a mean above 0")
    period = up.mean + down.mean
    if path.system.load >= up.mean / period:
        raise UnstableError(
            f"the system is unstable: the load is {path.system.load:.6g} and must be below "
            f"{up.mean / period:.6g}, the share of the time that the server is up"
        )
    if path.duration / period > MAX_TRACE_CUSTOMERS:
        raise InputError(f"a trace holds at most {MAX_TRACE_CUSTOMERS:,} breakdowns; shorten it")

    generator = np.random.default_rng(checked_seed(seed))
    ups, downs, count = np.zeros(0), np.zeros(0), int(path.duration / period) + 10
    while ups.sum() + downs.sum() <= path.duration:
        ups = np.append(ups, up.sample(generator, count))
        downs = np.append(downs, down.sample(generator, count))

    # On a clock that stops during breakdowns, the queue is an ordinary one.
    failures, lost = ups.cumsum(), np.append(0, downs.cumsum())
    repaired = (failures + lost[1:]).searchsorted(times, "right")
    start, end = _in_order(np.minimum(times - lost[repaired], failures[repaired]), sizes)

    # Cut the services at the failures, and return to real time.
    cuts = np.union1d(start, failures)
    customer = start.searchsorted(cuts, "right") - 1
    until = np.minimum(np.append(0, end)[customer + 1], np.append(cuts[1:], np.inf))
    delay = lost[failures.searchsorted(cuts, "right")]
    kept = (until > cuts) & (cuts + delay <= path.duration)
    return _served(path, times[customer[kept]], (cuts + delay)[kept], (until + delay)[kept])


def _in_order(times: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Starts and ends of service by Lindley's recursion, unrolled into a running maximum."""
    done = np.append(0, sizes.cumsum())
    idle = np.maximum.accumulate(times - done[:-1])
    end = done[1:] + idle
    return np.maximum(times, np.append(0, end)[:-1]), end


def _served(path: Trace, arrival: Floats, start: Floats, end: Floats) -> Trace:
    return replace(
        path, queue=np.zeros(len(start), np.int64), arrival=arrival, start=start, end=end
    )
