"""What section 4.5 of Groenendijk (1990) says of ever shorter slots, put to the test."""

import pandas as pd

from polling_systems.chapters.discrete_time.shrinking import SLOTS, real_wait
from polling_systems.model.arrivals import BernoulliArrivals, PoissonArrivals
from polling_systems.model.system import System
from polling_systems.publishing.findings import Claim


def slotted_law_converges(gaps: pd.DataFrame) -> Claim:
    """For each discipline in these `exact_gaps`, the gap must be the same share of every slot."""
    by_discipline = gaps.gap.groupby(gaps.discipline)
    proportional = (by_discipline.max() - by_discipline.min()).max() < 1e-6
    finest = gaps[gaps.slot == gaps.slot.min()]
    return Claim(
        "Section 4.5",
        "As the slot shrinks, the slotted law tends to the continuous one.",
        proportional,
        r"The gap is a constant times $\Delta$, to within $10^{-6}$ of a slot. "
        rf"At $\Delta = {SLOTS[-1]}$ it is at most "
        f"{(1 - finest.wait / finest.continuous).max():.3%} of the wait."
        if proportional
        else "The gap is not proportional to the slot.",
    )


def limit_ignores_the_arrivals(gated: System) -> Claim:
    """The waits for Bernoulli and Poisson arrivals must approach each other as the slot shrinks."""
    coarse, fine = (
        abs(real_wait(gated, slot, BernoulliArrivals()) - real_wait(gated, slot, PoissonArrivals()))
        for slot in (SLOTS[0], SLOTS[-1])
    )
    return Claim(
        "Section 4.5",
        "The limit of the law does not depend on how the arrivals are cut into slots.",
        fine < 2 * coarse * SLOTS[-1],
        f"Under gated service, the waits for Bernoulli and Poisson arrivals differ by {coarse:.4f} "
        rf"at $\Delta = 1$ and by {fine:.6f} at $\Delta = {SLOTS[-1]}$.",
    )
