import math
from itertools import islice

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.approx import groenendijk_refined
from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.approx.residual_cycle import FlowBalance
from polling_systems.chapters.approximations.cases import case_groups, thesis_case
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.chapters.approximations.printed import (
    PrintedEmptyProbability,
    PrintedIntervisit,
)


def errors(name, load, *refinements):
    """The worst relative error of each refinement, and the simulation's own."""
    groups = case_groups(name)
    run = simulate_groups(thesis_case(name, load), groups, 10**6, seed=1)
    found = [[g.mean(r.solve().mean_wait) for g in groups] for r in refinements]
    return *np.abs(found / run.mean - 1).max(axis=1), (run.halfwidth / run.mean).max()


@pytest.mark.parametrize(
    ("name", "printed"), [("1b", [3.42, 7.73, 7.73]), ("2d", [13.24, 2.13, 8.41])]
)
def test_the_corrected_equations_give_the_printed_waits(name, printed):
    result = ps.solve(thesis_case(name, 0.8), "groenendijk-refined")
    assert result.mean_wait == pytest.approx(printed, abs=0.01)


def test_the_printed_7_21_fails_against_simulation():
    system = thesis_case("5a", 0.5)
    ours, printed, noise = errors("5a", 0.5, Refinement(system), PrintedIntervisit(system))
    assert ours < 2 * noise < 0.02
    assert printed > 0.1


def test_capping_every_queue_fails_against_simulation():
    system = thesis_case("5b", 0.8)
    capped = Refinement(system)
    capped.balance = FlowBalance(
        ps.System(queue.replace(discipline=ps.Limited(1)) for queue in system.queues)
    )
    capped.arrival_cycle = capped.balance.balanced(capped.long_service)
    ours, printed, noise = errors("5b", 0.8, Refinement(system), capped)
    assert ours < 0.03 + noise < 0.06
    assert printed > 0.2


def test_the_printed_7_22_misses_the_exact_empty_probability():
    # One queue is empty only during a switch-over that began with it empty. Those take the share
    # 1 - rho - rate * s of the time, and the queue stays empty until the first arrival.
    rate, beta, s = 0.005, 0.5, 2.0
    exact = (1 - rate * beta - rate * s) * -math.expm1(-rate * s) / (rate * s)
    system = ps.System([ps.Queue(rate, ps.Exponential(beta), ps.Deterministic(s), ps.Limited(1))])
    residual_cycle = ps.solve(system, "groenendijk").details["residual_cycle"]

    def error(reading):
        return abs(reading(system).empty_probability(residual_cycle)[0] - exact) / (1 - exact)

    assert error(Refinement) < 0.005
    assert error(PrintedEmptyProbability) > 0.1


def test_damping_settles_between_the_two_values_of_the_plain_iteration():
    refinement = Refinement(thesis_case("5a", 0.8))
    first, second, third = (value for value, _ in islice(refinement.iterates(), 200, 203))
    assert first == pytest.approx(third)
    assert abs(first - second) > 0.1
    settled = refinement.solve().details["residual_cycle"]
    assert min(first, second) < settled < max(first, second)
    assert np.allclose(refinement.relations(settled).at(settled), refinement.solve().mean_wait)


def test_an_iteration_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(groenendijk_refined, "_DAMPINGS", (1,))
    with pytest.raises(ps.ConvergenceError, match="does not settle"):
        ps.solve(thesis_case("5a", 0.8), "groenendijk-refined")


def test_without_1_limited_queues_there_is_nothing_to_refine():
    system = thesis_case("2e", 0.8)
    basic = ps.solve(system, "groenendijk").mean_wait
    assert ps.solve(system, "groenendijk-refined").mean_wait == pytest.approx(basic)


def test_batches_are_refused():
    system = ps.System([ps.Queue(0.1, ps.Exponential(1), batch=ps.ConstantBatch(2))])
    with pytest.raises(ps.NotApplicableError, match="single arrivals"):
        ps.solve(system, "groenendijk-refined")
