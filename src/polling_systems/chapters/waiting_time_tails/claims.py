"""The numbers and verdicts in the chapter's sentences."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from polling_systems.chapters.waiting_time_tails.tables import percent
from polling_systems.numerics.tails import WaitDistribution


class QuantileRange(NamedTuple):
    """The least and the greatest quantile at one queue, and the rule that gives the least."""

    best_rule: str
    least: float
    greatest: float


def quantile_ranges(laws: Mapping[str, WaitDistribution], p: float) -> list[QuantileRange]:
    """For each queue, the range of its `p` quantile over the rules."""
    by_rule = pd.DataFrame({rule: law.quantile(p).value for rule, law in laws.items()})
    return [QuantileRange(str(q.idxmin()), q.min(), q.max()) for _, q in by_rule.iterrows()]


def verdict(curve: pd.Series) -> str:
    """Where a curve of `figures.quantile_ratios` last rises through 1, going into the tail."""
    ratio, beyond = curve.to_numpy(), curve.index.to_numpy()  # the far end comes first
    if not (ratio > 1).any():
        return "exhaustive service is ahead throughout the plot"
    if (ratio > 1).all():
        return "gated service is ahead throughout the plot"
    if not (k := np.argmax(ratio <= 1)):
        return "the lead changes, and exhaustive service has it at the far end"
    share = np.exp(np.interp(1, ratio[[k, k - 1]], np.log(beyond[[k, k - 1]])))
    return f"gated service is ahead from about the {percent(1 - float(f'{share:.1g}'))} quantile on"


def simulation_outcome(quantiles: pd.DataFrame) -> str:
    """What the run in `figures.large_ring` achieves, as the end of a sentence."""
    seen = quantiles.dropna()
    if seen.empty:
        return "is too short to estimate them"
    covered = (abs(seen.exact - seen.simulated) <= seen.halfwidth).sum()
    return (
        f"has intervals of about ±{(seen.halfwidth / seen.simulated).median():.1%}, and "
        f"{covered} of these {len(seen)} cover the exact value"
    )
