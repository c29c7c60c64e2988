"""The smallest buffers that keep the losses within per-queue targets."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import UnstableError
from polling_systems.model.disciplines import Exhaustive
from polling_systems.model.stability import check_stability
from polling_systems.model.system import Queue, System
from polling_systems.result import Result
from polling_systems.studies.tuning.judge import SHORTER, Judge
from polling_systems.studies.tuning.outcome import Tuning, by_group, shortfall, verdict
from polling_systems.studies.tuning.targets import (
    FEW_LOSSES,
    Targets,
    estimates,
    shortest_proof,
)
from polling_systems.studies.tuning.trial import BUDGET, Trial

Sizes = NDArray[np.int64]

#: The largest capacity tried, unless the request gives another.
MOST = 10_000
#: The most confirmations on the way up, and for each group on the way down.
ROUNDS = 12


def _overloaded(system: System, targets: Targets) -> str | None:
    """Whatever the buffers, the traffic that is not lost must satisfy the stability conditions."""
    carried = [
        Queue(
            rate * (1 - np.nan_to_num(limit)),
            queue.service,
            queue.switchover,
            # What a semi-exhaustive visit clears depends on when the losses occur.
            Exhaustive() if queue.discipline.rule.decrementing else queue.discipline,
            queue.name,
            capacity=queue.capacity if np.isnan(limit) else None,
        )
        for queue, rate, limit in zip(system.queues, system.rates, targets.limits, strict=True)
    ]
    try:
        check_stability(system.replace(queues=carried, joint_batches=()))
    except UnstableError as error:
        return f"The targets cannot be met by any buffers. Even with the losses allowed, {error}."
    return None


def _least(fits: Callable[[Sizes], NDArray[np.bool_]], groups: int, most: int) -> Sizes:
    """The least sizes that `fits` accepts, by doubling and bisection in all groups at once."""
    low, high = np.zeros(groups, np.int64), np.ones(groups, np.int64)
    while (short := ~fits(high) & (high < most)).any():
        low, high = np.where(short, high, low), np.where(short, np.minimum(2 * high, most), high)
    while (open_ := high - low > 1).any():
        middle = np.where(open_, (low + high) // 2, high)
        enough = fits(middle)
        low, high = np.where(open_ & ~enough, middle, low), np.where(enough, middle, high)
    return high


class _Sizing:
    """A search over one capacity for each group of queues."""

    def __init__(
        self, system: System, targets: Targets, most: int, judge: Judge, groups: list[list[int]]
    ) -> None:
        self.system, self.targets, self.most, self.judge = system, targets, most, judge
        self.groups = groups
        self.shares = np.maximum(system.rates / system.rates.sum(), 1e-300)

    def setting(self, sizes: Sizes) -> list[int | None]:
        given = {i: int(size) for g, size in zip(self.groups, sizes, strict=True) for i in g}
        return [given.get(i) for i in range(len(self.system))]

    def build(self, sizes: Sizes) -> System:
        pairs = zip(self.system.queues, self.setting(sizes), strict=True)
        return self.system.replace(queues=[q.replace(capacity=m or q.capacity) for q, m in pairs])

    def anywhere(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each group, whether one of its queues is flagged."""
        return np.array([flags[group].any() for group in self.groups])

    def ranked(self, targets: Targets) -> Sizes:
        """The least sizes whose estimates in the ranking are within these targets."""

        def fits(sizes: Sizes) -> NDArray[np.bool_]:
            return ~self.anywhere(targets.ratios(self.judge.rank(self.build(sizes))) > 1)

        return _least(fits, len(self.groups), self.most)

    def guess(self) -> Sizes:
        """The sizes that the ranking suggests.

        A short run cannot see a rare loss. So size such a buffer for the smallest loss that is
        `visible`, measure there the factor by which one more place lowers the loss, and add the
        places that lead at this rate to the loss `wanted`.
        """
        wanted = self.targets.limits
        if self.judge.has_formula(self.build(np.ones(len(self.groups), np.int64))):
            return self.ranked(self.targets)
        visible = np.minimum(FEW_LOSSES * SHORTER / (self.judge.customers * self.shares), 0.01)
        near = np.maximum(wanted, visible)
        sizes = self.ranked(replace(self.targets, limits=near))
        if not (near > wanted).any():
            return sizes
        fewer = np.maximum(np.minimum(sizes * 2 // 3, sizes - 1), 1)
        losses = [self.judge.rank(self.build(at)).loss for at in (fewer, sizes)]
        for g, group in enumerate(self.groups):
            higher, lower = (loss[group].mean() for loss in losses)
            if near[group[0]] > wanted[group[0]] and higher > lower > wanted[group[0]]:
                decay = np.log(higher / lower) / (sizes[g] - fewer[g])
                sizes[g] += min(np.ceil(np.log(lower / wanted[group[0]]) / decay), self.most)
        return np.minimum(sizes, self.most)

    def confirm(self, sizes: Sizes) -> Result:
        return self.judge.confirm(self.build(sizes), self.targets.decided)

    def grow(self, sizes: Sizes) -> Sizes:
        """Enlarge the buffers that miss their targets, and then those that are undecided.

        An undecided buffer grows only if that can help: if its estimate is too high, or if the
        evidence is fine enough to confirm a smaller loss.
        """
        visible = shortest_proof(self.system, self.targets) < self.judge.customers
        for attempt in range(ROUNDS):
            result = self.confirm(sizes)
            short = self.targets.missed(result)
            if not short.any():
                short = ~self.targets.met(result)
                if result.kind == "simulated":
                    short &= visible & result.details["long_enough"]
                else:  # a loss below the numerical error gets no clearer in a larger buffer
                    short &= result.loss > estimates(result, None, loss=True)[1]
                short |= self.targets.ratios(result) > 1
            if not (growing := self.anywhere(short) & (sizes < self.most)).any():
                break
            steps = np.maximum(sizes // 16, 1) * 2 ** (attempt // 2)
            sizes = np.minimum(sizes + growing * steps, self.most)
        return sizes

    def trim(self, sizes: Sizes) -> tuple[Sizes, bool]:
        """Remove places while the targets stay confirmed. Says whether no more can go."""
        units = np.eye(len(sizes), dtype=np.int64)
        for _ in range(ROUNDS):
            before = sizes
            for step in (*units, units.sum(axis=0)):
                while (sizes > step).all() and self.targets.met(self.confirm(sizes - step)).all():
                    sizes, step = sizes - step, 2 * step
            if sizes is before:
                smaller = (sizes - unit for unit in units[sizes > 1])
                return sizes, all(self.targets.missed(self.confirm(s)).any() for s in smaller)
        return sizes, False

    def sift(self, tops: Sizes, best: Sizes | None, trial: Trial) -> Sizes | None:
        """Of all sizes up to `tops`, the confirmed ones with the fewest places, or else `best`.

        A larger buffer at one queue raises the losses at the others, so `grow` may overshoot and
        `trim` may stall. This assumes only that a group loses no less with fewer places of its own.
        """
        members = np.array([len(group) for group in self.groups])
        every = map(np.array, itertools.product(*(range(1, top + 1) for top in tops)))
        too_small: set[tuple[int, ...]] = set()

        def others(sizes: Sizes, g: int) -> tuple[int, ...]:
            return g, *np.delete(sizes, g)

        for sizes in sorted(every, key=lambda sizes: -(members @ sizes)):
            if best is not None and members @ sizes >= members @ best:
                continue
            if any(others(sizes, g) in too_small for g in range(len(sizes))):
                continue
            if trial.meets(system := self.build(sizes)):
                best = sizes
            elif system in trial.misses:
                missed = self.anywhere(trial.misses[system])
                too_small.update(others(sizes, g) for g in np.flatnonzero(missed).tolist())
        return best


def smallest_buffers(
    system: System, targets: Targets, most: int | None, judge: Judge, budget: int | None = None
) -> Tuning:
    """Guess the capacities cheaply, correct the guess by confirmations, and try all if few."""
    if (reason := _overloaded(system, targets)) is not None:
        return Tuning(status="impossible", summary=reason, targets=targets)
    most, budget = most or MOST, budget or BUDGET
    chosen = np.flatnonzero(targets.given).tolist()
    sizing = _Sizing(system, targets, most, judge, targets.groups(system, chosen))
    sizes, best, smallest = sizing.grow(sizing.guess()), None, False
    if targets.met(sizing.confirm(sizes)).all():
        best, smallest = sizing.trim(sizes)

    # Try all sizes if they are few, or else all below the best. Like queues part only if they must.
    trial, exhaustive = Trial(judge, targets, budget), False
    singles = _Sizing(system, targets, most, judge, [[i] for i in chosen])
    for search in (sizing, singles) if targets.decided(sizing.confirm(sizes)) else ():
        is_few = most ** len(search.groups) <= budget
        tops = np.full(len(search.groups), most) if is_few else best
        if tops is None or math.prod(tops.tolist()) > budget:
            break
        if (found := search.sift(tops, best, trial)) is not best:
            sizing, best, smallest = search, found, not trial.undecided
        is_last = len(search.groups) == len(chosen)
        exhaustive = is_few and is_last and not trial.undecided
        if is_last or best is not None:
            break
    sizes = sizes if best is None else best

    result = sizing.confirm(sizes)
    status, evidence = verdict(targets, result)
    listed = by_group(system, sizing.groups, sizes)
    if status == "met":
        summary = f"Use a capacity of {listed}. {evidence}"
        if not smallest:
            summary += " Fewer places may do, but that could not be confirmed."
        elif (sizes > 1).any():
            together = ", and in those like it," * (len(sizes) < len(chosen))
            summary += f" One place fewer in any buffer{together} misses a target."
    elif status == "not met":
        summary = shortfall(f"buffers of up to {most:,} places", exhaustive, judge.candidates)
        summary += f" One of those tried is {listed}. {evidence}"
    else:
        summary = f"A capacity of {listed} is an estimate only. {evidence}"
    return Tuning(
        status=status,
        summary=summary,
        setting=sizing.setting(sizes),
        result=result,
        targets=targets,
        details={"smallest": smallest, "exhaustive": exhaustive},
    )
