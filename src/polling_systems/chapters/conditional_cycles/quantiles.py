"""Quantiles of the wait at two queues: from two moments, from Kuehn's transform, and exact."""

from itertools import product

import pandas as pd

from polling_systems.approx.kuehn import tagged_queue, two_moment_wait
from polling_systems.chapters.conditional_cycles.cases import Rings, at_share
from polling_systems.publishing.tables import Table
from polling_systems.solve import solve

LEVELS = [0.5, 0.9, 0.99]


def compared(rings: Rings) -> Table:
    """Constant and variable services at 70% of saturation, for each switch-over."""
    rows = {}
    for scv, s in product(rings.services, rings.pair_switchovers):
        system = at_share(0.7, 2, s, scv)
        exact = solve(system, "boundary-value", quantiles=LEVELS).quantiles
        inverted = solve(system, "kuehn", quantiles=LEVELS).quantiles
        fit = two_moment_wait(tagged_queue(system))
        for level in LEVELS:
            rows[scv, s, level] = exact[level][0], inverted[level][0], float(fit.quantile(level))
    index = pd.MultiIndex.from_tuples(rows, names=["service_scv", "s", "probability"])
    return Table(
        pd.DataFrame(list(rows.values()), index, ["exact", "inverted", "two_moments"]),
        headers={
            "service_scv": "Service $c^2$",
            "s": "$s$",
            "probability": "Probability",
            "exact": "Exact",
            "inverted": "Inverted",
            "two_moments": "Two moments",
        },
        groups={"From Kuehn's transform": ["inverted", "two_moments"]},
        formats=".2f",
    )
