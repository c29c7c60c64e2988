"""One sample path of a network: lays it out for the kernel, and keeps the kernel supplied."""

import math
from collections.abc import Sequence

import numpy as np

from polling_systems.applications.ring_network import kernel
from polling_systems.applications.ring_network.network import RingNetwork
from polling_systems.errors import ConvergenceError
from polling_systems.model.system import Queue
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.ties import common_step
from polling_systems.simulation.ticks import MOST_TICKS, Ticks, atoms

#: Transmission times drawn ahead, over all queues, and the fewest for one queue.
_DRAWN_AHEAD, _FEWEST_AHEAD = 2**18, 2**6
_FIRST_POOL, _LARGEST_POOL = 2**10, 2**23


class Engine:
    """A network that starts empty at time 0, each token at its ring's first station.

    Events that tie do so exactly up to the time `duration`; by default, for a billion frames.
    """

    def __init__(
        self, network: RingNetwork, seed: int, keep_lengths: bool, duration: float | None = None
    ) -> None:
        systems = [*network.rings, network.backbone]
        stations = [queue for system in systems for queue in system.queues]
        self._services = [station.service for station in stations]
        self._generator = np.random.Generator(np.random.SFC64(seed))
        arrivals = np.cumsum([station.rate for station in stations])
        self._ticks = ticks = _ticks(stations, duration or 1e9 / arrivals[-1])
        travel = [ticks.of([q.switchover.mean for q in system.queues]) for system in systems]

        self._rings = rings = np.zeros(len(systems), kernel.RING)
        sizes = [len(system) for system in systems]
        rings["end"] = np.cumsum(sizes)
        rings["first"] = rings["end"] - sizes
        rings["lap"] = [math.fsum(times) for times in travel]
        rings["event"], rings["left"] = np.inf, kernel.NOBODY

        self._queues = queues = np.zeros(len(stations), kernel.QUEUE)
        for name in ("limit", "timeout", "gated"):
            queues[name] = [getattr(station.discipline.rule, name) for station in stations]
        queues["timeout"] = ticks.of(queues["timeout"])
        queues["mean"] = ticks.of([service.mean for service in self._services])
        queues["ring"] = np.repeat(range(len(systems)), sizes)
        queues["offset"] = np.concatenate([np.cumsum([0, *times[:-1]]) for times in travel])
        queues["head"] = kernel.NOBODY
        self._work = np.empty((len(stations), max(_FEWEST_AHEAD, _DRAWN_AHEAD // len(stations))))
        queues["used"] = self._work.shape[1]

        self._entry = arrivals / arrivals[-1]
        self._routing = np.vstack(network.routing).cumsum(axis=1)
        self._frames = np.zeros(0, kernel.FRAME)
        rate = arrivals[-1] * ticks.length
        state = self._generator.exponential(1 / rate), rate, kernel.NOBODY, keep_lengths
        self._state = np.array([(*state, bool(ticks.step))], kernel.STATE)

    def run(self, until: float) -> Floats:
        """Go on to this time. Returns a row of counts and a row of summed delays.

        The columns are the entries of `Delays`, end to end, with its matrix flattened.
        """
        count, queues = len(self._rings) - 1, self._queues
        queues["served"] = queues["delay"] = 0
        trips, until = np.zeros((2, count, count)), float(self._ticks.of(until))
        while (need := self._advance(until, trips)) != kernel.DONE:
            if need == kernel.POOL_FULL:
                self._grow_pool()
            else:
                drawn = self._services[need].sample(self._generator, self._work.shape[1])
                self._work[need] = drawn / self._ticks.length
                queues["used"][need] = 0

        tallies = np.array([queues["served"], queues["delay"]])
        local = self._rings[:-1]
        users = [tallies[:, ring["first"] : ring["end"] - 1].sum(axis=1) for ring in local]
        backbone, bridges = tallies[:, -count:], tallies[:, local["end"] - 1]
        columns = np.column_stack([*users, backbone, bridges, trips.reshape(2, -1)])
        return columns * [[1], [self._ticks.length]]

    def _advance(self, until: float, trips: Floats) -> int:
        return kernel.advance(
            until,
            self._state,
            self._rings,
            self._queues,
            self._frames,
            self._work,
            self._entry,
            self._routing,
            trips,
            self._generator,
        )

    def _grow_pool(self) -> None:
        size = len(self._frames)
        if size >= _LARGEST_POOL:
            raise ConvergenceError(
                f"{size:,} frames are waiting: the network seems unstable, though each ring "
                "alone is stable"
            )
        added = np.zeros(max(size, _FIRST_POOL), kernel.FRAME)
        added["next"] = size + 1 + np.arange(len(added))
        added["next"][-1] = kernel.NOBODY
        self._frames = np.concatenate([self._frames, added])
        self._state["free"] = size


def _ticks(stations: Sequence[Queue], duration: float) -> Ticks:
    """With constant transmission times, all tokens keep to one beat and their events can tie."""
    if not len(frames := atoms(station.service for station in stations)):
        return Ticks()
    travel = atoms(station.switchover for station in stations)
    return Ticks(common_step(np.concatenate([travel, frames]), duration / MOST_TICKS))
