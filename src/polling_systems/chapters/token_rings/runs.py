"""How the chapters on rings solve and simulate systems that may be unstable."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import polling_systems as ps
from polling_systems.exact import markov_chain
from polling_systems.exact.markov_chain import size
from polling_systems.numerics.arrays import Floats
from polling_systems.publishing.prose import largest

Outcome = TypeVar("Outcome")

#: The relative error asked of a Markov chain, and the predicted seconds beyond which we simulate.
_TOLERANCE, _MOST_SECONDS = 5e-5, 20


class Attempt(Protocol):
    """`Chapter.attempt`: the outcome of a computation, or None if its system is unstable."""

    def __call__(self, compute: Callable[[], Outcome], /) -> Outcome | None: ...


class Waits(NamedTuple):
    """Mean waits and their half-widths, with the queues along the last axis."""

    mean: Floats
    halfwidth: Floats

    @classmethod
    def stacked(cls, rows: Iterable["Waits"]) -> "Waits":
        """The waits of several systems, a row for each."""
        means, halfwidths = zip(*rows, strict=True)
        return cls(np.vstack(means), np.vstack(halfwidths))

    def averaged(self) -> "Waits":
        """Equal queues as one, which has the average of their waits and of their half-widths."""
        return Waits(*(values.mean(axis=-1, keepdims=True) for values in self))

    def of_queue(self, queue: int) -> "Waits":
        """The waits at one queue, counted from 0."""
        return Waits(self.mean[..., queue], self.halfwidth[..., queue])


@dataclass(frozen=True)
class Runs:
    """The length and seed of a chapter's simulations. `warnings` collects what they report."""

    customers: int
    seed: int
    attempt: Attempt
    warnings: list[str] = field(default_factory=list)

    def length(self, load: float) -> int:
        """The customers in a simulation at this load."""
        return round(self.customers / (1 - load)) if load < 1 else self.customers

    def waits(self, system: ps.System, method: str | None = "simulation") -> Waits:
        """The waits by a method of `solve`, or by the best for None. NaN if unstable."""
        if self.attempt(lambda: _checked(system)) is None:
            return Waits(*np.full((2, len(system)), np.nan))
        if method != "simulation":
            result = ps.solve(system, method) if method else ps.solve(system, seed=self.seed)
            return Waits(result.mean_wait, np.zeros(len(system)))
        run = ps.simulate(system, self.length(system.load), seed=self.seed, control_variate=True)
        self.warnings.extend(run.warnings)
        return Waits(run.mean_wait, np.asarray(run.halfwidth))

    def exact_waits(self, system: ps.System) -> Waits:
        """The waits by the Markov chain, or simulated where that would take too long."""
        if ps.is_stable(system) and markov_chain.METHOD.obstacle(system) is None:
            sides = size.predicted_sides(system, _TOLERANCE)
            if size.predicted_seconds(system, sides) <= _MOST_SECONDS:
                with suppress(ps.ConvergenceError):
                    result = ps.solve(system, "markov-chain", tolerance=_TOLERANCE)
                    return Waits(result.mean_wait, np.zeros(len(system)))
        return self.waits(system)


def worst(errors: ArrayLike) -> float:
    """The size of the largest error. NaN counts only if there is no other."""
    return abs(largest(errors))


def _checked(system: ps.System) -> ps.System:
    ps.check_stability(system)
    return system
