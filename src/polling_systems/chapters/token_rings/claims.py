"""What section 8.3 of Groenendijk (1990) says of its tables and figures, put to the test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from polling_systems.applications.token_ring import Station, TokenRing
from polling_systems.chapters.token_rings.cases import EQUAL_RATES, SmallSystems
from polling_systems.chapters.token_rings.delay_curves import LOADS, PARABOLA, normalised_power
from polling_systems.chapters.token_rings.runs import Runs, worst
from polling_systems.chapters.token_rings.stand_ins import FORMULA, Comparison
from polling_systems.chapters.token_rings.timeout_sweep import Sweep, timer_waits
from polling_systems.numerics.arrays import Floats
from polling_systems.publishing import Claim
from polling_systems.publishing.prose import listed, spanned, verdict


def on_stand_ins(first: Comparison, second: Comparison) -> list[Claim]:
    """The conclusions from Tables 8.1 and 8.2, and the remark on constant service times."""
    both, top = (first, second), int(np.argmax(first.loads))
    formula, limited = (
        np.array([one.error(column) for one in both]) for column in (FORMULA, "limited1")
    )
    heavy, misses = limited[:, top], [one.miss(FORMULA) for one in both]
    average = abs(np.array([formula, limited])).mean(axis=(2, 3))
    closer = abs(formula) < abs(limited)
    constant = replace(first.systems, scv=0)
    edge = timer_waits(constant, EQUAL_RATES, (0.99, 1.01), first.runs).mean.mean(axis=1)
    return _explained(
        Claim(
            "Section 8.3",
            "At high load 1-limited service overstates the timer's waits, most of all at a "
            "station with a high rate.",
            verdict(heavy.min() > -0.02 and heavy.argmax() == 0 and heavy[0, 0] > 0.25, heavy),
            f"At load {first.loads[top]:g} it gives {1 + heavy[0, 0]:.1f} times the timer's wait "
            f"at $Q_1$ of the first table, and {spanned(1 + heavy.ravel()[1:], '.1f')} times at "
            "the other queues of the two tables.",
        ),
        Claim(
            "Section 8.3",
            "The stand-in is more accurate in the first table than in the second.",
            verdict(misses[0] < misses[1], misses),
            f"Its largest errors are {misses[0]:.0%} and {misses[1]:.0%}.",
        ),
        Claim(
            "Section 8.3",
            "The stand-in is better than 1-limited service.",
            verdict((average[0] < average[1]).all(), average),
            f"We ask for a smaller average error in each table. It is {average[0, 0]:.0%} against "
            f"{average[1, 0]:.0%} in the first, and {average[0, 1]:.0%} against "
            f"{average[1, 1]:.0%} in the second. Cell by cell, the stand-in is the closer in "
            f"{closer.sum()} of {closer.size}.",
        ),
        Claim(
            "Remark 8.3",
            "With constant service times it matters whether the timeout is just below or just "
            "above one of them.",
            verdict(edge[0] > 1.1 * edge[1], edge),
            f"Two equal queues at load 0.5 wait {edge[0]:.2f} with $\\tau = 0.99\\beta$ and "
            f"{edge[1]:.2f} with $\\tau = 1.01\\beta$. We ask for a difference of 10%.",
        ),
    )


def on_timeouts(
    systems: SmallSystems, equal: Sweep, unequal: Sweep, runs: Runs, *, is_default: bool
) -> list[Claim]:
    """The shapes of Figures 8.3 and 8.4, and their ends, which are judged only if `is_default`."""
    mean, spread = equal.timer.of_queue(0)
    quiet, quiet_spread = unequal.timer.of_queue(1)
    dip = int(np.argmin(np.nan_to_num(quiet, nan=np.inf)))
    ceiling = quiet[dip] + quiet_spread[dip]
    ends = np.array([unequal.one_limited, unequal.exhaustive])
    extremes = timer_waits(systems, unequal.rates, (1e-4, 1e4), runs)
    gaps = abs(extremes.mean - ends)
    values = [
        _end_value("Figure 8.3", "1-limited", ["0.9375"], equal.one_limited),
        _end_value("Figure 8.3", "exhaustive", ["0.65"], equal.exhaustive),
        _end_value("Figure 8.4", "1-limited", ["1.152", "0.671"], unequal.one_limited),
        replace(
            _end_value("Figure 8.4", "exhaustive", ["0.585", "0.792"], unequal.exhaustive),
            erratum="groenendijk-erratum-fig-8.4",
        ),
    ]
    return _explained(
        Claim(
            "Figure 8.3",
            "The wait falls as the timeout grows.",
            verdict((np.diff(mean) < spread[1:]).all() and mean[-1] + spread[-1] < mean[0], mean),
            f"It goes from {mean[0]:.3f} to {mean[-1]:.3f}. "
            "We allow no step to rise by more than its interval.",
        ),
        Claim(
            "Figure 8.4",
            "The wait at $Q_2$ first falls and then rises.",
            verdict(ceiling < min(unequal.one_limited[1], quiet[-1] - quiet_spread[-1]), ends),
            f"From {unequal.one_limited[1]:.3f} it reaches {quiet[dip]:.3f} ± "
            f"{quiet_spread[dip]:.3f} at $\\tau = {unequal.timeouts[dip]:g}\\beta$, "
            f"and ends at {quiet[-1]:.3f}.",
        ),
        Claim(
            "Figure 8.4",
            "The timer tends to 1-limited service at one end, and to exhaustive service at the "
            "other.",
            verdict((gaps < 2 * extremes.halfwidth).all(), gaps),
            "At $\\tau = 10^{-4}\\beta$ and $10^4\\beta$ the waits are within "
            f"{worst(gaps / ends):.1%} of the two ends. We allow two half-widths. "
            f"At ${unequal.timeouts[-1]:g}\\beta$ they are within "
            f"{worst(unequal.timer.mean[-1] / unequal.exhaustive - 1):.1%} of exhaustive service.",
        ),
        *(claim if is_default else replace(claim, holds=None) for claim in values),
    )


def on_power(power: pd.DataFrame, bit_rate: float) -> list[Claim]:
    """The three claims about the normalised power in Figure 8.6."""
    apart = worst(power.max(axis=1) - power.min(axis=1))
    off = worst(power.sub(PARABOLA, axis=0))
    ideal = TokenRing([Station(1, 1824, 0)] * 2, bit_rate, length=0, latency_bits=0)
    delays = pd.DataFrame([ideal.at_load(load).performance("symmetric").delay for load in LOADS])
    ideal_off = worst(normalised_power(delays, LOADS).sub(PARABOLA, axis=0))
    return [
        Claim(
            "Figure 8.6",
            "Normalised power hardly depends on the length of the messages.",
            apart < 0.1,
            f"The curves are at most {apart:.3f} apart. We ask for less than 0.1.",
        ),
        Claim(
            "Figure 8.6",
            r"Normalised power is close to $4\rho(1-\rho)$.",
            off < 0.1,
            f"The largest distance is {off:.3f}, by the same criterion. "
            f"The peaks lie at {spanned(power.idxmax(), '.1f')} Mbit/s.",
        ),
        Claim(
            "Figure 8.6",
            r"Normalised power is exactly $4\rho(1-\rho)$ for equal stations with exponential "
            "frames and no switch-overs.",
            ideal_off < 1e-12,
            "The exact solution agrees to "
            f"{max(0, -np.log10(max(ideal_off, 1e-12))):.0f} decimals.",
        ),
    ]


def _end_value(where: str, discipline: str, printed: Sequence[str], waits: Floats) -> Claim:
    """The claim that the first waits, rounded as in the print, are the printed ones."""
    ours = waits[: len(printed)]
    units = np.array([10.0 ** -len(text.split(".")[1]) for text in printed])
    stated = " at $Q_1$ and ".join(printed) + " at $Q_2$" * (len(printed) > 1)
    return Claim(
        where,
        f"The mean wait under {discipline} service is {stated}.",
        bool((abs(ours - np.array(printed, dtype=float)) <= units / 2).all()),
        f"Computed: {listed(ours, '.4f')}.",
    )


def _explained(*claims: Claim) -> list[Claim]:
    """Give the reason in place of evidence that has no numbers."""
    reason = "A system that this check needs is unstable."
    return [
        replace(claim, evidence=reason)
        if claim.holds is None and "nan" in claim.evidence
        else claim
        for claim in claims
    ]
