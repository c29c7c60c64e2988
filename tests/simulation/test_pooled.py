import numpy as np
import pytest

import polling_systems as ps
from polling_systems.chapters.approximations.cases import thesis_case
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.simulation.pooled import pooled_run


@pytest.mark.parametrize("control_variate", [False, True])
def test_groups_of_one_queue_have_the_waits_and_intervals_of_simulate(control_variate):
    system = thesis_case("1a", 0.5)
    run = pooled_run(system, 20_000, 1, control_variate=control_variate)
    plain = ps.simulate(system, 20_000, seed=1, control_variate=control_variate)
    mean, halfwidth = run.controlled_wait(np.eye(3))
    assert mean == pytest.approx(plain.mean_wait)
    assert halfwidth == pytest.approx(plain.halfwidth)


def test_full_cycles_of_constant_services_do_not_vary():
    system = identical_queues(2, 50, 1, service_scv=0, capacity=20)
    cycle = pooled_run(system, 100_000, 1, cycle_times=True).cycle()
    assert cycle.mean.mean == pytest.approx(3)
    assert [cycle.variance.mean, cycle.cv.mean, cycle.cv.halfwidth] == pytest.approx([0, 0, 0])
