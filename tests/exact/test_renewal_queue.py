import pytest

import polling_systems as ps
from polling_systems.exact.renewal_queue import renewal_queue_wait


@pytest.mark.parametrize("load", [1e-6, 0.5, 0.9999])
def test_poisson_arrivals_give_the_mm1_wait(load):
    wait = renewal_queue_wait(ps.Exponential(2 / load), 2)
    assert wait == pytest.approx(2 * load / (1 - load), rel=1e-9)


@pytest.mark.parametrize("gap", [ps.Deterministic(2), ps.Hyperexponential(2, 4)])
def test_other_arrivals_give_the_simulated_wait(gap):
    queue = ps.Queue(0.5, ps.Exponential(1), arrivals=ps.RenewalArrivals(gap))
    run = ps.simulate(ps.System([queue]), 400_000, seed=1)
    assert abs(renewal_queue_wait(gap, 1) - run.mean_wait[0]) < 2 * run.halfwidth[0]


def test_a_load_of_one_is_refused():
    with pytest.raises(ps.UnstableError):
        renewal_queue_wait(ps.Deterministic(1), 1)
