"""Each misprint fails against a method that does not use the law, and its correction holds."""

from dataclasses import replace

from law_checks import UNEQUAL, assert_only_the_correction_holds, miss, simulated

import polling_systems as ps
from polling_systems.chapters.polling_tables import printed
from polling_systems.chapters.polling_tables.closed_forms import (
    corresponding_cycle,
    star_gain,
    star_value,
    work_saved,
)
from polling_systems.laws import law_of
from polling_systems.laws.slotted import in_slots
from polling_systems.laws.star import star_table, star_waits

SLOT = ps.Deterministic(1)
STAR = ps.System(
    [ps.Queue(0.3, SLOT, SLOT), *[ps.Queue(0.04, SLOT, SLOT, ps.Limited(1))] * 3], star_table(4)
)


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
