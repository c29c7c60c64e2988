"""Local searches against brute force, on small random systems.

Each search may try only half of the candidates, or it would try them all.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from polling_systems.chapters.tuning.cases import ring
from polling_systems.model.disciplines import Exhaustive, Gated, Limited
from polling_systems.solve import solve
from polling_systems.studies.tuning import tune


class Contest(NamedTuple):
    """How a search did on one system."""

    #: The cost of its setting over that of the best one, less 1.
    excess: float
    #: How many settings it tried, and how many there are.
    tried: int
    candidates: int


def contests(systems: int, *, customers: int, seed: int) -> dict[str, list[Contest]]:
    """The searches for a table and for limits, each on this many random systems."""
    generator = np.random.default_rng(seed)
    return {
        "table": [_for_a_table(generator) for _ in range(systems)],
        "limits": [_for_limits(generator, customers, seed) for _ in range(systems)],
    }


def _for_a_table(generator: np.random.Generator) -> Contest:
    disciplines = generator.choice(np.array([Exhaustive(), Gated()]), 3)
    system = ring(0.7 * generator.dirichlet([0.7] * 3), generator.uniform(0.1, 2, 3), disciplines)
    every = tune(system, "table", most=7)
    local = tune(system, "table", most=7, budget=every.candidates // 2)
    excess = local.details["cost"] / every.details["cost"] - 1
    return Contest(excess, local.candidates, every.candidates)


def _for_limits(generator: np.random.Generator, customers: int, seed: int) -> Contest:
    rates, switchovers = 0.45 * generator.dirichlet([4, 4]), generator.uniform(0.05, 0.3, 2)
    wanted = generator.uniform(1, 3, 2)
    systems = {
        limits: ring(rates, switchovers, map(Limited, limits))
        for limits in product(range(1, 5), repeat=2)
    }
    worst = {
        limits: (solve(system, "markov-chain", tolerance=1e-4).mean_wait / wanted).max()
        for limits, system in systems.items()
    }
    # Scaling the targets does not change the best limits, and keeps them within reach.
    targets = list(10 * wanted)
    found = tune(
        systems[4, 4], "limits", wait=targets, most=4, budget=8, customers=customers, seed=seed
    )
    excess = worst[tuple(found.setting)] / min(worst.values()) - 1
    return Contest(excess, found.candidates, len(worst))
