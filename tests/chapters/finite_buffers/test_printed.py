import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammaincc
from scipy.stats import binom

import polling_systems as ps
from polling_systems.approx.tran_gia_raith.coupling import Coupling
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.chapters.finite_buffers.printed import original_iteration, residual_arrivals

G, RATE, T0, P0 = 4, 0.125, 2, 0.4
#: The chances of 0, 1, ... services at the other queues.
WEIGHTS = binom.pmf(range(G), G - 1, 1 - P0)


def arrivals():
    system = identical_queues(G, G * RATE, T0, capacity=40)
    return Coupling(system, "exponential").arrivals(np.array([1 - P0]), 0)


def test_the_cycle_transform_is_a_product_and_not_a_sum():
    x, generator, size = 0.05, np.random.default_rng(1), 200_000
    cycles = T0 + generator.gamma(1 + generator.binomial(G - 1, 1 - P0, size))
    sampled, error = np.exp(-x * cycles).mean(), np.exp(-x * cycles).std() / math.sqrt(size)
    switchover, service = math.exp(-x * T0 / G), 1 / (1 + x)
    segment = switchover * ((1 - P0) * service + P0)  # (10)
    assert switchover * service * (G - 1) * segment > sampled + 1
    product = switchover * service * segment ** (G - 1)
    assert abs(product - sampled) < 4 * error
    assert np.polyval(arrivals()[1].mass[::-1], 1 - x / RATE) == pytest.approx(product)


@pytest.mark.parametrize("own", [0, 1], ids=["25a", "25b"])
def test_the_printed_arrival_probabilities_lack_a_factor(own):
    mean = T0 + (G - 1) * (1 - P0) + own

    def defined(m):  # (13) and (14)
        def integrand(t):
            longer = sum(w * gammaincc(i + own, t - T0) for i, w in enumerate(WEIGHTS) if i + own)
            return math.exp(-RATE * t) * (RATE * t) ** m * (1 if t < T0 else longer)

        return (quad(integrand, 0, T0)[0] + quad(integrand, T0, 200)[0]) / math.factorial(m) / mean

    counts = arrivals()[own]
    for m in range(4):
        assert counts.tail[m] / counts.mean == pytest.approx(defined(m))
        assert residual_arrivals(m, own, G, RATE, T0, P0) == pytest.approx(RATE * defined(m))


@pytest.mark.parametrize("variant", ["two-moment", "exponential"])
def test_the_original_iteration_reaches_the_same_fixed_point(variant):
    queue = identical_queues(1, 0.2, 0.5, capacity=10).queues[0]
    system = ps.System([queue.replace(rate=0.6), queue, queue.replace(capacity=4)])
    result = ps.solve(system, "tran-gia-raith", variant=variant)
    original = original_iteration(system, variant, tolerance=1e-8)
    assert original.found_mean == pytest.approx(result.measures["found_mean"], rel=1e-6)
