"""How often the 95% intervals of runs without a warning hold the exact value.

Each system runs at lengths around the shortest that the simulator accepts, where intervals are at
their worst, and at one ample length. The seeds are 0, 1, 2, ... throughout.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

import polling_systems as ps

HEADINGS = ("System", "Customers", "Unwarned runs", "Of those, covered", "Ample runs warned")
#: Multiples of a case's length, with the number of runs at each.
NEAR, AMPLE = {0.5: 100, 1: 400, 2: 300}, {10: 40}
E, D = ps.Exponential, ps.Deterministic


class Case(NamedTuple):
    name: str
    system: ps.System
    quantile: float | None = None
    control_variate: bool = False


def pair(
    load: float, discipline: ps.Discipline, service: ps.Distribution | None = None
) -> ps.System:
    return ps.System([ps.Queue(load / 2, service or E(1), D(0.1), discipline)] * 2)


def cases() -> Iterator[Case]:
    for load in (0.5, 0.8, 0.9, 0.95, 0.98):
        yield Case(f"two exhaustive queues, load {load}", pair(load, ps.Exhaustive()))
    yield Case("two gated queues, load 0.9, constant services", pair(0.9, ps.Gated(), D(1)))
    variable = pair(0.7, ps.Gated(), ps.Hyperexponential(1, 50))
    yield Case("two gated queues, load 0.7, services with scv 50", variable)
    limited = ps.System(ps.Queue(rate, E(0.5), D(0.32), ps.Limited(1)) for rate in (0.7, 0.3))
    yield Case("two 1-limited queues, load 0.5, margin 0.1", limited)
    unequal = ps.System(ps.Queue(rate, E(1), D(0.05), ps.Limited(1)) for rate in (0.5, 0.35))
    yield Case("two 1-limited queues, load 0.85", unequal)
    yield Case("the same with the control variate", unequal, control_variate=True)
    yield Case("one queue, load 0.01", ps.System([ps.Queue(0.01, E(1))]))
    finite = ps.System([ps.Queue(1, E(1), D(0), ps.Limited(1), capacity=30)])
    yield Case("one queue, load 1, 30 places", finite)
    busy = ps.Queue(0.5, E(1), D(0.1))
    batches = ps.Queue(2e-4, E(0.5), D(0.1), batch=ps.GeometricBatch(100))
    yield Case("rare geometric batches of mean 100", ps.System([busy, batches]))
    joint = pair(0.5, ps.Exhaustive()).replace(joint_batches=[ps.JointBatch(1e-5, [200, 0])])
    yield Case("a rare joint batch of 200", joint)
    for load, p in ((0.5, 0.999), (0.8, 0.5), (0.8, 0.99), (0.95, 0.9)):
        yield Case(f"the {p} quantile, load {load}", pair(load, ps.Exhaustive()), p)


def length(case: Case) -> int:
    """The length at which most of five runs, with seeds of their own, first pass."""
    customers, quantiles = 1000, [case.quantile] if case.quantile else []
    while True:
        seeds = range(10**6, 10**6 + 5)
        runs = [ps.simulate(case.system, customers, seed=s, quantiles=quantiles) for s in seeds]
        if sum(not run.warnings for run in runs) > 2:
            return customers
        customers = int(float(f"{1.25 * customers:.2g}"))


def outcomes(case: Case, customers: int, seeds: range) -> np.ndarray:
    """For each run, whether it is unwarned, and whether each queue's interval holds the truth."""
    p, rows = case.quantile, []
    quantiles = [p] if p else []
    exact = ps.solve(case.system, quantiles=quantiles)
    assert exact.kind == "exact"
    for seed in seeds:
        run = ps.simulate(
            case.system,
            customers,
            seed=seed,
            quantiles=quantiles,
            control_variate=case.control_variate,
        )
        miss = run.quantiles[p] - exact.quantiles[p] if p else run.mean_wait - exact.mean_wait
        rows.append(
            [not run.warnings, *(abs(miss) <= (run.quantile_errors[p] if p else run.halfwidth))]
        )
    return np.array(rows)


def row(case: Case) -> tuple[str, ...]:
    base, first, found = length(case), 0, {}
    for factor, runs in (NEAR | AMPLE).items():
        found[factor] = outcomes(case, int(factor * base), range(first, first + runs))
        first += runs
    near, ample = (np.vstack([found[factor] for factor in part]) for part in (NEAR, AMPLE))
    unwarned = near[near[:, 0], 1:]
    return (
        case.name,
        f"{base:,}",
        f"{len(unwarned)} of {len(near)}",
        ", ".join(f"{share:.1%}" for share in unwarned.mean(axis=0)),
        f"{(~ample[:, 0]).sum()} of {len(ample)}",
    )


def measure() -> Iterator[tuple[str, ...]]:
    yield from Parallel(n_jobs=-1, return_as="generator")(delayed(row)(case) for case in cases())
