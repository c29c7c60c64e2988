"""Each misprint fails against a method that does not use the law, and its correction holds."""

from dataclasses import replace

import numpy as np
import pytest
from law_checks import UNEQUAL, assert_only_the_correction_holds

import polling_systems as ps
from polling_systems.chapters.discrete_time import printed
from polling_systems.laws import law_of
from polling_systems.laws.slotted import in_slots

SLOT, PAIRS = ps.Deterministic(1), ps.ConstantBatch(2)
SEMI_EXHAUSTIVE = ps.System([ps.Queue(0.3, SLOT, SLOT, ps.SemiExhaustive())])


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


@pytest.mark.parametrize("discipline", [ps.Exhaustive(), ps.Gated(), ps.Limited(1)])
def test_4_38_is_right_for_equal_service_times_without_semi_exhaustive_queues(discipline):
    queues = [ps.Queue(0.05, SLOT, SLOT, discipline, batch=PAIRS), ps.Queue(0.1, SLOT)]
    system = ps.System(queues, slotted=True)
    assert printed.slotted_law(system).value == pytest.approx(law_of(system).value)
