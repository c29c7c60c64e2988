"""Means over one cycle, from which Little's law gives the waits and PASTA the losses."""

import math
from collections.abc import Sequence

import numpy as np

from polling_systems.exact.markov_chain import counts
from polling_systems.exact.markov_chain.lattice import Lattice
from polling_systems.model.arrivals import ConstantBatch
from polling_systems.model.distributions import Distribution
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats


def marginal(law: Floats, axis: int) -> Floats:
    """The law of one queue's length."""
    return law.reshape(math.prod(law.shape[:axis]), law.shape[axis], -1).sum(axis=(0, 2))


class Tally:
    """The mean length of a cycle and, for each queue, what happens in it on average."""

    def __init__(self, system: System, sides: Sequence[int]) -> None:
        self.system, self.time = system, 0.0
        #: Customers served, customers lost, and the time that all of them together wait.
        self.served, self.lost, self.waited = np.zeros((3, len(system)))
        #: The time spent at each length, leaving out exhaustive visits to the queue itself.
        self.occupancy = [np.zeros(side) for side in sides]
        #: The joint law of the lengths when the server reaches the first stop of its table.
        self.first_poll = np.zeros(0)
        #: The law of a queue's length when the server reaches its first stop there.
        self.found: dict[int, Floats] = {}
        #: The sum of the joint laws at all polling instants.
        self.polls = np.zeros(sides)
        #: The most by which a law of arrivals has missed its known moments, in proportion.
        self.miss = 0.0

    @property
    def mean_wait(self) -> Floats:
        """NaN at a queue that nobody joins."""
        return self.waited / np.where(self.system.rates > 0, self.served, np.nan)

    @property
    def loss(self) -> Floats:
        """The share of customers who find a buffer full, or the queue at its cut."""
        offered = self.system.rates * self.time
        return self.lost / np.where(offered > 0, offered, 1)

    @property
    def imbalance(self) -> float:
        """The most by which a queue's services differ from its accepted arrivals, in proportion.

        Both are counted, so this sees errors that a finer chain would only repeat.
        """
        active = self.system.rates > 0
        offered = self.system.rates * self.time
        return float((np.abs(self.served + self.lost - offered)[active] / offered[active]).max())

    def check(self, epochs: Floats, rate: float, mean: float, square: float) -> None:
        """Check the law of the epochs during a time against that time's first two moments."""
        self.miss = max(self.miss, counts.moment_miss(epochs, rate * mean, rate**2 * square))

    def add_time(self, law: Floats, time: Distribution, lattice: Lattice) -> None:
        """Record a service or a switch-over that starts with these lengths."""
        if not time.mean:
            return
        self.time += law.sum() * time.mean
        for i in np.flatnonzero(self.system.rates).tolist():
            spent, top = np.array([law.sum() * time.mean]), lattice.tops[i]
            if top:
                # The mean time spent after exactly j epochs is P(more than j) / rate.
                rate = lattice.rates[i]
                epochs = counts.epochs_during(time, rate, 1e-30)
                self.check(epochs, rate, time.mean, time.second_moment)
                ages = counts.at_least(epochs)[1:] / rate
                added = counts.customers(ages, lattice.batches[i], top)
                spent = counts.capped(np.convolve(marginal(law, i), added), top)
            self.add_occupancy(i, spent, top)

    def add_occupancy(self, index: int, spent: Floats, top: int) -> None:
        """Record the time `spent` at each length by a queue that has room for `top`."""
        queue, n = self.system.queues[index], np.arange(len(spent))
        size, room = queue.batch.mean, top - n
        # E max(K - room, 0), for a constant or a geometric batch size K.
        if isinstance(queue.batch, ConstantBatch):
            overflow = np.maximum(size - room, 0)
        else:
            overflow = size * (1 - 1 / size) ** room
        self.occupancy[index][n] += spent
        self.waited[index] += spent @ n
        self.lost[index] += queue.rate * (spent @ overflow)
