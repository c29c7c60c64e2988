from fractions import Fraction

import pytest
from law_checks import SEVEN, miss, simulated

import polling_systems as ps
from polling_systems.laws import law_of
from polling_systems.laws.slotted import in_slots
from polling_systems.model.disciplines import VisitRule

SLOT, BERNOULLI = ps.Deterministic(1), ps.BernoulliArrivals()


@pytest.mark.parametrize("discipline", SEVEN, ids=str)
def test_simulated_slots_obey_the_law(discipline):
    system = ps.System(
        [
            ps.Queue(0.15, ps.Empirical([1, 2]), SLOT, discipline, arrivals=BERNOULLI),
            ps.Queue(0.05, SLOT, ps.Empirical([0, 1]), ps.Gated(), batch=ps.GeometricBatch(2)),
        ],
        joint_batches=[ps.JointBatch(0.01, [1, 2])],
        slotted=True,
    )
    assert miss(law_of(system), simulated(system, 500_000)) < 1.5


def test_nobody_waits_if_a_slot_brings_at_most_one_slot_of_work():
    law = law_of(ps.System([ps.Queue(0.7, SLOT, arrivals=BERNOULLI)], slotted=True))
    assert law.value == 0


def test_slots_without_switchovers_have_no_half_slot_term():
    queues = [ps.Queue(0.3, SLOT, discipline=ps.Limited(2)), ps.Queue(0.1, ps.Deterministic(2))]
    system = ps.System(queues, slotted=True)
    assert miss(law_of(system), simulated(system)) < 1.5


@pytest.mark.parametrize("discipline", SEVEN, ids=str)
def test_the_slotted_law_tends_to_the_continuous_one_in_proportion_to_the_slot(discipline):
    queue = ps.Queue(0.05, ps.Empirical([1, 3]), SLOT, discipline, batch=ps.GeometricBatch(1.5))
    system = ps.System([queue, queue.replace(service=SLOT)])
    limit = law_of(system)
    gaps = []
    for slot in (Fraction(1, 10), Fraction(1, 1000)):
        law = law_of(in_slots(system, slot, BERNOULLI))
        assert law.weights == pytest.approx(limit.weights)
        gaps.append(law.value * slot - limit.value)
    assert gaps[0] == pytest.approx(100 * gaps[1]) and gaps[0] < -1e-3


def test_cutting_into_slots_rescales_tables_timers_and_joint_batches():
    def system(unit, slotted):
        time = ps.Deterministic(unit)
        return ps.System(
            [ps.Queue(0.1 / unit, time, time, ps.Timer(3 * unit))] * 2,
            [1, 2, 1],
            table_switchovers=[time, time.scaled(2), ps.Deterministic(0)],
            joint_batches=[ps.JointBatch(0.02 / unit, [1, 1])],
            slotted=slotted,
        )

    assert in_slots(system(1, False), 0.25) == system(4, True)


def test_times_that_are_not_whole_slots_are_refused():
    with pytest.raises(ps.InputError, match="whole numbers"):
        in_slots(ps.System([ps.Queue(0.1, SLOT)]), 0.3)
    with pytest.raises(ps.InputError, match="already"):
        in_slots(ps.System([ps.Queue(0.1, SLOT)], slotted=True), 1)


def test_a_timeout_that_cannot_be_rescaled_is_refused():
    class GatedTimer(ps.Discipline):
        rule = VisitRule(gated=True, timeout=2)

    system = ps.System([ps.Queue(0.1, ps.Deterministic(1), ps.Deterministic(1), GatedTimer())])
    with pytest.raises(ps.InputError, match="cannot be rescaled"):
        in_slots(system, 0.5)
