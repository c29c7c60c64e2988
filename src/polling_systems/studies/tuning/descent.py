"""Search over a finite set of stable candidates: all if they are few, and otherwise locally."""

import itertools
from collections.abc import Callable, Iterable

from polling_systems.model.stability import is_provably_stable, is_stable, stability_margin
from polling_systems.model.system import System

Point = tuple[int, ...]
#: The distance from stability, which is 0 for a stable system, and then the cost.
Score = tuple[float, float]

#: A move must gain this share of the cost, so that rounding errors decide nothing.
LEAST_GAIN = 1e-9
#: Unstable points cost little, so up to this many times the budget are sifted for stable ones.
SIFTED = 4


class Descent:
    """Scores points, and walks downhill until `budget` points have been scored.

    An unstable point is never evaluated. It scores by its stability margin, which leads a walk
    into the stable region; from there no move leads out.
    """

    def __init__(
        self, build: Callable[[Point], System], cost: Callable[[System], float], budget: int
    ) -> None:
        self._build, self._cost, self._budget = build, cost, budget
        self._scores: dict[Point, Score] = {}
        #: Whether a walk was cut short by the budget.
        self.cut_short = False

    def score(self, point: Point) -> Score:
        """Lower is better."""
        if point not in self._scores:
            system = self._build(point)
            stable = is_provably_stable(system)
            self._scores[point] = (
                (0, self._cost(system)) if stable else (2 - stability_margin(system), 0)
            )
        return self._scores[point]

    def cover(self, points: Iterable[Point]) -> bool:
        """Score all of these points if the budget suffices for the stable ones, and say so."""
        every = list(itertools.islice(points, SIFTED * self._budget + 1))
        if len(every) > SIFTED * self._budget:
            return False
        if len(every) > self._budget:
            stable = (point for point in every if is_stable(self._build(point)))
            every = list(itertools.islice(stable, self._budget + 1))
        if len(every) > self._budget:
            return False
        for point in every:
            self.score(point)
        return True

    def widen(self, neighbours: Callable[[Point], Iterable[Point]], enough: float) -> None:
        """Leave a local minimum: score around the best points in turn, until one costs `enough`."""
        passed: set[Point] = set()
        while left := [point for point in self._scores if point not in passed]:
            if self.score(point := min(left, key=self.score)) <= (0, enough):
                return
            passed.add(point)
            for other in neighbours(point):
                if not self._may_score(other):
                    return
                self.score(other)

    def doubtful(self) -> list[Point]:
        """The points that got no cost because it is not known whether they are stable."""
        return [p for p, (far, _) in self._scores.items() if far and is_stable(self._build(p))]

    def walk(self, point: Point, neighbours: Callable[[Point], Iterable[Point]]) -> Point:
        """Move to the first better neighbour, until there is none."""
        while True:
            distance, cost = self.score(point)
            for other in neighbours(point):
                if not self._may_score(other):
                    return point
                if self.score(other) < (distance, cost * (1 - LEAST_GAIN)):
                    point = other
                    break
            else:
                return point

    def ranking(self) -> list[Point]:
        """The stable points scored so far, the best first, and among equals the smallest."""
        costs = {p: float(f"{cost:.9e}") for p, (far, cost) in self._scores.items() if not far}
        return sorted(costs, key=lambda point: (costs[point], len(point), sum(point), point))

    def notes(self) -> tuple[str, ...]:
        """A remark if the budget ran out."""
        text = f"The search stopped at its budget of {self._budget:,} candidates."
        return (text,) if self.cut_short else ()

    def _may_score(self, point: Point) -> bool:
        allowed = point in self._scores or len(self._scores) < self._budget
        self.cut_short |= not allowed
        return allowed
