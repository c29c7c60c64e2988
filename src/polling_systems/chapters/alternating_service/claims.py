"""The conclusions of sections 6.2.5 and 6.2.6 of Groenendijk (1990), checked on our tables."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from polling_systems.chapters.alternating_service.diagnostics import conformal_map
from polling_systems.chapters.alternating_service.effects import (
    MEANS,
    WAITS,
    of_switchover_laws,
    spread,
)
from polling_systems.model.system import System
from polling_systems.publishing import Claim

#: What we take "hardly" and "close" to mean.
SMALL = 0.05


def on_switchovers(
    by_law: pd.DataFrame, by_split: pd.DataFrame, short_by_split: pd.DataFrame, digits: int
) -> list[Claim]:
    """The claims on Tables 6.1a and 6.1b. `short_by_split` is 6.1b with the shortest services."""
    law_effects, laws = of_switchover_laws(by_law), ["S1", "S2"]
    least, greatest = min(law_effects), max(law_effects)
    return [
        _claim(
            r"The switch-over distributions hardly affect $\mathrm{E}C_{b,i}$ and $F_i(0,0)$.",
            lambda effect: effect < SMALL,
            "They change them by {:.1%} at most.",
            spread(by_law, ["beta"], "ECb|F"),
        ),
        _claim(
            r"The switch-over distributions matter for $\mathrm{E}W_i$ and $\mathrm{E}C_i^2$ "
            "only when services are short.",
            lambda brief, long: brief > SMALL > long,
            "Up to {:.0%} with the shortest services, and {:.1%} with the longest.",
            law_effects[least] if least < greatest else np.nan,
            law_effects[greatest],
        ),
        _claim(
            "How $s$ is split between the two switch-overs hardly affects "
            r"$\mathrm{E}C_{b,i}$ and $F_i(0,0)$.",
            lambda cycle, empty: max(cycle, empty) < SMALL,
            "In Table 6.1b it changes the first by {:.1%} and the second by {:.1%}; we ask for 5%.",
            spread(by_split, laws, "ECb"),
            spread(by_split, laws, "F"),
        ),
        _claim(
            r"With short services, the split changes $\mathrm{E}W_i$ and $\mathrm{E}C_i^2$ "
            "by up to about 25%.",
            lambda effect: abs(effect - 0.25) < SMALL,
            "Table 6.1b, recomputed with the shortest services, gives {:.0%}; "
            "we accept 20% to 30%.",
            spread(short_by_split, laws, "EW|_sq"),
        ),
        _claim(
            "With constant switch-overs, waits and cycles do not depend on the split at all.",
            lambda effect: effect < 10.0 ** -min(digits, 14),
            "In double precision, the relative difference between those rows is {:.0g}.",
            spread(by_split.query("S1 == S2 == 'det'"), laws, "^E"),
        ),
    ]


def on_waits_and_cycles(table: pd.DataFrame, scv: float) -> list[Claim]:
    """The claims that tie waits to cycles. `table` is Table 6.2, from `tables.all_cases`."""
    from_cycles = pd.concat([table[f"{w}_approx"] / table[w] - 1 for w in WAITS]).abs().dropna()
    off_line = _errors_of_interpolation(table)
    ratio = table.EC1_sq / table.EC2_sq
    unequal = ratio.where(ratio >= 1, table.EC2_sq / table.EC1_sq) - 1
    fuhrmann_wang = (table.ECb2 / table.ECb1 / ratio - 1).abs()
    return [
        _claim(
            "Given the exact moments of the cycle, eq. (6.57) is mostly close to "
            r"$\mathrm{E}W_i$.",
            lambda share, _: share > 0.5,
            "It is within 5% for {:.0%} of the waits of Table 6.2; the worst is {:.0%} off.",
            (from_cycles < SMALL).mean(),
            from_cycles.max(),
        ),
        _claim(
            r"For fixed means, $\mathrm{E}W_i$ is roughly linear in $\mathrm{E}C_i^2$.",
            lambda share, _: share > 0.5,
            "The line through cases A and B predicts {:.0%} of the waits of case C within 5%; "
            "the worst is {:.0%} off.",
            (off_line < SMALL).mean() if scv > 1 else np.nan,
            off_line.max(),
        ),
        _claim(
            r"$\mathrm{E}C_1^2$ and $\mathrm{E}C_2^2$ differ by less than 7%.",
            lambda most, _: most < 0.07,
            "With the corrected column they differ by {:.1%} at most; the median is {:.1%}.",
            unequal.max(),
            unequal.median(),
        ),
        _claim(
            r"Fuhrmann and Wang's assumption $\mathrm{E}C_1^2/\mathrm{E}C_2^2 \approx "
            r"\mathrm{E}C_{b,2}/\mathrm{E}C_{b,1}$ is inaccurate here.",
            lambda median, _: median > SMALL,
            "Its median error is {:.0%}, and its worst {:.0%}.",
            fuhrmann_wang.median(),
            fuhrmann_wang.max(),
        ),
    ]


def on_busy_cycles(table: pd.DataFrame) -> list[Claim]:
    """The claims on cycles with a service. `table` is Table 6.2, from `tables.all_cases`."""
    first, second = ((table[f"ECb{i}_approx"] / table[f"ECb{i}"] - 1).abs() for i in (1, 2))
    in_order = table.index.get_level_values("r1") >= 0.5
    busier, quieter = first.where(in_order, second), second.where(in_order, first)
    return [
        _claim(
            r"At the queue with more arrivals, Kuehn's $\mathrm{E}\tilde C_{b,i}$ is highly "
            "accurate in every case.",
            lambda _, most: most < SMALL,
            "Its median error is {:.2%}, and its worst {:.1%}; we ask for 5%.",
            busier.median(),
            busier.max(),
        ),
        _claim(
            "At the other queue that approximation is much less accurate.",
            lambda quiet, busy: quiet > 3 * busy,
            "Even when cut off at the bound, its median error is {:.1%} against {:.2%}; "
            "we ask for a factor of 3.",
            quieter.median(),
            busier.median(),
        ),
        _claim(
            r"The service-time distributions hardly affect $\mathrm{E}C_{b,i}$ and $F_i(0,0)$.",
            lambda *effects: max(effects) < SMALL,
            "Across the three cases they change the first by {:.1%} and the second by {:.1%}.",
            spread(table, MEANS, "ECb"),
            spread(table, MEANS, "F"),
        ),
    ]


def on_sweeps(systems: Iterable[System]) -> Claim:
    """The claim on the speed of Theodorsen's iteration."""
    sweeps = pd.Series([conformal_map(system, 128).sweeps for system in systems])
    return _claim(
        "Theodorsen's iteration needs 6 to 14 sweeps to settle within $10^{-6}$.",
        lambda fewest, most: fewest >= 6 and most <= 14,
        "On 128 equally spaced nodes it needs {:.0f} to {:.0f}.",
        sweeps.min(),
        sweeps.max(),
        where="Section 6.2.5",
    )


def _errors_of_interpolation(table: pd.DataFrame) -> pd.Series:
    """How far the waits of case C lie from the line of EW_i against EC_i^2 through A and B."""
    a, b, c = (pd.DataFrame(table.loc[case]) for case in "abc")
    along = ((c - a) / (b - a))[["EC1_sq", "EC2_sq"]].to_numpy()
    return ((a[WAITS] + (b - a)[WAITS] * along) / c[WAITS] - 1).abs().melt().value.dropna()


def _claim(
    text: str,
    holds: Callable[..., bool],
    evidence: str,
    *figures: float,
    where: str = "Section 6.2.6",
) -> Claim:
    """`evidence` has a {} for each figure. Without stable rows to go by, there is no verdict."""
    if np.isnan(figures).any():
        return Claim(where, text, None, "This run has too few stable, distinct rows to tell.")
    return Claim(where, text, holds(*figures), evidence.format(*figures))
