import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from law_checks import SEVEN, branching_systems, miss, simulated

import polling_systems as ps
from polling_systems.laws import law_obstacle, law_of

ONE, STEP = ps.Exponential(1), ps.Deterministic(0.2)


@given(branching_systems())
def test_exact_waits_of_branching_systems_obey_the_law(system):
    assert abs(law_of(system).residual(ps.solve(system, "branching").mean_wait)) < 1e-9


def test_exact_waits_of_two_1_limited_queues_obey_the_law():
    first = ps.Queue(0.3, ONE, STEP, ps.Limited(1))
    system = ps.System([first, ps.Queue(0.1, ps.Erlang(2, 3), ONE, ps.Limited(1))])
    assert abs(law_of(system).residual(ps.solve(system, "boundary-value").mean_wait)) < 1e-9


@pytest.mark.parametrize("discipline", SEVEN, ids=str)
def test_simulated_correlated_batches_obey_the_law(discipline):
    system = ps.System(
        [
            ps.Queue(0.08, ONE, ps.Exponential(0.6), discipline, batch=ps.GeometricBatch(2)),
            ps.Queue(0.1, ps.Deterministic(0.5), STEP, ps.Gated()),
        ],
        joint_batches=[ps.JointBatch(0.03, [2, 3])],
    )
    assert miss(law_of(system), simulated(system, 600_000)) < 1.5


@pytest.mark.parametrize(
    "discipline", [ps.Limited(3), ps.Timer(0.7), ps.Timer(0.7, preemptive=True)], ids=str
)
def test_kleinrocks_law_covers_disciplines_without_a_term(discipline):
    system = ps.System(
        [ps.Queue(0.3, ONE, discipline=discipline), ps.Queue(0.5, ps.Deterministic(0.4))], [1, 2, 1]
    )
    pollaczek_khinchine = (0.3 * 2 + 0.5 * 0.16) / (2 * 0.5)
    assert law_of(system).value == pytest.approx(0.5 * pollaczek_khinchine)
    assert miss(law_of(system), simulated(system)) < 1.5


def test_the_terms_of_a_small_system():
    system = ps.System([ps.Queue(0.2, ONE, STEP, ps.Gated()), ps.Queue(0.3, ONE, STEP)])
    expected = {"service": 0.5, "batches": 0, "switching": 0.1, "visits": 0.048}
    assert law_of(system).terms == pytest.approx(expected | {"left_behind": 0.032})


@pytest.mark.parametrize("discipline", [*SEVEN, ps.Limited(2)], ids=str)
def test_a_queue_without_traffic_is_only_a_switchover(discipline):
    busy = ps.Queue(0.3, ONE, STEP, ps.Limited(1))
    law = law_of(ps.System([busy, ps.Queue(0, ONE, STEP, discipline)]))
    alone = law_of(ps.System([busy.replace(switchover=STEP.scaled(2))]))
    assert law.residual([2.0, np.nan]) == pytest.approx(alone.residual([2.0]))


def test_a_system_without_traffic_has_residual_zero():
    assert law_of(ps.System([ps.Queue(0, ONE, STEP)])).residual([np.nan]) == 0


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"discipline": ps.Limited(2)}, "2-limited"),
        ({"capacity": 3}, "capacity"),
        ({"arrivals": ps.RenewalArrivals(ps.Erlang(1, 2))}, "renewal"),
        (
            {"discipline": ps.Timer(1, True), "service": STEP, "switchover": ps.Deterministic(0)},
            "interrupted",
        ),
    ],
)
def test_a_system_without_a_law_is_told_why(changes, reason):
    system = ps.System([ps.Queue(0.3, ONE, STEP).replace(**changes)])
    assert law_of(system) is None
    assert reason in law_obstacle(system)


def test_an_unstable_system_and_a_wrong_number_of_waits_are_refused():
    with pytest.raises(ps.UnstableError):
        law_of(ps.System([ps.Queue(0.9, ONE, STEP, ps.Limited(1))]))
    with pytest.raises(ps.InputError, match="one wait for each"):
        law_of(ps.System([ps.Queue(0.1, ONE)] * 2)).residual([1.0])


def test_the_law_completes_the_waits_that_are_unknown_and_equal():
    centre, other = ps.Queue(0.3, ONE, STEP, ps.Gated()), ps.Queue(0.1, ONE, STEP)
    for system in (ps.System([centre, other]), ps.System([centre, other, other], [1, 2, 1, 3])):
        waits, law = ps.solve(system, "branching").mean_wait, law_of(system)
        assert law.completed([waits[0], *[np.nan] * (len(system) - 1)]) == pytest.approx(waits)
        with pytest.raises(ps.InputError, match="NaN"):
            law.completed(waits)


def test_ten_thousand_queues_need_no_matrix():
    n = 10_000
    system = ps.System([ps.Queue(1e-5, ONE)] * n, joint_batches=[ps.JointBatch(1e-5, [1] * n)])
    tracemalloc.start()
    law = law_of(system)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert law.terms["batches"] == pytest.approx(1e-5 * n * (n - 1) / (2 * 0.8))
    assert peak < n * n
