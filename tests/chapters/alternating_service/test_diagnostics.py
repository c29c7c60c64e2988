"""Answers at a fixed resolution."""

import numpy as np
import pytest
from alternating_models import MODELS, alternating

import polling_systems as ps
from polling_systems.chapters.alternating_service import diagnostics


def test_the_contour_is_closed_and_with_equal_rates_touches_the_unit_circle_at_2r2():
    w, marked = diagnostics.contour(MODELS["equal rates"])
    assert w[0] == w[-1] == marked == 1
    assert np.all(abs(w[1:-1]) < 1)


def test_theodorsens_iteration_can_converge_to_a_wrong_answer():
    system = alternating((0.5, 0.5), [ps.Exponential(0.899)] * 2)
    exact = (0.899**2 + 0.101 * 0.1 + 0.75 * 0.899 * 0.2) / 0.001  # by symmetry, from eq. (6.39)
    assert np.all(abs(diagnostics.unjudged_waits(system, "theodorsen", 1024) / exact - 1) > 0.3)
    assert diagnostics.unjudged_waits(system, "boundary-value", 128) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("method", "nodes"), [("theodorsen", 100), ("boundary-value", 10**6), ("x", 8)]
)
def test_an_impossible_resolution_is_refused(method, nodes):
    with pytest.raises(ps.InputError):
        diagnostics.unjudged_waits(MODELS["table"], method, nodes)
