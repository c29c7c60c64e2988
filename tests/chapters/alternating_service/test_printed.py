"""Which printed formulas of section 6.2 hold, judged by the truncated chain."""

from functools import cache

import numpy as np
import pytest
from alternating_models import MODELS, alternating
from numpy.testing import assert_allclose

import polling_systems as ps
from polling_systems.chapters.alternating_service import chain, printed
from polling_systems.exact.alternating.conformal import ConformalMap
from polling_systems.exact.alternating.kernel import Kernel

SYSTEM = MODELS["asymmetric"]
R1, R2 = 5 / 7, 2 / 7


@cache
def truth():
    """The chain's result, and its law of the queue lengths when the server reaches Q1."""
    return chain.METHOD(SYSTEM, tolerance=1e-13), chain.queue_length_laws(SYSTEM, 1e-13)[0]


def derivative():
    """F1'(0, 1)."""
    law = truth()[1]
    return law[0] @ np.arange(law.shape[1])


def test_eqs_6_39_to_6_42_hold_as_printed():
    assert_allclose(printed.mean_waits(SYSTEM, derivative()), truth()[0].mean_wait, rtol=1e-10)


@pytest.mark.parametrize("i", [0, 1])
def test_eqs_6_47_and_6_49_hold_as_printed(i):
    result = truth()[0]
    second_moment, busy = (
        result.measures[m][i] for m in ("cycle_second_moment", "busy_cycle_mean")
    )
    assert printed.cycle_second_moment(result, i) == pytest.approx(second_moment, rel=1e-10)
    assert printed.busy_cycle_mean(result, i) == pytest.approx(busy, rel=1e-10)


def test_eqs_6_36_and_6_46_hold_as_printed():
    law, first = truth()[1], SYSTEM.queues[0]
    beta, sigma, cycle = first.service.transform(0.2), first.switchover.transform(0.2), 0.3 / 0.5
    assert law[0].sum() == pytest.approx(1 - 0.5 * cycle, rel=1e-10)
    expected = law[0, 0] * (beta - 1) / beta + (1 - 0.2 * cycle) / (beta * sigma)
    assert law[:, 0].sum() == pytest.approx(expected, rel=1e-10)


def test_eq_6_53_as_printed_spoils_eq_6_43_and_ours_does_not():
    conformal = ConformalMap(Kernel(SYSTEM), 1024)
    t = np.exp(2j * np.pi * np.arange(256) / 256)
    w = conformal(t)
    x = 0.7 * (1 - w.real)
    (beta1, beta2), sigma1 = (
        [queue.service.transform(x) for queue in SYSTEM.queues],
        SYSTEM.queues[0].switchover.transform(x),
    )
    h = -beta2 * sigma1 * 2 * R1 / w * (w / (2 * R1) - beta1) / (w.conj() / (2 * R2) - beta2)
    f = conformal.inverse(np.array([2 * R2]))[0]
    integral = np.mean(np.log(h) * t / (t - 1 / f) ** 2).real
    factor = -2 * R2 * truth()[1][0].sum() * integral / f**2

    as_printed, correct = printed.inverse_map_derivative(SYSTEM)
    assert factor * correct == pytest.approx(derivative(), rel=1e-10)
    assert factor * as_printed != pytest.approx(derivative(), rel=0.05)


def test_the_right_side_of_eq_6_54_is_the_derivative_at_f_of_2r2_not_at_2r2():
    kernel = Kernel(SYSTEM)
    conformal = ConformalMap(kernel, 1024)
    t = np.exp(2j * np.pi * np.arange(256) / 256)
    f = conformal.inverse(np.array([2 * R2]))[0]
    integral = np.mean(np.log(abs(conformal(t))) * 2 * t / (t - f) ** 2).real
    right = 2 * R2 / f + 2 * R2 * integral
    at_f, at_2r2 = conformal(np.array([f, 2 * R2]) + 1e-20j).imag / 1e-20
    assert right == pytest.approx(at_f, rel=1e-10)
    assert right != pytest.approx(at_2r2, rel=0.05)


def test_eq_6_53_is_refused_with_2r2_outside_the_contour():
    with pytest.raises(ps.NotApplicableError, match="inside"):
        printed.inverse_map_derivative(MODELS["2r2 outside"])


def test_the_index_slip_gives_the_printed_cell_and_the_chain_does_not():
    # Table 6.2, case C, row (0.7, 0.5, 0.8): EC_2^2 is printed as 0.772.
    system = alternating((0.7, 0.3), (ps.Hyperexponential(0.5, 4), ps.Deterministic(0.8)))
    slipped = printed.cycle_second_moment(ps.solve(system), 1, index_slip=True)
    assert slipped == pytest.approx(0.772, abs=0.0005)
    assert chain.METHOD(system, tolerance=1e-8).measures["cycle_second_moment"][1] < 0.765


def test_the_approximate_busy_cycle_is_cut_off_at_a_full_cycle():
    # Table 6.2, case A, row (0.7, 0.5, 0.8): 0.921 and 1.500*.
    values, cut = printed.approximate_busy_cycle_mean(MODELS["table"])
    assert_allclose(values, [0.921, 1.5], atol=0.0005)
    assert list(cut) == [False, True]


def test_eq_6_57_is_exact_for_a_queue_that_has_the_server_to_itself():
    result = ps.solve(alternating((0.7, 1e-12), [ps.Exponential(0.5)] * 2))
    assert_allclose(printed.waits_from_cycles(result), result.mean_wait, rtol=1e-9)
