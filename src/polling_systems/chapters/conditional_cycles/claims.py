"""What Kuehn (1979) claims, in our words, with a computed verdict on each statement."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from polling_systems.chapters.conditional_cycles.cases import Rings, at_share
from polling_systems.chapters.conditional_cycles.priorities import Effect
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.conditional_cycles.stability import Probe
from polling_systems.chapters.conditional_cycles.variances import (
    PATTERNS,
    ByPattern,
    variance_error,
)
from polling_systems.chapters.conditional_cycles.waits import (
    Influence,
    largest_pair_error,
    wait_error,
)
from polling_systems.publishing.findings import Claim
from polling_systems.publishing.prose import largest, listed
from polling_systems.publishing.tables import Table

EXCELLENT = "We take excellent to mean within 5%."


def on_the_method(probes: Sequence[Probe], pairs: pd.DataFrame, errors: Table) -> list[Claim]:
    """Sections 2 to 4. `errors` is the table of the errors in the mean wait."""
    overflowing = [((run.loss > 0.01) == theory.saturated).all() for theory, run in probes]
    kuehn, hashida = (_variance_errors(pairs, name) for name in ("kuehn", "hashida-ohara"))
    closer = (kuehn.abs() < hashida.abs()).mean()
    sizes = errors.values.abs()
    alone = sizes.iloc[0].max()
    worst_at_zero = [
        sizes[list(columns)].iloc[1:].round(6).to_numpy().argmax(axis=1) == 0
        for columns in errors.groups.values()
    ]
    return [
        Claim(
            "Section 2",
            "The means alone decide which queues saturate, and a saturated queue can leave the "
            "other stable.",
            all(overflowing),
            f"In {sum(overflowing)} of the {len(probes)} simulated cases of Figure 2, exactly the "
            "predicted queues lose more than 1% of their customers.",
        ),
        Claim(
            "Section 3.1",
            "Hashida and Ohara underestimate the cycle-time variance, and conditional cycles "
            "generally do better.",
            (hashida < 0).mean() > 0.9 and closer > 0.75,
            f"They are too low at {(hashida < 0).sum()} of the {len(hashida)} points of "
            f"Figure 3, and Kuehn is closer at {closer:.0%} of them.",
        ),
        Claim(
            "Section 4.2",
            "The method is exact for one queue, and at its worst without switch-over times.",
            bool(alone < 1e-9 and np.all(worst_at_zero)),
            f"In the table above the largest error for $N = 1$ is {alone:.1f}%. For larger $N$, "
            f"$s = 0$ is worst, or tied, in {np.sum(worst_at_zero)} of {np.size(worst_at_zero)} "
            "cases.",
        ),
    ]


def on_the_variance(rings: Rings, pairs: pd.DataFrame, simulator: Simulator) -> list[Claim]:
    """Section 6.1, which takes further simulations."""
    queues, scvs = rings.queues, rings.service_scvs
    sizes, switchovers = sorted({2, queues}), sorted(rings.switchovers)
    shortest = switchovers[0]

    def error(share: float = 0.6, n: int = queues, s: float = shortest, scv: float = 1) -> float:
        return variance_error(at_share(share, n, s, scv), simulator)

    light, middle, heavy = (error(share=share) for share in (0.05, 0.6, 0.98))
    by_size = [error(n=n) for n in sizes]
    by_scv = [error(scv=scv) for scv in scvs]
    by_switchover = [error(s=s) for s in switchovers]
    in_figure_3 = _variance_errors(pairs, "kuehn").abs().groupby(pairs.service_scv).mean()
    return [
        Claim(
            "Section 6.1",
            "The variance is less accurate with more queues and with shorter switch-overs.",
            _rises(by_size) and _rises(by_switchover[::-1]),
            f"At 60% of saturation its errors are {listed(by_size)} for {listed(sizes, 'd')} "
            f"queues, and {listed(by_switchover)} for switch-overs of {listed(switchovers, 'g')}.",
        ),
        Claim(
            "Section 6.1",
            "The variance is less accurate with more variable services.",
            _rises(by_scv) or _rises(list(in_figure_3)),
            f"We ask that the relative error grow. With {queues} queues and $s = {shortest:g}$ it "
            f"is {listed(by_scv)} for $c^2$ of {listed(scvs, 'g')}. In Figure 3 its size averages "
            f"{listed(in_figure_3, '.0%')} for $c^2$ of {listed(in_figure_3.index, 'g')}.",
        ),
        Claim(
            "Section 6.1",
            "The variance is more accurate in light and in heavy traffic.",
            max(abs(light), abs(heavy)) < abs(middle),
            "In the same ring, with exponential services, its errors are "
            f"{listed([light, middle, heavy])} at 5%, 60% and 98% of saturation.",
        ),
    ]


def on_arrival_patterns(table: ByPattern) -> list[Claim]:
    """The two conclusions from Table I."""
    stable = table.stable
    shortfall = stable[PATTERNS].rdiv(stable.formula, axis=0) - 1
    below, at_saturation = (
        (rows[PATTERNS].max(axis=1) / rows[PATTERNS].min(axis=1) - 1).max()
        for rows in (stable, table.saturated)
    )
    batches_lower = (stable.batch < stable.D).sum()
    return [
        Claim(
            "Table I",
            "The variance depends on the arrival pattern, but less so in heavy traffic; burstier "
            "arrivals can lower it.",
            below > max(0.1, at_saturation) and batches_lower > 0,
            f"Within a row it differs by up to {below:.0%}, and at saturation by "
            f"{at_saturation:.1%}. Batches give less than regular arrivals in "
            f"{batches_lower} of {len(stable)} rows.",
        ),
        Claim(
            "Table I",
            "The formula generally underestimates the variance, least so for the burstiest "
            "arrivals.",
            (shortfall < 0).mean().mean() > 0.75
            and shortfall.abs().mean().idxmin() in ("H2", "batch"),
            f"It is too low in {(shortfall < 0).sum().sum()} of {shortfall.size} cells. The mean "
            f"errors by column are {listed(shortfall.mean())}.",
        ),
    ]


def on_the_wait(rings: Rings, pairs: pd.DataFrame, batch_errors: Sequence[float]) -> list[Claim]:
    """The accuracy of the mean wait. `batch_errors` are the largest in Figures 6 and 7."""
    kuehn, hashida, exact = pairs.wait_kuehn, pairs["wait_hashida-ohara"], pairs.wait_exact
    better = (kuehn - exact).abs() <= (hashida - exact).abs()
    steady = largest_pair_error(pairs, 0)
    hardest = (pairs.service_scv == rings.service_scv) & (pairs.s == min(rings.pair_switchovers))
    low_overhead = (kuehn / exact - 1)[hardest]
    settings = list(product((2, rings.queues), rings.switchovers, rings.service_scvs))
    single, batched = (
        np.ptp([wait_error(n, s, scv, batch) for n, s, scv in settings])
        for batch in (None, rings.batches["constant"])
    )
    return [
        Claim(
            "Figures 4, 5",
            "With two queues the mean wait is excellent for constant services, and too low for "
            "variable ones with short switch-overs.",
            abs(steady) < 0.05 and low_overhead.max() < 0,
            f"The largest errors are {listed([steady, largest(low_overhead)])}. {EXCELLENT}",
        ),
        Claim(
            "Figures 4, 5",
            "The mean wait is always better than Hashida and Ohara's.",
            bool(better.all()),
            f"It is closer to the exact value at {better.sum()} of {len(better)} points, by our "
            "reconstruction of their formula.",
        ),
        Claim(
            "Figures 6, 7",
            "With batches the mean wait is excellent in all cases.",
            max(abs(error) for error in batch_errors) < 0.05,
            f"The largest errors in the two figures are {listed(batch_errors)}. {EXCELLENT}",
        ),
        Claim(
            "Section 6.2",
            "With batches the accuracy depends far less on the other parameters.",
            bool(batched < single / 2),
            f"Over $N$, $s$ and $c^2$ at 70% of saturation, the errors span {100 * single:.0f} "
            f"percentage points for single arrivals and {100 * batched:.0f} for constant batches. "
            "We ask for less than half.",
        ),
    ]


def on_design(influence: Influence, effect: Effect | None) -> list[Claim]:
    """The lessons of Figures 8 to 10. The last needs an `effect` of the priorities."""
    switchovers, services, arrivals = influence
    where = f"for $s$ of {listed(switchovers, 'g')}"
    claims = [
        Claim(
            "Figure 8",
            "The service distribution matters less as switch-overs grow.",
            _rises(services[::-1]),
            f"The ratios of the waits are {listed(services, '.1f')} {where}.",
        ),
        Claim(
            "Figure 9",
            "The arrival pattern keeps its influence as switch-overs grow.",
            arrivals[-1] > 0.75 * arrivals[1] if len(arrivals) > 2 else None,
            f"The ratios of the waits are {listed(arrivals, '.1f')} {where}. We ask that the last "
            f"be at least three quarters of that for $s = {switchovers[1]:g}$.",
        ),
    ]
    if effect is None:
        return claims
    priorities = Claim(
        "Figure 10",
        "Cyclic priorities change little at low load, and can make up for unequal rates at high "
        "load.",
        effect.change < 0.15 and effect.spread_with < effect.spread_without,
        rf"At $\rho = {effect.light:g}$ no wait changes by more than {effect.change:.0%} (we allow "
        rf"15%). At $\rho = {effect.heavy:g}$ the ratio of longest to shortest wait goes from "
        f"{effect.spread_without:.1f} to {effect.spread_with:.1f}.",
    )
    return [*claims, priorities]


def _variance_errors(pairs: pd.DataFrame, method: str) -> "pd.Series[float]":
    seen = pairs.dropna()
    return seen[f"variance_{method}"] / seen.variance_simulated - 1


def _rises(values: Sequence[float]) -> bool | None:
    """Whether the values grow in size, or None if there is only one."""
    return bool(np.all(np.diff(np.abs(values)) > 0)) if len(values) > 1 else None
