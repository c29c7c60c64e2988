"""`ps.solve` on asymmetric exhaustive queues at load 0.8, against the package line-solver.

Run `python benchmarks/branching.py` with one BLAS thread. Without line-solver it times ours alone.
"""

import time
from collections.abc import Callable

import numpy as np

import polling_systems as ps


def ring(size: int, load: float = 0.8) -> ps.System:
    """Queues that differ in rate, mean service time and mean switch-over time."""
    shares, services, switchovers = np.random.default_rng(1).uniform(0.5, 1.5, (3, size))
    rates = load * shares / shares.sum() / services
    return ps.System(
        ps.Queue(rate, ps.Exponential(service), ps.Exponential(switchover / 10))
        for rate, service, switchover in zip(rates, services, switchovers, strict=True)
    )


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The least CPU time of a call."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def ours(size: int, repeats: int, load: float = 0.8) -> tuple[float, float]:
    """The first solution of a system, which also finds its moments, and a later one."""
    systems = [ring(size, load) for _ in range(repeats)]
    last = systems[-1]
    return seconds(lambda: ps.solve(systems.pop()), repeats), seconds(
        lambda: ps.solve(last), repeats
    )


def peer(system: ps.System) -> float | None:
    """The time that line-solver takes, after checking that it finds the same waits."""
    try:
        from line_solver.api.polling import polling_qsys_exhaustive
    except ImportError:
        return None
    rates = [system.rates, 1 / system.service_means, [1 / q.switchover.mean for q in system.queues]]
    processes = [[(np.array([[-r]]), np.array([[r]])) for r in kind] for kind in rates]
    waits = np.ravel(polling_qsys_exhaustive(*processes))
    np.testing.assert_allclose(waits, ps.solve(system).mean_wait, rtol=1e-9)
    return seconds(lambda: polling_qsys_exhaustive(*processes), 3)


def main() -> None:
    reference = peer(ring(50))
    print(f"line-solver, 50 queues: {f'{reference:.3f} s' if reference else 'not installed'}")
    for size, load, repeats in [(50, 0.8, 50), (1000, 0.8, 3), (1000, 0.9999, 3), (10_000, 0.8, 1)]:
        first, again = ours(size, repeats, load)
        line = (
            f"{size:>6} queues, load {load:<6}: {first * 1e3:9.2f} ms, again {again * 1e3:9.2f} ms"
        )
        if reference:
            line += (
                f"; line-solver's time over ours: {reference / first:.4g}, {reference / again:.4g}"
            )
        print(line)


if __name__ == "__main__":
    main()
