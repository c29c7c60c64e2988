import numpy as np
import pytest

import polling_systems as ps
from polling_systems.approx.elimination import dominant_queues, eliminate
from polling_systems.chapters.approximations.cases import thesis_case, two_queue_case
from polling_systems.laws.general import law_of


def test_it_is_exact_in_the_limit_of_a_saturated_queue():
    system = two_queue_case("7a", 0.9, (0.82, 0.8))  # stable by a margin of 1%
    exact = ps.solve(system, "boundary-value").mean_wait
    assert eliminate(system).mean_wait == pytest.approx(exact, rel=0.005)
    assert ps.solve(system, "groenendijk").mean_wait[1] > 1.05 * exact[1]


def test_it_improves_on_the_basic_method_in_case_1c():
    system = thesis_case("1c", 0.8)
    run = ps.simulate(system, 10**6, seed=1, control_variate=True)
    basic = ps.solve(system, "groenendijk").mean_wait
    closer = abs(eliminate(system).mean_wait - run.mean_wait) + 2 * run.halfwidth
    assert (closer < abs(basic - run.mean_wait)).all()


@pytest.mark.parametrize("constant", [False, True])
def test_the_queue_that_remains_is_a_vacation_queue(constant):
    busy = ps.Queue(0.6, ps.Exponential(0.8), ps.Exponential(0.1), ps.Limited(1))
    other = ps.Queue(0.2, ps.Exponential(1), ps.Deterministic(0.2), ps.Exhaustive())
    system = ps.System([busy, other])
    served = 0.6 * 0.3 / (1 - 0.68)
    visit = served * 0.8
    second_moment = visit**2 if constant else served * 2 * 0.8**2
    vacation, variance = 0.3 + visit, 0.1**2 + second_moment - visit**2
    wait = 0.2 * 2 / (2 * (1 - 0.2)) + (variance + vacation**2) / (2 * vacation)
    result = eliminate(system, [1], constant=constant)
    assert result.mean_wait[1] == pytest.approx(wait)
    assert law_of(system).residual(result.mean_wait) == pytest.approx(0, abs=1e-12)


def test_a_constant_time_is_not_exact_at_saturation_unless_the_service_is_constant():
    system = two_queue_case("7a", 0.9, (0.82, 0.8))
    exact = ps.solve(system, "boundary-value").mean_wait
    assert eliminate(system, constant=True).mean_wait[1] < 0.8 * exact[1]
    busy, other = system.queues
    system = ps.System([busy.replace(service=ps.Deterministic(0.82)), other])
    exact = ps.solve(system, "boundary-value").mean_wait
    assert eliminate(system, constant=True).mean_wait == pytest.approx(exact, rel=0.02)


def test_the_choice_of_rule_must_be_true_or_false():
    with pytest.raises(ps.InputError, match="constant"):
        eliminate(thesis_case("1c", 0.8), constant="no")


def test_several_eliminated_queues_still_obey_the_law():
    system = thesis_case("5c", 0.8)
    result = eliminate(system, range(4, 13))
    assert law_of(system).residual(result.mean_wait) == pytest.approx(0, abs=1e-12)
    assert np.ptp(result.mean_wait[3:]) < 1e-9


@pytest.mark.parametrize(("name", "found"), [("1c", [1]), ("3c", [8]), ("1a", []), ("2c", [])])
def test_dominant_queues_are_1_limited_with_three_times_the_rate(name, found):
    assert dominant_queues(thesis_case(name, 0.5)) == found


@pytest.mark.parametrize(
    ("system", "queues", "reason"),
    [
        (thesis_case("2c", 0.5), None, "nothing to eliminate"),
        (thesis_case("1c", 0.5), [2], "not queue 2"),
        (thesis_case("1c", 0.5), [4], "each queue"),
        (thesis_case("1c", 0.5), 1, "a list"),
        (thesis_case("1c", 0.5, switchover=0), [1], "switch-over"),
        (two_queue_case("7a", 0.7, (0.5, 0.5)), [1, 2], "must leave"),
    ],
)
def test_senseless_requests_are_refused(system, queues, reason):
    with pytest.raises(ps.InputError, match=reason):
        eliminate(system, queues)
