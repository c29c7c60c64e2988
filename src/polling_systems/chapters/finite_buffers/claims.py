"""What Tran-Gia and Raith (1988) claim, in our words, with a computed verdict on each statement.

The frames are those of `sweeps` and `sizing`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from polling_systems.approx.kuehn import maximum_rate
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.finite_buffers.cases import Ring, overloaded, skewed
from polling_systems.chapters.finite_buffers.measures import largest_wait_error, solved
from polling_systems.chapters.finite_buffers.printed import original_iteration
from polling_systems.chapters.finite_buffers.sweeps import (
    GRID,
    SHARES,
    WaitErrors,
    crossing,
    curves,
)
from polling_systems.model.system import System
from polling_systems.publishing.findings import Claim
from polling_systems.publishing.prose import listed, number


def on_the_services(by_load: pd.DataFrame) -> list[Claim]:
    """How the service distribution acts on waits and losses."""
    losses = curves(by_load, "loss")
    lose_more = losses.iloc[:, -1] >= losses.iloc[:, 0] * (1 - 1e-9)  # deep in overload they tie
    method, simulation = (crossing(curves(by_load, name)) for name in ("wait", "wait_simulated"))
    return [
        Claim(
            "Figures 2, 3",
            "The wait curves for different service distributions cross, and more variable "
            "services lose more.",
            _across_services(by_load, np.isfinite(method) and lose_more.all()),
            f"They {_crosses(method)}. The most variable services lose at least as many as the "
            f"least variable at {lose_more.sum()} of {len(losses)} loads.",
        ),
        Claim(
            "Section 4.3",
            "Simulation shows the same phenomena as the method.",
            _across_services(by_load, np.isfinite(simulation) == np.isfinite(method)),
            "We test the least obvious one, the crossing in Figure 2. The simulated curves "
            f"{_crosses(simulation)}.",
        ),
    ]


def on_the_cycle(ring: Ring, by_load: pd.DataFrame) -> list[Claim]:
    """The mean and the variation of the cycle time."""
    cycles, peaks = curves(by_load, "cycle_mean"), curves(by_load, "cycle_cv").max()
    window = cycles[(cycles.index > 0.5) & (cycles.index < 0.75)]
    shortening = 1 - window.iloc[:, -1] / window.iloc[:, 0]
    scv = by_load.scv.max()
    empty, full = ring.queues * ring.switchover, ring.full_cycle
    idle, flooded = (solved(ring.at(load, scv)) for load in (0, 100))
    brisk = replace(ring, switchover=ring.switchover / 5)
    brisk_peak = max(solved(brisk.at_share(share, scv)).cycle_cv for share in GRID)
    return [
        Claim(
            "Figure 4",
            "More variable services shorten the mean cycle at loads from 0.5 to 0.75.",
            _across_services(by_load, (shortening > 0).all()),
            f"They shorten it at {(shortening > 0).sum()} of {len(shortening)} loads in that "
            f"range, by at most {shortening.max():.1%}.",
        ),
        Claim(
            "Figure 4",
            "The mean cycle runs from the empty cycle to the full one.",
            np.allclose([idle.cycle_mean, flooded.cycle_mean], [empty, full], rtol=1e-3),
            rf"It is {idle.cycle_mean:.2f} at $\rho = 0$ and {flooded.cycle_mean:.2f} at "
            rf"$\rho = 100$; the two cycles are {empty:g} and {full:g}.",
        ),
        Claim(
            "Figure 5",
            "The cycle's variation starts at 0, peaks, and levels off. The peak rises with more "
            "variable services and with shorter switch-overs.",
            idle.cycle_cv == 0
            and flooded.cycle_cv < peaks.iloc[-1] < brisk_peak
            and peaks.is_monotonic_increasing,
            f"The peaks are {listed(peaks, '.2f')}. The last curve levels off at "
            f"{flooded.cycle_cv:.2f}, and with a fifth of the switch-over it peaks at "
            f"{brisk_peak:.2f}.",
        ),
    ]


def on_overload(
    ring: Ring, by_capacity: pd.DataFrame, by_overload: pd.DataFrame, background_load: float
) -> list[Claim]:
    """That finite buffers limit the harm of an overload."""
    flooded = solved(ring.at(100, by_capacity.scv.max()))
    steps = by_capacity.sort_values("capacity").groupby(["load", "scv"]).loss.diff().dropna()
    falls = steps <= 1e-12
    second = by_overload[by_overload.queue == 2]
    wait, loss = (second.pivot(index="load", columns="scv", values=x) for x in ("wait", "loss"))
    reached = ((wait.loc[0.35] - wait.iloc[0]) / (wait.iloc[-1] - wait.iloc[0])).min()
    growth = (loss.iloc[-1] / loss.loc[0.5] - 1).fillna(0).max()
    three = overloaded(ring, 1, background_load)
    knee = maximum_rate(System(queue.replace(capacity=None) for queue in three.queues), 0)
    return [
        Claim(
            "Figures 6, 7",
            "A finite buffer bounds the wait, at the price of more losses the smaller it is.",
            bool(flooded.wait < (ring.capacity + 1) * ring.full_cycle and falls.all()),
            rf"Even at $\rho = 100$ the wait is {flooded.wait / ring.full_cycle:.2f} full cycles. "
            f"The loss falls or stays level in {falls.sum()} of the {len(falls)} steps of "
            "Figure 7.",
        ),
        Claim(
            "Figures 8, 9",
            r"Queues 2 and 3 suffer from the overload until $\rho_1$ is about 0.35, and hardly "
            "more beyond.",
            bool(reached > 0.95 and growth < 0.05),
            rf"By then their waits have made at least {reached:.1%} of their rise. From "
            rf"$\rho_1 = 0.5$ to 0.7 their losses grow by {growth:z.2%} at most. Queue 1 saturates "
            rf"near $\rho_1 = {knee:.2f}$.",
        ),
    ]


def on_the_variants(ring: Ring) -> list[Claim]:
    """The two-moment variant against the exponential one."""
    disagreement = max(
        abs(solved(system).wait / solved(system, "exponential").wait - 1)
        for system in map(ring.at_share, SHARES)
    )
    two_moment, exponential = (
        [original_iteration(ring.at_share(share), variant).sweeps for share in (0.6, 0.9, 1.5)]
        for variant in ("two-moment", "exponential")
    )
    return [
        Claim(
            "Section 4.1",
            "For exponential services the two variants hardly differ.",
            disagreement < 0.01,
            f"Their waits differ by at most {disagreement:.2%} at the simulated loads of Figure 2.",
        ),
        Claim(
            "Section 4.1",
            "The exponential variant needs fewer iterations.",
            sum(exponential) < 0.95 * sum(two_moment),
            "At 60%, 90% and 150% of saturation the paper's iteration, started empty, takes "
            f"{listed(exponential, 'd')} sweeps with it and {listed(two_moment, 'd')} with the "
            "two-moment variant. We ask for a saving of 5%.",
        ),
    ]


def on_unequal_queues(ring: Ring, simulator: Simulator) -> list[Claim]:
    """The accuracy for unequal queues, which takes further simulations."""
    equal, rates, services = (largest_wait_error(system, simulator) for system in skewed(ring))
    return [
        Claim(
            "Section 4.3",
            "Accuracy tends to be worse for very unequal queues.",
            rates > equal if (rates > equal) == (services > equal) else None,
            "With three queues, the busiest at 90% of its limit, the largest error in a wait is "
            f"{equal:.0%} if they are equal, {rates:.0%} for rates 8 : 1 : 1, and {services:.0%} "
            "for mean service times 8 : 1 : 1.",
        )
    ]


def on_accuracy(
    ring: Ring, errors: WaitErrors, by_load: pd.DataFrame, losses: pd.DataFrame
) -> list[Claim]:
    """The accuracy for identical queues. `losses` are those behind the sizing of a buffer."""
    factors = (by_load.loss_simulated / by_load.loss).dropna()
    variable, quick = errors.variable_services, errors.short_switchovers
    easier = [
        errors.long_switchovers,
        errors.many_queues,
        errors.constant_services,
        errors.one_place,
    ]
    harder = [variable, errors.more_places]
    return [
        Claim(
            "Section 4.3",
            "Accuracy improves with longer switch-overs, more queues, steadier services and "
            "smaller buffers.",
            max(abs(e) for e in easier) < abs(errors.base) < min(abs(e) for e in harder),
            f"The wait's error of {number(errors.base)} in the base case becomes "
            f"{listed(easier)}, in that order.",
        ),
        Claim(
            "Section 4.3",
            "Accuracy is satisfactory once the total switch-over exceeds one mean service time.",
            abs(quick) < 0.2,
            "We ask for a mean wait within 20%. With a total switch-over of "
            f"{ring.short_switchover * ring.queues:.2f}, at 90% of saturation, its error is "
            f"{number(quick)}.",
        ),
        Claim(
            "Section 4.3",
            "The accuracy is sufficient for engineering at the paper's parameters.",
            None if factors.empty else factors.max() < 2 and abs(variable) < 0.2,
            f"We allow 20% in a wait, and find {number(variable)} with $c^2 = 4$. We allow a "
            f"factor of 2 in a loss, and find {number(factors.max(), '.1f')} in Figure 3, where "
            "the values of $c^2$ are ours. With exponential services, which the paper certainly "
            f"used, it reaches {number(losses[losses.scv == 1].factor.max(), '.1f')} in "
            "[our sizing of a buffer](#finite-buffers-sizing).",
        ),
    ]


def _across_services(by_load: pd.DataFrame, holds: bool | np.bool_) -> bool | None:
    """A verdict that needs more than one service distribution."""
    return bool(holds) if by_load.scv.nunique() > 1 else None


def _crosses(load: float) -> str:
    return rf"cross near $\rho = {load:.2f}$" if load > 0 else "do not cross"
