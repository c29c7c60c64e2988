"""Systems of two 1-limited queues for the tests of `exact.alternating`."""

from fractions import Fraction

import numpy as np

import polling_systems as ps
from polling_systems import Deterministic, Empirical, Erlang, Exponential, Gamma, Hyperexponential

TENTHS = (Deterministic(0.1), Deterministic(0.1))
NONE = (Deterministic(0), Deterministic(0))


def alternating(rates, services, switchovers=TENTHS):
    return ps.System(
        ps.Queue(rate=rate, service=service, switchover=switchover, discipline=ps.Limited(1))
        for rate, service, switchover in zip(rates, services, switchovers, strict=True)
    )


#: Small enough for the truncated chain, and between them in every case of Remark 6.2.
MODELS = {
    "table": alternating((0.7, 0.3), (Exponential(0.5), Exponential(0.8))),
    "asymmetric": alternating(
        (0.5, 0.2), (Erlang(0.6, 2), Hyperexponential(1, 4)), (Exponential(0.2), Deterministic(0.1))
    ),
    "second busier": alternating(
        (0.2, 0.6), (Gamma(0.7, 2.5), Empirical([0, 0.3, 1.2])), (Erlang(0.3, 3), Exponential(0.1))
    ),
    "equal rates": alternating((0.4, 0.4), (Exponential(0.2), Deterministic(0.6))),
    "nearly equal rates": alternating((0.400001, 0.4), (Exponential(0.2), Deterministic(0.6))),
    "2r2 outside": alternating(
        (0.75, 0.25), (Exponential(0.1), Deterministic(2.4)), (Deterministic(0.05),) * 2
    ),
    "one switch-over": alternating(
        (0.6, 0.3), (Exponential(0.5), Exponential(0.4)), (Deterministic(0), Exponential(0.3))
    ),
}


def table(result):
    """All measures of a result as rows, and likewise their errors if it has any."""
    values = np.array([result.mean_wait, *result.measures.values()])
    if result.error is None:
        return values, None
    return values, np.array([result.error, *result.measure_errors.values()])


def random_model(seed):
    """A stable model from the awkward corners as often as from the middle."""
    rng = np.random.default_rng(seed)

    def power(low, high):
        return Fraction(10 ** rng.uniform(low, high))

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def law(mean):
        if not mean:
            return Deterministic(0)
        return pick(
            Deterministic(mean),
            Exponential(mean),
            Erlang(mean, int(rng.integers(2, 30))),
            Hyperexponential(mean, power(0, 3)),
            Gamma(mean, power(-2, 2)),
            Empirical([0, mean / 2, mean * 5 / 2]),
        )

    half = Fraction(1, 2)
    r2 = pick(half, half - power(-9, -1), power(-12, -1), power(-1.5, -0.31), power(-1, -0.31))
    services = [power(-2, 1), power(-2, 1) / pick(1, 1, 1, 1, r2)]
    switchovers = [pick(0, power(-8, -2), power(-2, 1), power(-2, 1)) for _ in services]
    gap = pick(power(-1, -0.1), power(-1, -0.1), power(-3, -1), power(-5, -3), 1 - power(-12, -1))
    rate = (1 - gap) / ((1 - r2) * (services[0] + sum(switchovers)) + r2 * services[1])
    unit, order = Fraction(10) ** pick(0, 0, -60, 60), pick(1, -1)
    return alternating(
        [rate * r / unit for r in (1 - r2, r2)][::order],
        [law(mean * unit) for mean in services][::order],
        [law(mean * unit) for mean in switchovers][::order],
    )
