"""The two routes for alternating service, on rows of Table 6.2, against plain implementations.

Run with `python benchmarks/alternating.py`. Times are CPU times; read the ratios. The comparison
with SimPy is made where that is installed.
"""

import importlib.util
import random
import statistics
import time
from collections.abc import Callable
from itertools import product

import mpmath

import polling_systems as ps
from polling_systems.exact.alternating.diagnostics import unjudged_waits

DIGITS = 50


def row(rates: tuple[float, float], means: tuple[float, float]) -> ps.System:
    return ps.System(
        ps.Queue(rate, ps.Exponential(mean), ps.Deterministic(0.1), ps.Limited(1))
        for rate, mean in zip(rates, means, strict=True)
    )


def seconds(work: Callable[..., object], *args: object, **options: object) -> float:
    start = time.process_time()
    work(*args, **options)
    return time.process_time() - start


def fft(values: list, roots: list) -> list:
    if len(values) == 1:
        return values
    even, odd = fft(values[::2], roots[::2]), fft(values[1::2], roots[::2])
    odd = [value * root for value, root in zip(odd, roots, strict=True)]
    pairs = list(zip(even, odd, strict=True))
    return [a + b for a, b in pairs] + [a - b for a, b in pairs]


def plain_theodorsen(nodes: int) -> None:
    """Only the conformal map of the row (0.7, 0.2, 0.2), by fixed-point iteration in mpmath.

    It is told how many nodes suffice, uses an FFT, and takes one Newton step per sweep.
    """
    with mpmath.workdps(DIGITS + 5):
        mean, constant = mpmath.mpf("0.2"), mpmath.log(mpmath.mpf("0.84")) / 2
        phi = [2 * mpmath.pi * j / nodes for j in range(nodes)]
        roots = [mpmath.expj(-angle) for angle in phi[: nodes // 2]]
        theta, log_radius, change = phi, [constant] * nodes, 1
        while change > 10.0**-DIGITS:
            for j, angle in enumerate(theta):
                delta = mpmath.exp(log_radius[j]) * mpmath.cos(angle)
                time_term = mean * (1 - delta)
                defect = log_radius[j] - constant + mpmath.log(1 + time_term) + time_term / 2
                log_radius[j] -= defect / (1 - delta * (mean / (1 + time_term) + mean / 2))
            series = fft(log_radius, roots)[: nodes // 2] + [0] * (nodes // 2)
            turns = fft(series, roots)
            new = [angle - 2 * turn.imag / nodes for angle, turn in zip(phi, turns, strict=True)]
            theta, change = new, max(abs(a - b) for a, b in zip(new, theta, strict=True))


def simpy_run(customers: int) -> None:
    """The row (0.7, 0.5, 0.5) as a plain SimPy model."""
    import simpy

    environment, draw, queues, waits = simpy.Environment(), random.Random(1), ([], []), []

    def source(queue: list, rate: float):
        while True:
            yield environment.timeout(draw.expovariate(rate))
            queue.append(environment.now)

    def server():
        while len(waits) < customers:
            for queue in queues:
                if queue:
                    waits.append(environment.now - queue.pop(0))
                    yield environment.timeout(draw.expovariate(2))
                yield environment.timeout(0.1)

    for queue, rate in zip(queues, (0.7, 0.3), strict=True):
        environment.process(source(queue, rate))
    environment.run(environment.process(server()))


def main() -> None:
    rows = [
        row(rates, means)
        for rates in ((0.7, 0.3), (0.9, 0.1))
        for means in product((0.2, 0.5, 0.8), repeat=2)
    ]
    median = {}
    for method, digits in product(("boundary-value", "theodorsen"), (None, DIGITS)):
        ps.solve(rows[0], method, digits=digits)  # imports
        times = [seconds(ps.solve, system, method, digits=digits) for system in rows]
        median[method, digits] = statistics.median(times)
        print(
            f"{method}, {digits or 'double'}: median {1e3 * median[method, digits]:.1f} ms a row, "
            f"slowest {1e3 * max(times):.1f} ms"
        )

    answer = ps.solve(rows[0], "theodorsen", digits=DIGITS)
    enough = next(
        nodes
        for nodes in (128, 256, 512, 1024)
        if max(abs(unjudged_waits(rows[0], "theodorsen", nodes, DIGITS + 10) - answer.mean_wait))
        < 10.0**-DIGITS
    )
    ratio = seconds(plain_theodorsen, enough) / seconds(
        ps.solve, rows[0], "theodorsen", digits=DIGITS
    )
    print(f"theodorsen at {DIGITS} digits: {ratio:.1f} times as fast as plain iteration in mpmath")

    if importlib.util.find_spec("simpy"):
        simulation = min(seconds(simpy_run, 1000) for _ in range(5))
        ratio = simulation / median["boundary-value", None]
        print(f"a row in double precision: {ratio:.1f} times as fast as 1,000 customers in SimPy")


if __name__ == "__main__":
    main()
