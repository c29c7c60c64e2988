import math

import pytest

import polling_systems as ps
from polling_systems.laws.saturation import (
    critical_factor,
    saturated_visit,
    with_traffic,
    without_saturated_queue,
)

ONE, STEP = ps.Exponential(1), ps.Deterministic(0.5)
OTHERS = [ps.Queue(0.2, ONE, STEP), ps.Queue(0.1, ONE, STEP, ps.Gated())]


def test_the_critical_rate_of_a_1_limited_queue_is_that_of_equation_3_23():
    system = ps.System([*OTHERS, ps.Queue(1, ONE, STEP, ps.Limited(1))])
    assert critical_factor(system, 2) == pytest.approx(0.7 / (1 + 1.5), rel=1e-11)
    assert critical_factor(system) == pytest.approx(1 / (1.3 + 1.5), rel=1e-11)


def test_exhaustive_queues_last_until_the_load_is_one():
    system = ps.System(OTHERS, joint_batches=[ps.JointBatch(0.1, [1, 1])])
    assert critical_factor(system) == pytest.approx(2)
    assert critical_factor(with_traffic(system, 0)) == math.inf


@pytest.mark.parametrize("table", [None, [3, 1, 3, 2, 1]])
@pytest.mark.parametrize("discipline", [ps.Limited(1), ps.Limited(3), ps.Bernoulli(0.5)], ids=str)
def test_a_queue_that_is_always_full_acts_as_a_switchover(discipline, table):
    flooded = ps.Queue(1.5, ONE, STEP, discipline, capacity=30)
    system = ps.System([*OTHERS, flooded], table)
    seen = ps.simulate(system, 1_000_000, seed=1)
    reduced = ps.solve(without_saturated_queue(system, 2), "branching")
    assert (abs(reduced.mean_wait - seen.mean_wait[:2]) < 2 * seen.halfwidth[:2]).all()


def test_a_semi_exhaustive_queue_near_its_limit_acts_as_a_busy_period():
    queue = ps.Queue(0.1, ONE, STEP, ps.SemiExhaustive(), batch=ps.ConstantBatch(3))
    system = ps.System([queue, *OTHERS])
    system = with_traffic(system, 0.998 * critical_factor(system, 0), 0)
    seen = ps.simulate(system, 2_000_000, seed=1)
    reduced = ps.solve(without_saturated_queue(system, 0), "branching")
    assert (abs(reduced.mean_wait - seen.mean_wait[1:]) < 2 * seen.halfwidth[1:]).all()


def test_a_saturated_semi_exhaustive_visit_is_the_mm1_busy_period():
    visit = saturated_visit(ps.System([ps.Queue(0.5, ONE, STEP, ps.SemiExhaustive())]), 0)
    assert (visit.mean, visit.second_moment) == pytest.approx((2, 2 / 0.5**3))


def test_queues_that_cannot_be_removed_are_refused():
    with pytest.raises(ps.NotApplicableError, match="is exhaustive"):
        without_saturated_queue(ps.System(OTHERS), 0)
    with pytest.raises(ps.InputError, match="counted from 0"):
        without_saturated_queue(ps.System(OTHERS), 2)
    with pytest.raises(ps.NotApplicableError, match="another queue"):
        without_saturated_queue(ps.System([ps.Queue(1, ONE, STEP, ps.Limited(1))]), 0)


def test_traffic_is_scaled_without_rounding():
    assert with_traffic(ps.System(OTHERS), 3).rates.tolist() == [0.6, 0.3]


def test_a_finite_buffer_does_not_count_towards_the_edge_of_stability():
    system = ps.System([OTHERS[0], ps.Queue(0.7, ONE, STEP, ps.Gated(), capacity=2)])
    assert critical_factor(system) == pytest.approx(1 / 0.2)
    assert critical_factor(system, 1) == math.inf
