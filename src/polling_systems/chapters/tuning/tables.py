"""The chapter's tables."""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np
import pandas as pd

from polling_systems.chapters.tuning.brute_force import Contest
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.publishing.tables import Table
from polling_systems.result import Result
from polling_systems.solve import solve
from polling_systems.studies.tuning import Tuning, tune


def gains(before: Result, after: Result, weights: Floats) -> Table:
    """The mean waits under a system's own order, and under the polling table found."""
    results = {"before": before, "after": after}
    index = pd.Index(before.system.names, name="queue")
    waits = {name: result.mean_wait for name, result in results.items()}
    halfwidths = {name: r.halfwidth for name, r in results.items() if r.kind == "simulated"}
    return Table(
        pd.DataFrame({"weight": weights, "visits": after.system.visits_per_cycle, **waits}, index),
        pd.DataFrame(halfwidths, index) if halfwidths else None,
        groups={"mean wait": ["before", "after"]},
        formats={"weight": ".3f", "visits": ".0f", "before": ".2f", "after": ".2f"},
    )


def green_times(system: System, today: Result | None, greens: Tuning, quantile: float) -> Table:
    """A system's holding times and the tuned ones, with the quantiles of the wait under each.

    `today` is a simulation of `system`, or None if that is unstable.
    """
    nothing, measured = np.full(len(system), np.nan), greens.measured()
    index = pd.Index(system.names, name="queue")
    values = {
        "timer_before": [queue.discipline.rule.timeout for queue in system.queues],
        "timer_after": np.array(greens.setting, float),
        "wait_before": today.quantiles[quantile] if today else nothing,
        "wait_after": measured["value"],
        "target": measured["target"],
    }
    halfwidths = {
        "wait_before": today.quantile_errors[quantile] if today else nothing,
        "wait_after": measured["error"],
    }
    return Table(
        pd.DataFrame(values, index).replace(np.inf, np.nan),
        pd.DataFrame(halfwidths, index),
        headers={
            "timer_before": "today's",
            "timer_after": "tuned",
            "wait_before": "today's",
            "wait_after": "tuned",
        },
        groups={
            "maximum green": ["timer_before", "timer_after"],
            f"{100 * quantile:g}% quantile of the wait": ["wait_before", "wait_after", "target"],
        },
        formats={name: ".1f" if name.startswith("wait") else "g" for name in values},
    )


def against_brute_force(contests: Mapping[str, Sequence[Contest]]) -> Table:
    """How often each search finds the best setting, and how far it can fall short."""
    rows = {}
    for search, outcomes in contests.items():
        excess, tried, candidates = np.array(outcomes).T
        best = (excess < 1e-9).sum()
        rows[search] = [len(outcomes), best, excess.max().clip(0), tried.mean(), candidates.mean()]
    columns = ["systems", "best", "excess", "tried", "all"]
    return Table(
        pd.DataFrame(rows, index=columns).T.rename_axis("search"),
        headers={"best": "best found", "excess": "largest shortfall", "tried": "tried, on average"},
        groups={"candidates": ["tried", "all"]},
        formats={name: ".2%" if name == "excess" else ".0f" for name in columns},
    )


def buffers(system: System, targets: Sequence[float], *, customers: int, seed: int) -> Table:
    """For each loss target, the buffers that the approximation accepts and the search confirms."""
    rows = {}
    for target in targets:
        believed = _sized_by_approximation(system, target)
        sized = tune(
            system, "buffers", loss=target, method="tran-gia-raith", customers=customers, seed=seed
        )
        rows[f"{target:g}"] = {
            "places": believed.queues[0].capacity,
            "loss": solve(believed, "markov-chain").loss.max(),
            "tuned_places": sized.setting[0],
            "tuned_loss": sized.measured()["value"].max(),
            "status": sized.status,
        }
    powers = {f"{target:g}": f"$10^{{{np.log10(target):.0f}}}$" for target in targets}
    return Table(
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("loss target"),
        headers={"loss": "true loss", "tuned_places": "places", "tuned_loss": "true loss"} | powers,
        groups={
            "approximation": ["places", "loss"],
            "search": ["tuned_places", "tuned_loss", "status"],
        },
        formats={"places": ".0f", "loss": ".1e", "tuned_places": ".0f", "tuned_loss": ".1e"},
    )


def _sized_by_approximation(system: System, target: float) -> System:
    candidates = (
        system.replace(queues=[queue.replace(capacity=places) for queue in system.queues])
        for places in count(1)
    )
    return next(each for each in candidates if solve(each, "tran-gia-raith").loss.max() <= target)
