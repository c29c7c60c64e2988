"""The random input of a run: customers and switch-over times, drawn in bulk.

Every stream of arrivals, services and switch-overs has a generator of its own. Two systems that
differ only in their disciplines therefore see the same customers under the same seed.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from polling_systems.model.arrivals import Arrivals, PoissonArrivals
from polling_systems.model.system import System
from polling_systems.numerics.jit import compiled

Floats = NDArray[np.float64]


@compiled
def _extended(epochs: Floats, gaps: Floats) -> Floats:
    """The epochs, and further ones at these gaps. NumPy's cumsum takes several times as long."""
    longer = np.empty(len(epochs) + len(gaps))
    for i in range(len(epochs)):
        longer[i] = epochs[i]
    time, later = epochs[-1], longer[len(epochs) :]
    for i in range(len(gaps)):
        time += gaps[i]
        later[i] = time
    return longer


class _Epochs:
    """One stream of arrival epochs, handed out window by window."""

    def __init__(self, pattern: Arrivals, rate: float, generator: np.random.Generator) -> None:
        self._pattern, self._rate, self._generator = pattern, rate, generator
        self._pending = np.array([pattern.first_epoch(generator, rate) if rate else math.inf])

    def take(self, shift: float, horizon: float) -> Floats:
        """Move the origin of time on by `shift`, and return the new epochs before `horizon`."""
        epochs = self._pending - shift
        while epochs[-1] < horizon:
            expected = (horizon - epochs[-1]) * self._rate
            size = int(expected + 4 * math.sqrt(expected)) + 8
            epochs = _extended(epochs, self._pattern.gaps(self._generator, self._rate, size))
        due = epochs.searchsorted(horizon)
        self._pending = epochs[due:].copy()
        return epochs[:due]


class Sources:
    """Draws the customers and the switch-over times of a system."""

    def __init__(self, system: System, seed: np.random.SeedSequence) -> None:
        self._system = system
        arrivals, joint, batches, services, switchovers = seed.spawn(5)
        self._own = [_Epochs(q.arrivals, q.rate, _generator(arrivals)) for q in system.queues]
        self._joint = [
            _Epochs(PoissonArrivals(), stream.rate, _generator(joint))
            for stream in system.joint_batches
        ]
        self._batches = {
            i: _generator(batches) for i, q in enumerate(system.queues) if q.batch.mean != 1
        }
        self._services = [_generator(services) for _ in system.queues]
        self._switchovers = _generator(switchovers)

    def customers(self, shift: float, horizon: float) -> Iterator[tuple[Floats, Floats]]:
        """For each queue, the arrival and service times of its new customers before `horizon`."""
        joint = [stream.take(shift, horizon) for stream in self._joint]
        for i, queue in enumerate(self._system.queues):
            times = self._own[i].take(shift, horizon)
            if i in self._batches:
                times = times.repeat(queue.batch.sample(self._batches[i], len(times)))
            if joint:
                streams = zip(joint, self._system.joint_batches, strict=True)
                times = np.concatenate([times, *(t.repeat(s.sizes[i]) for t, s in streams)])
                times.sort(kind="stable")
            if self._system.slotted:
                times = np.ceil(times)
            yield times, queue.service.sample(self._services[i], len(times))

    def switchovers(self, cycles: int) -> Floats:
        """A matrix with a row for each cycle and a column for each entry of the table."""
        columns = [v.switchover.sample(self._switchovers, cycles) for v in self._system.visits]
        return np.column_stack(columns)


def _generator(seed: np.random.SeedSequence) -> np.random.Generator:
    """A generator independent of all that `seed` has given before."""
    return np.random.Generator(np.random.SFC64(seed.spawn(1)[0]))
