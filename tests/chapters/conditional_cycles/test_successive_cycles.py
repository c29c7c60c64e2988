import numpy as np
import pytest

import polling_systems as ps
from polling_systems.approx.kuehn import tagged_queue
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.chapters.conditional_cycles.successive_cycles import simulated


@pytest.mark.parametrize("batch", [ps.ConstantBatch(1), ps.GeometricBatch(2)])
@pytest.mark.parametrize("switchover", [0.01, 1])
def test_with_one_queue_the_model_has_the_simulated_covariance(switchover, batch):
    system = identical_queues(1, 0.3, switchover, service_scv=0.5, batch=batch)
    model = tagged_queue(system)
    expected = model.cycle_covariance, model.cycle_covariance / model.cycle_variance
    for estimate, value in zip(simulated(system, 400_000, seed=1), expected, strict=True):
        assert abs(estimate.mean - value) < 2 * estimate.halfwidth < 0.1 * value


def test_the_cycles_read_from_a_path_have_the_exact_variance_of_two_queues():
    system = identical_queues(2, 0.5, 1)
    measures = ps.solve(system, "boundary-value").measures
    exact = measures["cycle_second_moment"][0] - 2**2
    runs = [simulated(system, 50_000, seed) for seed in range(16)]
    variances = np.array([covariance.mean / correlation.mean for covariance, correlation in runs])
    assert abs(variances.mean() - exact) < 4 * variances.std(ddof=1) / len(runs) ** 0.5
