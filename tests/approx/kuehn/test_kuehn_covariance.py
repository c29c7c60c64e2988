from itertools import product

import numpy as np
import pytest
from scipy.stats import poisson

import polling_systems as ps
from polling_systems.approx import hashida_ohara, kuehn
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues


def lengths(cycle):
    """Each possible length of a cycle of constant times, with its probability."""
    system = cycle.system
    for served in product([0, 1], repeat=len(system)):
        length = system.total_switchover.mean + cycle.extra + served @ system.service_means
        yield length, np.where(served, cycle.served, 1 - cycle.served).prod()


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("queue", [0, 2])  # at the last, a probability of service is capped
def test_the_covariance_is_that_of_the_chain_of_equation_13(queue, size):
    step, batch = ps.Deterministic(0.1), ps.ConstantBatch(size)
    system = ps.System(
        ps.Queue(rate / size, ps.Deterministic(beta), step, ps.Limited(1), batch=batch)
        for rate, beta in [(0.4, 0.5), (0.1, 1), (0.05, 4)]
    )
    tagged, states = kuehn.tagged_queue(system, queue), 200
    moves, timed = np.zeros((2, states, states))
    for found in range(states):
        after = np.arange(max(found - 1, 0), states, size)
        for length, chance in lengths(tagged.busy if found else tagged.idle):
            arrivals = poisson.pmf(np.arange(len(after)), system.queues[queue].rate * length)
            moves[found, after] += chance * arrivals
            timed[found, after] += chance * arrivals * length
    stationary, means = np.linalg.matrix_power(moves, 2**12)[0], timed.sum(axis=1)
    covariance = stationary @ timed @ means - (stationary @ means) ** 2
    assert tagged.cycle_covariance == pytest.approx(covariance, rel=1e-8)


def test_hashida_and_ohara_have_uncorrelated_cycles():
    assert hashida_ohara.tagged_queue(identical_queues(4, 0.5, 1)).cycle_covariance == 0


@pytest.mark.parametrize(("load", "switchover"), [(0, 1), (0.8 - 1e-9, 1), (0.5, 0)])
def test_the_covariance_vanishes_if_empty_saturated_or_without_switchovers(load, switchover):
    tagged = kuehn.tagged_queue(identical_queues(4, load, switchover))
    assert tagged.cycle_covariance == pytest.approx(0, abs=1e-7)
