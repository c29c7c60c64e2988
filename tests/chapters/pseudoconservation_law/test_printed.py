"""Each misprint fails against a method that does not use the law, and its correction holds."""

from dataclasses import replace

import numpy as np
import pytest
from law_checks import miss, simulated

import polling_systems as ps
from polling_systems.chapters.pseudoconservation_law import printed
from polling_systems.laws import law_of
from polling_systems.laws.slotted import in_slots
from polling_systems.laws.star import (
    corresponding_cycle,
    star_gain,
    star_table,
    star_value,
    star_waits,
    work_saved,
)

ONE, SLOT = ps.Exponential(1), ps.Deterministic(1)
PAIRS = ps.ConstantBatch(2)
#: Short messages in batches beside single long ones.
UNEQUAL = [
    ps.Queue(0.05, SLOT, SLOT, batch=ps.ConstantBatch(5)),
    ps.Queue(0.05, ps.Deterministic(6), SLOT, ps.Gated()),
]
SEMI_EXHAUSTIVE = ps.System([ps.Queue(0.3, SLOT, SLOT, ps.SemiExhaustive())])
STAR = ps.System(
    [ps.Queue(0.3, SLOT, SLOT), *[ps.Queue(0.04, SLOT, SLOT, ps.Limited(1))] * 3], star_table(4)
)


def assert_only_the_correction_holds(system, *misprints):
    seen = simulated(system, 500_000)
    assert miss(law_of(system), seen) < 1.5
    assert min(miss(law, seen) for law in misprints) > 5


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


@pytest.mark.parametrize("switchover", [0, 1])
def test_the_slotted_batch_term_needs_each_queues_own_service_time(switchover):
    queues = [queue.replace(switchover=ps.Deterministic(switchover)) for queue in UNEQUAL]
    system = ps.System(queues, slotted=True)
    assert_only_the_correction_holds(system, printed.slotted_law(system))


def test_4_39_misses_a_semi_exhaustive_term_even_for_poisson_arrivals():
    system = in_slots(SEMI_EXHAUSTIVE, 1)
    assert_only_the_correction_holds(system, printed.slotted_law(system))


def test_4_46_drops_a_factor_from_the_semi_exhaustive_weight():
    system = in_slots(SEMI_EXHAUSTIVE, 1)
    misprint = replace(law_of(system), weights=np.array([0.3 * (1 - 0.3 / 0.7)]))
    assert_only_the_correction_holds(system, misprint)


def test_the_batch_term_of_5_34_fails_in_slots():
    system = ps.System(UNEQUAL, [1, 1, 2], slotted=True)
    assert_only_the_correction_holds(system, printed.table_law(system))


def test_the_batch_term_of_5_36_fails_against_exact_waits():
    system = ps.System(UNEQUAL, [1, 1, 2])
    waits = ps.solve(system, "branching").mean_wait
    assert abs(law_of(system).residual(waits)) < 1e-10
    assert printed.table_law(system).residual(waits) < -0.3


def test_terms_that_stand_twice_count_once():
    centre = STAR.queues[0].replace(rate=0.1, discipline=ps.Gated(), batch=ps.ConstantBatch(3))
    system = STAR.replace(queues=[centre, *STAR.queues[1:]], slotted=True)
    law = replace(law_of(system), value=star_value(system))
    batches, terminals = law.terms["batches"], system.load - system.loads[0]
    constant = law.terms["service"] + batches + law.terms["slots"] + 3 * 0.04 * 0.06 * 6 / 0.58
    twice = (batches, constant, terminals * 6 / 2)  # in (5.34), (5.38) and (5.47)
    assert miss(law, simulated(system, 500_000)) < 1.5
    assert_only_the_correction_holds(system, *(replace(law, value=law.value + x) for x in twice))


def test_remark_5_4_overstates_the_wait_at_the_centre():
    system = in_slots(STAR, 1)
    seen = simulated(system)
    assert abs(star_waits(system)[0] - seen.mean_wait[0]) < 1.5 * seen.halfwidth[0]
    assert printed.centre_wait(system) > 2 * seen.mean_wait[0]


def test_the_star_saves_less_work_than_the_difference_of_the_laws():
    step = ps.Deterministic(0.1)
    terminal = ps.Queue(0.13, SLOT, step, ps.Limited(1))
    star = ps.System([ps.Queue(0.4, SLOT, step), *[terminal] * 3], star_table(4))
    seen = simulated(corresponding_cycle(star), 2_000_000)
    saved = work_saved(star, seen.mean_wait[0])
    spread = saved - work_saved(star, seen.mean_wait[0] + seen.halfwidth[0])
    directly = star.loads @ (seen.mean_wait - star_waits(star))
    assert abs(saved - directly) < 1.5 * star.loads @ seen.halfwidth
    assert spread > 0
    assert 5 * spread < saved < star_gain(star) - 5 * spread


@pytest.mark.parametrize("discipline", [ps.Gated(), ps.Bernoulli(0.3), ps.BinomialExhaustive(0.3)])
def test_elsewhere_3_44_is_right(discipline):
    system = ps.System([ps.Queue(0.05, ONE, SLOT, discipline, batch=PAIRS), ps.Queue(0.1, ONE)])
    assert printed.continuous_law(system).value == pytest.approx(law_of(system).value)


@pytest.mark.parametrize("discipline", [ps.Exhaustive(), ps.Gated(), ps.Limited(1)])
def test_4_38_is_right_for_equal_service_times_without_semi_exhaustive_queues(discipline):
    queues = [ps.Queue(0.05, SLOT, SLOT, discipline, batch=PAIRS), ps.Queue(0.1, SLOT)]
    system = ps.System(queues, slotted=True)
    assert printed.slotted_law(system).value == pytest.approx(law_of(system).value)
