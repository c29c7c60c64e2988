"""`ps.solve` on asymmetric exhaustive queues at load 0.8, against the package line-solver."""

from collections.abc import Iterator

import numpy as np

import polling_systems as ps
from benchmarks.timing import Line, seconds


def ring(size: int, load: float = 0.8) -> ps.System:
    """Queues that differ in rate, mean service time and mean switch-over time."""
    shares, services, switchovers = np.random.default_rng(1).uniform(0.5, 1.5, (3, size))
    rates = load * shares / shares.sum() / services
    return ps.System(
        ps.Queue(rate, ps.Exponential(service), ps.Exponential(switchover / 10))
        for rate, service, switchover in zip(rates, services, switchovers, strict=True)
    )


def ours(size: int, repeats: int) -> float:
    """The first solution of a system, which also has to find its moments."""
    systems = [ring(size) for _ in range(repeats)]
    return seconds(lambda: ps.solve(systems.pop()), repeats=repeats)[0]


def peer(system: ps.System) -> float:
    """The time that line-solver takes, after checking that it finds the same waits."""
    from line_solver.api.polling import polling_qsys_exhaustive

    rates = [system.rates, 1 / system.service_means, [1 / q.switchover.mean for q in system.queues]]
    processes = [[(np.array([[-r]]), np.array([[r]])) for r in kind] for kind in rates]
    waits = np.ravel(polling_qsys_exhaustive(*processes))
    np.testing.assert_allclose(waits, ps.solve(system).mean_wait, rtol=1e-9)
    return seconds(lambda: polling_qsys_exhaustive(*processes))[0]


def measure() -> Iterator[Line]:
    reference = peer(ring(50))
    against = "`polling_qsys_exhaustive` of line-solver, 50 queues"
    for size, repeats, target in [(50, 50, "1,000 times"), (1000, 3, "faster")]:
        time = ours(size, repeats)
        work = f"`solve`, {size:,} asymmetric exhaustive queues, load 0.8"
        yield Line(work, against, target, f"{reference / time:,.0f} times ({1e3 * time:,.1f} ms)")
