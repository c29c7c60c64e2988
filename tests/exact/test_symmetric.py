import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from law_checks import BRANCHING, SEVEN, simulated

import polling_systems as ps
from polling_systems.laws import law_of
from polling_systems.model.arrivals import BatchSize

ONE, SLOT = ps.Exponential(1), ps.Deterministic(1)
ROTATED = [ps.JointBatch(0.01, np.roll([2, 1, 0], shift).tolist()) for shift in range(3)]


def wait(system, digits=None):
    return ps.solve(system, "symmetric", digits=digits).mean_wait[0]


def test_one_queue_without_switchover_is_mg1_under_any_discipline():
    for discipline in [*SEVEN, ps.Limited(4), ps.Timer(2)]:
        queue = ps.Queue(0.6, ps.Erlang(1, 2), discipline=discipline)
        assert wait(ps.System([queue])) == pytest.approx(0.6 * 1.5 / (2 * 0.4))


def test_one_exhaustive_queue_waits_a_residual_vacation_longer():
    assert wait(ps.System([ps.Queue(0.5, ONE, ps.Exponential(3))])) == 1 + 3


def test_a_slotted_vacation_of_one_slot_delays_only_through_bunching():
    queue = ps.Queue(0.4, SLOT, SLOT, arrivals=ps.BernoulliArrivals())
    assert wait(ps.System([queue], slotted=True)) == 0


@pytest.mark.parametrize("discipline", BRANCHING, ids=str)
def test_branching_agrees_with_batches_of_both_kinds(discipline):
    queue = ps.Queue(0.05, ONE, ps.Erlang(0.4, 2), discipline, batch=ps.GeometricBatch(2.5))
    system = ps.System([queue] * 3, joint_batches=ROTATED)
    assert ps.solve(system, "branching").mean_wait == pytest.approx([wait(system)] * 3, rel=1e-9)


@pytest.mark.parametrize("slotted", [False, True])
@pytest.mark.parametrize("step", [0, 1])
@pytest.mark.parametrize("discipline", SEVEN, ids=str)
def test_the_wait_obeys_the_law_in_floating_point(discipline, step, slotted):
    queue = ps.Queue(0.03, ps.Empirical([1, 2]), ps.Deterministic(step), discipline)
    if slotted:
        queue = queue.replace(arrivals=ps.BernoulliArrivals(), batch=ps.ConstantBatch(2))
    system = ps.System([queue] * 3, joint_batches=ROTATED, slotted=slotted)
    assert abs(law_of(system).residual([wait(system)] * 3)) < 1e-13


@pytest.mark.parametrize("slotted", [False, True])
def test_simultaneous_arrivals_without_switchovers_favour_no_queue(slotted):
    queues = [ps.Queue(0.05, SLOT, discipline=ps.Limited(2))] * 3
    system = ps.System(queues, joint_batches=[ps.JointBatch(0.1, [1, 1, 1])], slotted=slotted)
    seen = simulated(system)
    assert (abs(seen.mean_wait - wait(system)) < 2 * seen.halfwidth).all()


def test_sixty_digits_agree_with_the_boundary_value_problem():
    system = ps.System([ps.Queue("1/7", ONE, ps.Deterministic(0.1), ps.Limited(1))] * 2)
    other = ps.solve(system, "boundary-value", digits=60).mean_wait[0]
    with mpmath.workdps(70):
        assert abs(wait(system, 60) / other - 1) < 1e-60


def test_probabilities_and_batch_sizes_are_read_exactly():
    batch = ps.GeometricBatch("4/3")
    system = ps.System([ps.Queue("3/8", SLOT, SLOT, ps.BinomialGated("3/7"), batch=batch)])
    # M/D/1, the batch, half a vacation, gating, and the cycles of being passed over.
    expected = Fraction(1, 2) + Fraction(2, 3) + Fraction(1, 2) + 1 + 2 * Fraction(4, 3)
    with mpmath.workdps(60):
        assert abs(wait(system, 50) * expected.denominator - expected.numerator) < 1e-49


def test_no_digit_is_lost_at_the_edge_of_stability():
    assert wait(ps.System([ps.Queue("0.999999999999", ONE)])) == 999_999_999_999


def test_names_equal_rules_and_the_order_of_visits_do_not_matter():
    queue = ps.Queue(0.1, ONE, SLOT, ps.Limited(1))
    queues = [queue, queue.replace(name="b"), queue.replace(discipline=ps.Bernoulli(0))]
    assert wait(ps.System(queues, [2, 1, 3] * 2)) == wait(ps.System([queue] * 3))


def test_without_traffic_there_is_no_wait():
    assert np.isnan(wait(ps.System([ps.Queue(0, ONE, SLOT)] * 2)))


QUEUE = ps.Queue(0.1, ONE, SLOT)


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (ps.System([QUEUE, QUEUE.replace(rate=0.2)]), "in its rate"),
        (ps.System([QUEUE] * 2, [1, 2], table_switchovers=[SLOT, ONE]), "in its switch-over"),
        (ps.System([QUEUE] * 2, [1, 1, 2, 2]), "one visit per cycle"),
        (ps.System([QUEUE] * 3, joint_batches=ROTATED[:2]), "rotated"),
        (ps.System([QUEUE.replace(discipline=ps.Limited(2))] * 2), "2-limited"),
        (ps.System([QUEUE.replace(capacity=2)]), "capacity"),
        (ps.System([QUEUE.replace(rate=rate) for rate in ("1/3", 1 / 3)]), "double precision only"),
    ],
)
def test_other_systems_are_refused(system, reason):
    with pytest.raises(ps.NotApplicableError, match=reason):
        wait(system, 30)


def test_it_imports_nothing_heavy():
    code = (
        "import sys, polling_systems as ps;"
        "ps.solve(ps.System([ps.Queue(0.1, ps.Exponential(1))]), 'symmetric');"
        "assert not {'scipy', 'numba', 'mpmath'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_batch_law_of_the_users_own_enters_through_its_factorial_moment():
    class OneOrThree(BatchSize):
        mean, factorial_moment = 2, 3
        generating_function = sample = None

    queue = ps.Queue(0.25, ONE, ps.Deterministic(0), batch=OneOrThree())
    # The M^X/M/1 queue waits (rho + E[K (K - 1)] / (2 EK)) / (1 - rho).
    assert wait(ps.System([queue])) == pytest.approx((0.5 + 0.75) / 0.5)
