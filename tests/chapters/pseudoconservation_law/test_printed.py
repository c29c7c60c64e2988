"""Each misprint fails against a method that does not use the law, and its correction holds."""

from dataclasses import replace

import numpy as np
import pytest
from law_checks import assert_only_the_correction_holds

import polling_systems as ps
from polling_systems.chapters.pseudoconservation_law import printed
from polling_systems.laws import law_of

ONE, SLOT = ps.Exponential(1), ps.Deterministic(1)
PAIRS = ps.ConstantBatch(2)


def test_the_mean_residual_service_time_has_a_factor_one_half():
    path = ps.trace(ps.System([ps.Queue(0.5, ps.Empirical([0.5, 1.5]))]), 50_000, seed=1)
    times = np.linspace(0, path.duration, 30_000)
    times = times[path.is_serving(times)]
    residual = (path.end[path.start.searchsorted(times, "right") - 1] - times).mean()
    assert residual == pytest.approx(1.25 / 2, rel=0.03)
    assert residual != pytest.approx(1.25, rel=0.3)


def test_semi_exhaustive_batches_follow_neither_3_36_nor_3_44():
    system = ps.System([ps.Queue(0.1, ONE, ps.Deterministic(2), ps.SemiExhaustive(), batch=PAIRS)])
    assert_only_the_correction_holds(
        system, printed.continuous_law(system), printed.continuous_law(system, follow_3_36=True)
    )


def test_3_41_needs_the_share_that_is_served():
    system = ps.System([ps.Queue(0.2, ONE, SLOT, ps.BinomialExhaustive(0.6))] * 2)
    seen = ps.simulate(system, 200_000, seed=1, cycle_times=True)
    found, spread = seen.measures["found_mean"][0], seen.measure_errors["found_mean"][0]
    numerator = 0.2 * 0.8 * 2 / 0.6
    assert abs(numerator / (1 - 0.6) - found) < 1.5 * spread
    assert abs(numerator / (1 - 0.2) - found) > 10 * spread


def test_3_44_drops_a_term_of_binomial_gated_service():
    system = ps.System([ps.Queue(0.4, ONE, SLOT, ps.BinomialGated(0.7)), ps.Queue(0.1, ONE, SLOT)])
    waits = ps.solve(system, "branching").mean_wait
    assert abs(law_of(system).residual(waits)) < 1e-10
    assert printed.continuous_law(system).residual(waits) > 0.1


@pytest.mark.parametrize(
    ("system", "method"),
    [
        (ps.System([ps.Queue(0.3, ONE, SLOT, ps.BinomialExhaustive(0.5))] * 2), "branching"),
        (ps.System([ps.Queue(0.3, ONE, SLOT, ps.Gated())] * 2), "branching"),
        (ps.System([ps.Queue(0.2, ONE, SLOT, ps.Limited(1))] * 2), "boundary-value"),
    ],
)
def test_the_prefactors_hold_the_total_load(system, method):
    law, waits = law_of(system), ps.solve(system, method).mean_wait
    lost = law.terms["left_behind"] * (1 - (1 - system.load) / (1 - system.loads[0]))
    assert abs(law.residual(waits)) < 1e-9
    assert replace(law, value=law.value - lost).residual(waits) > 0.02


@pytest.mark.parametrize("discipline", [ps.Gated(), ps.Bernoulli(0.3), ps.BinomialExhaustive(0.3)])
def test_elsewhere_3_44_is_right(discipline):
    system = ps.System([ps.Queue(0.05, ONE, SLOT, discipline, batch=PAIRS), ps.Queue(0.1, ONE)])
    assert printed.continuous_law(system).value == pytest.approx(law_of(system).value)
