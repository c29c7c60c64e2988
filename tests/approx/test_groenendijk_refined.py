from itertools import islice

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.approx import groenendijk_refined
from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.chapters.approximations.cases import thesis_case


@pytest.mark.parametrize(
    ("name", "printed"), [("1b", [3.42, 7.73, 7.73]), ("2d", [13.24, 2.13, 8.41])]
)
def test_the_corrected_equations_give_the_printed_waits(name, printed):
    result = ps.solve(thesis_case(name, 0.8), "groenendijk-refined")
    assert result.mean_wait == pytest.approx(printed, abs=0.01)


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
