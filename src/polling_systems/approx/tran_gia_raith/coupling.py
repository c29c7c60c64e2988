"""How the queues act on one another: Tran-Gia and Raith (1988), sections 3.2 and 3.3.

All that one queue knows of another is how often a poll finds it occupied.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from polling_systems.approx.tran_gia_raith import chain
from polling_systems.approx.tran_gia_raith.counts import Counts, geometric, poisson, two_moment
from polling_systems.errors import ConvergenceError, NotApplicableError, unknown
from polling_systems.model.distributions import Distribution, GammaFamily, Hyperexponential
from polling_systems.model.system import Moments, System
from polling_systems.numerics.arrays import Floats

VARIANTS = ("two-moment", "exponential")
#: The largest relative change of an occupation probability at the fixed point.
TOLERANCE = 1e-12
MAX_ITERATIONS = 500
#: The most work in one iteration, in the units of `Coupling.work`: about a second.
MAX_WORK = 2.5e8


class Group(NamedTuple):
    """Queues that the method cannot tell apart."""

    rate: float
    service: Distribution
    capacity: int


class Coupling:
    """A system's queues in groups. `occupied` always holds 1 - P_0 for each group."""

    def __init__(self, system: System, variant: str = "two-moment") -> None:
        if variant not in VARIANTS:
            raise unknown("variant", variant, VARIANTS)
        self.variant, self.switchover = variant, system.total_switchover
        members = [Group(q.rate, q.service, q.capacity or 0) for q in system.queues]
        sizes = Counter(members)
        self.groups, self.sizes = list(sizes), np.array(list(sizes.values()))
        position = {group: g for g, group in enumerate(self.groups)}
        #: The group of each queue.
        self.group_of = [position[member] for member in members]
        self._rates = np.array([group.rate for group in self.groups])
        self._beta = np.array([group.service.mean for group in self.groups])
        self._variances = np.array([group.service.variance for group in self.groups])
        if variant == "exponential":
            self._check_exponential()

    @property
    def work(self) -> float:
        """The most that one iteration costs: a convolution takes up to a capacity squared."""
        convolutions = np.log2(2 * self.sizes).sum() if self.variant == "exponential" else 1
        return float(convolutions * sum(group.capacity**2 + 5e4 for group in self.groups))

    def cycle(self, occupied: Floats, without: int | None = None) -> Moments:
        """Eqs. (26) and (27): a cycle, perhaps without the service at one queue of a group."""
        weights = self._others(without) * occupied
        spread = self._variances + (1 - occupied) * self._beta**2
        return Moments(
            self.switchover.mean + float(weights @ self._beta),
            self.switchover.variance + float(weights @ spread),
        )

    def arrivals(self, occupied: Floats, g: int) -> tuple[Counts, Counts]:
        """Arrivals at a queue of group g in a cycle without and with a service there."""
        rate, service, capacity = self.groups[g]
        size = capacity + 1
        if self.variant == "two-moment":
            mean, variance = self.cycle(occupied, without=g)
            return (
                two_moment(rate, mean, variance, size),
                two_moment(rate, mean + service.mean, variance + service.variance, size),
            )
        # Eq. (23) as the convolution of eq. (11), which needs no symmetry.
        idle, nobody = poisson(rate * self.switchover.mean, size), geometric(0, size)
        for beta, p, count in zip(self._beta, occupied, self._others(g), strict=True):
            idle += geometric(rate * beta, size).with_probability(p, nobody).repeated(count)
        return idle, idle + geometric(rate * service.mean, size)

    def fixed_point(self) -> tuple[Floats, int]:
        """The probabilities that reproduce themselves, and the number of iterations.

        Plain iteration crawls when switch-overs are short, so Anderson's acceleration combines
        the last few iterates. Each setback is followed by a longer spell of plain steps, which
        breaks cycles. The unknowns are scaled by their upper bounds.
        """
        if self.work > MAX_WORK:
            raise NotApplicableError(f"the {self.variant} variant is too slow for this system")
        bound = self._upper_bound()
        scale = np.where(bound > 0, bound, 1)
        guess, history = bound / scale, list[tuple[Floats, Floats]]()
        setbacks = plain_steps = 0
        for iteration in range(1, MAX_ITERATIONS + 1):
            image = self._update(guess * scale) / scale
            change = image - guess
            if (np.abs(change) <= TOLERANCE * image).all():
                return image * scale, iteration
            if history and np.abs(change).max() > np.abs(history[-1][1]).max():
                history, setbacks, plain_steps = [], setbacks + 1, setbacks
            if plain_steps:
                guess, plain_steps = image, plain_steps - 1
                continue
            history = [*history[-min(len(bound), 4) :], (image, change)]
            images, changes = np.diff(history, axis=0).transpose(1, 2, 0)
            guess = image - images @ np.linalg.lstsq(changes, change, rcond=1e-10)[0]
            guess = np.clip(guess, image / 4, 1)
        raise ConvergenceError(f"tran-gia-raith has not converged in {MAX_ITERATIONS} iterations")

    def _update(self, occupied: Floats) -> Floats:
        """How often each group is occupied, if the cycles are those that `occupied` implies."""
        laws = (chain.at_poll(*self.arrivals(occupied, g)) for g in range(len(self.groups)))
        return np.minimum([p[1:].sum() for p in laws], 1)

    def _upper_bound(self) -> Floats:
        """min(lambda EC, 1), as if only saturated queues lost customers."""
        saturated, work = np.ones(len(self.groups), dtype=bool), self.sizes * self._beta
        while True:
            free = 1 - (work * self._rates)[~saturated].sum()
            cycle = (self.switchover.mean + work[saturated].sum()) / free
            released = saturated & (self._rates * cycle < 1 - 1e-9)
            if not released.any():
                return np.minimum(self._rates * cycle, 1)
            saturated &= ~released

    def _others(self, without: int | None) -> Floats:
        """The size of each group, with one queue taken out of the group `without`."""
        return self.sizes - (np.arange(len(self.groups)) == without)

    def _check_exponential(self) -> None:
        if self.switchover.variance or not all(_is_exponential(g.service) for g in self.groups):
            raise NotApplicableError(
                "the exponential variant needs exponential services and constant switch-overs"
            )


def _is_exponential(time: Distribution) -> bool:
    return isinstance(time, GammaFamily | Hyperexponential) and time.scv == 1
