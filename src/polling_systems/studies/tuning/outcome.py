"""What a search returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result
from polling_systems.studies.tuning.targets import Targets, bounds, estimates, shortest_proof

Status = Literal["met", "unconfirmed", "not met", "impossible", "improved", "unchanged"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Tuning:
    """The outcome of `tune`. `str()` gives its summary.

    Attributes
    ----------
    status
        "met": the confirmation shows every target to hold. "unconfirmed": it shows neither that
        nor the opposite. "not met": the best setting found misses a target; others may meet
        them, unless `details["exhaustive"]` is true. "impossible": a law or the stability
        conditions rule them out. A table is "improved" or "unchanged".
    summary, notes
        The verdict in words, and what else to know.
    setting
        The table, the load, or one value per queue (None for a queue left as it was).
    result
        The confirmation: exact, or a simulation that took no part in the ranking. Like `setting`,
        it is None if there was nothing to confirm.
    targets
        What was asked for, except for a table.
    details
        For a table `weights`, `cost`, `cost_before` and `exhaustive`; for a load `missed_at`; for
        buffers `smallest` and `exhaustive`; for limits `worst_ratio` and `exhaustive`.
        `exhaustive` says that the search covered every stable setting up to `most`.
    candidates, ranked_by, seed
        How many systems were evaluated, by which methods they were ranked, and the seed that
        repeats the search (None if nothing was simulated).
    """

    status: Status
    summary: str
    setting: Any = None
    result: Result | None = field(default=None, repr=False)
    targets: Targets | None = field(default=None, repr=False)
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    search: str = ""
    candidates: int = 0
    ranked_by: tuple[str, ...] = ()
    seed: int | None = None

    def __str__(self) -> str:
        return self.summary

    @property
    def succeeded(self) -> bool:
        """Whether `system` can be recommended."""
        return self.status in ("met", "improved", "unchanged")

    @property
    def system(self) -> System | None:
        """The system with the setting applied."""
        return self.result.system if self.result else None

    def measured(self) -> dict[str, Floats]:
        """Per queue: the `value`, its `error` or half-width, its upper `bound`, the `target`."""
        if self.result is None:
            return {}
        goal = self.targets or Targets(np.full(len(self.result.system), np.nan))
        value, error = estimates(self.result, goal.quantile, goal.loss)
        bound = bounds(self.result, goal.quantile, goal.loss).high
        return {"value": value, "error": error, "bound": bound, "target": goal.limits}

    def to_dict(self) -> dict[str, Any]:
        """The outcome in plain types for JSON."""
        return {
            "search": self.search,
            "status": self.status,
            "summary": self.summary,
            "setting": self.setting,
            "measure": self.targets.measure if self.targets else "mean wait",
            **{name: _plain(values) for name, values in self.measured().items()},
            "confirmation": self.result.to_dict() if self.result else None,
            "details": {name: _plain(value) for name, value in self.details.items()},
            "candidates": self.candidates,
            "ranked_by": list(self.ranked_by),
            "seed": self.seed,
            "notes": list(self.notes),
        }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [_plain(item) for item in value.tolist()]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def by_group(system: System, groups: list[list[int]], values: Iterable[float]) -> str:
    """One value for each group of like queues, in words: "3 at Q1, 8 at Q2 and 4 like it"."""
    return ", ".join(
        f"{value:.10g} at {system.names[first]}" + (f" and {len(rest)} like it" if rest else "")
        for (first, *rest), value in zip(groups, values, strict=True)
    )


def shortfall(settings: str, exhaustive: bool, tried: int) -> str:
    """What a search that did not meet its targets may say of all `settings`, such as "limits"."""
    if exhaustive:
        return f"No {settings} meet the targets: the search covered them all."
    return (
        f"The search was partial: none of the {tried:,} settings tried is shown to meet the "
        f"targets, but other {settings} may."
    )


def source(result: Result) -> str:
    """How a result was obtained, as the subject of a sentence."""
    if result.kind == "simulated":
        return f"a fresh simulation of {result.details['customers']:,} customers"
    return f"the exact method {result.method}"


def verdict(targets: Targets, result: Result) -> tuple[Status, str]:
    """What a confirmation shows about the targets."""
    met, missed = targets.met(result), targets.missed(result)
    if met.all():
        return "met", f"Every target is met, as {source(result)} confirms."
    i = int(np.where(missed if missed.any() else ~met, targets.ratios(result), -1).argmax())
    value, _, high = (part[i] for part in bounds(result, targets.quantile, targets.loss))
    subject = f"the {targets.measure} at {result.system.describe(i)}"
    limit = f"against a target of {targets.limits[i]:g}"
    if missed.any():
        return "not met", f"By {source(result)}, {subject} is {value:.4g} {limit}."
    known = f"shows only that {subject} is below {high:.3g}, {limit}"
    if math.isinf(high):
        known = f"is too short to bound {subject}"
    advice = " Allow more customers." if result.kind == "simulated" else ""
    if advice and targets.loss:
        needed = np.nanmax(shortest_proof(result.system, targets))
        if needed > result.details["customers"]:
            advice = f" These targets would take a run of more than {needed:.1e} customers."
    return "unconfirmed", f"This is not confirmed: {source(result)} {known}.{advice}"
