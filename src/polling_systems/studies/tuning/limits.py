"""The limits k_i or holding times that leave the most room under per-queue targets."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from polling_systems.errors import UnstableError
from polling_systems.laws.general import law_of
from polling_systems.model.disciplines import Discipline, Exhaustive, Limited, Timer
from polling_systems.model.stability import check_stability
from polling_systems.model.system import System
from polling_systems.studies.tuning.descent import Descent, Point
from polling_systems.studies.tuning.judge import Judge
from polling_systems.studies.tuning.outcome import Tuning, by_group, verdict
from polling_systems.studies.tuning.targets import Targets

#: The default number of candidates.
BUDGET = 300
#: Each value tried is about this much larger than the one before.
GROWTH = 1.25
#: By default a visit may serve this many times its mean share, and at least this many customers.
HEADROOM = 16
#: So many of the best candidates get a confirmation, if the ranking has them within `NEAR`.
FINALISTS, NEAR = 3, 1.1


def ladder(system: System, queue: int, timed: bool, most: float | None) -> list[float]:
    """The limits or holding times to try at a queue, in rising order.

    They begin at its `share`, the mean number of arrivals per visit.
    """
    unit = float(system.service_means[queue]) if timed else 1.0
    if (load := system.load) >= 1:  # finite buffers may shed the excess
        load = sum(system.loads[i] for i, q in enumerate(system.queues) if q.capacity is None)
    cycle = system.total_switchover.mean / (1 - load) if load < 1 else 0
    share = system.rates[queue] * cycle / system.visits_per_cycle[queue]
    top = most or _rounded(HEADROOM * max(share, 1) * unit, not timed or system.slotted)
    value, values = max(share, 0.5) * unit, {top}
    while value < top:
        values.add(min(_rounded(value, not timed or system.slotted), top))
        value *= GROWTH
    return sorted(values)


def _rounded(value: float, whole: bool) -> float:
    return math.ceil(value) if whole else float(f"{value:.2g}")


def _moves(point: Point, sizes: list[int], step: int) -> Iterator[Point]:
    """One group up or down, all together, or two at once: the worst ratio has ridges."""
    units = np.eye(len(point), dtype=int)
    pairs = (a + sign * b for a, b in itertools.combinations(units, 2) for sign in (-1, 1))
    for direction in itertools.chain(units, [units.sum(axis=0)], pairs):
        for sign in (-step, step):
            yield tuple(np.clip(point + sign * direction, 0, np.array(sizes) - 1).tolist())


def _beyond_the_law(system: System, targets: Targets) -> str | None:
    """Exhaustive service leaves the least work, and so bounds sum rho_i EW_i from below."""
    busy = system.rates > 0
    interrupted = any(queue.discipline.rule.preemptive for queue in system.queues)
    if targets.quantile is not None or interrupted or not targets.given[busy].all():
        return None
    law = law_of(system.replace(queues=[q.replace(discipline=Exhaustive()) for q in system.queues]))
    if law is None or (allowed := law.weights[busy] @ targets.limits[busy]) >= law.value:
        return None
    return (
        "The targets cannot be met by any discipline with this visit order. They allow a "
        f"load-weighted mean wait of {allowed / system.load:.4g}, and by the pseudoconservation "
        f"law even exhaustive service gives {law.value / system.load:.4g}."
    )


def best_limits(
    system: System,
    targets: Targets,
    chosen: list[int],
    timed: bool,
    most: float | None,
    budget: int | None,
    judge: Judge,
) -> Tuning:
    """Minimise the largest ratio of wait to target over the disciplines of the chosen queues.

    A point of the search gives each group of like queues a rung of its `ladder`.
    """
    groups = targets.groups(system, chosen)
    ladders = [ladder(system, group[0], timed, most) for group in groups]
    sizes, noun = [len(values) for values in ladders], "holding times" if timed else "limits"

    def setting(point: Point) -> list[float | None]:
        values = {i: ladders[g][rung] for g, rung in enumerate(point) for i in groups[g]}
        return [values.get(i) for i in range(len(system))]

    def discipline(old: Discipline, value: float | None) -> Discipline:
        if value is None:
            return old
        return Timer(value, old.rule.preemptive) if timed else Limited(int(value))

    def build(point: Point) -> System:
        pairs = zip(system.queues, setting(point), strict=True)
        return system.replace(
            queues=[q.replace(discipline=discipline(q.discipline, value)) for q, value in pairs]
        )

    top = tuple(size - 1 for size in sizes)
    try:
        check_stability(build(top))
    except UnstableError as error:
        summary = f"The targets cannot be met. Even with the largest {noun} allowed, {error}."
        return Tuning(status="impossible", summary=summary, targets=targets)
    if (reason := _beyond_the_law(build(top), targets)) is not None:
        return Tuning(status="impossible", summary=reason, targets=targets)

    search = Descent(build, lambda s: float(targets.ratios(judge.rank(s)).max()), budget or BUDGET)
    diagonal = [tuple(round(share * rung) for rung in top) for share in (1, 0.75, 0.5, 0.25)]
    point = min(diagonal, key=search.score)
    for step in (4, 2, 1):
        point = search.walk(point, partial(_moves, sizes=sizes, step=step))

    best, *others = search.ranking() or [top]
    finalists = [best, *(p for p in others[: FINALISTS - 1] if search.score(p)[1] < NEAR)]
    checks = ((p, judge.confirm(build(p), targets.decided)) for p in finalists)
    winner = next((p for p, result in checks if targets.met(result).all()), best)
    result = judge.confirm(build(winner), targets.decided)
    status, evidence = verdict(targets, result)
    listed = by_group(system, groups, (ladders[g][rung] for g, rung in enumerate(winner)))
    opening = {
        "met": f"Use the {noun} {listed}.",
        "not met": f"No {noun} were found that meet the targets. The nearest are {listed}.",
    }.get(status, f"The best {noun} found are {listed}.")
    local = () if status == "met" else ("The search is local, so this proves no impossibility.",)
    return Tuning(
        status=status,
        summary=f"{opening} {evidence}",
        setting=setting(winner),
        result=result,
        targets=targets,
        details={"worst_ratio": float(targets.ratios(result).max())},
        notes=(*local, *search.notes()),
    )
