import numpy as np
import pytest
from hypothesis import given
from law_checks import LIMITED_TYPE, branching_systems, miss, simulated

import polling_systems as ps
from polling_systems.laws import law_obstacle, law_of
from polling_systems.laws.star import star_table
from polling_systems.laws.table import table_terms
from polling_systems.laws.visits import h_matrix, mean_visit_times, z_matrix

ONE, SLOT = ps.Exponential(1), ps.Deterministic(1)
MIXED = ps.System(
    [
        ps.Queue(0.2, ONE, ps.Exponential(0.2), ps.Gated()),
        ps.Queue(0.1, ps.Deterministic(2), SLOT),
        ps.Queue(0.05, ONE, ps.Deterministic(0.3), ps.Limited(1)),
    ],
    [1, 2, 1, 1, 3, 2],
)


def test_h_and_z_are_those_of_examples_5_1_and_5_3():
    table = [1, 2, 1, 3]
    assert h_matrix(table).tolist() == [[0, 1, 0, 1], [0, 0, 1, 1], [0, 1, 0, 1], [1, 1, 0, 0]]
    assert z_matrix(table).tolist() == [[0, 1, 0, 0], [1, 0, 1, 1], [0, 0, 0, 1], [1, 1, 1, 0]]


def test_in_cyclic_order_h_and_z_are_one_off_the_diagonal():
    for matrix in (h_matrix, z_matrix):
        assert (matrix([1, 2, 3]) == 1 - np.eye(3)).all()


def test_visit_times_solve_the_equations_with_h():
    visit, h = mean_visit_times(MIXED), h_matrix(MIXED.table)
    before = np.roll([stop.switchover.mean for stop in MIXED.visits], 1)
    intervisit = (before + visit) @ h + before  # (5.14)
    since_gate = (np.roll(visit, 1) + before) @ h + np.roll(visit, 1) + before  # (5.16)
    assert visit[[0, 2, 3]] == pytest.approx(0.2 * since_gate[[0, 2, 3]])
    assert visit[[1, 5]] == pytest.approx(0.2 / 0.8 * intervisit[[1, 5]])


def test_visit_times_agree_with_simulation():
    queues = [
        MIXED.queues[0].replace(discipline=ps.BinomialGated(0.5)),
        MIXED.queues[1].replace(discipline=ps.BinomialExhaustive(0.4)),
        MIXED.queues[2].replace(discipline=ps.Limited(2)),
    ]
    system = MIXED.replace(queues=queues)
    seen = ps.simulate(system, 400_000, seed=1, cycle_times=True).details
    gaps = abs(mean_visit_times(system) - seen["visit_times"])
    assert (gaps < 2 * seen["visit_time_halfwidths"]).all()


@given(branching_systems(table=True))
def test_exact_waits_under_random_tables_obey_the_law(system):
    assert abs(law_of(system).residual(ps.solve(system, "branching").mean_wait)) < 1e-9


@pytest.mark.parametrize("slotted", [False, True])
@pytest.mark.parametrize("discipline", LIMITED_TYPE, ids=str)
def test_simulated_tables_with_a_limited_queue_obey_the_law(discipline, slotted):
    system = ps.System(
        [
            ps.Queue(0.15, ps.Empirical([1, 2]), discipline=ps.Gated()),
            ps.Queue(0.04, SLOT, discipline=discipline, batch=ps.ConstantBatch(2)),
            ps.Queue(0.1, SLOT),
        ],
        [1, 2, 1, 3],
        table_switchovers=[SLOT, ps.Deterministic(0), ps.Empirical([0, 2]), SLOT],
        slotted=slotted,
    )
    assert miss(law_of(system), simulated(system, 500_000)) < 1.5


def test_in_cyclic_order_the_table_terms_are_the_cyclic_ones():
    system = MIXED.replace(table=None)
    terms = table_terms(system, np.array([0.2**2, 0, 0.05**2]))
    assert terms == pytest.approx({name: law_of(system).terms[name] for name in terms})


def test_a_table_that_repeats_itself_is_one_round_of_it():
    once, thrice = MIXED.replace(table=None), MIXED.replace(table=[1, 2, 3] * 3)
    assert law_of(thrice).terms == pytest.approx(law_of(once).terms)
    assert mean_visit_times(thrice) == pytest.approx(np.tile(mean_visit_times(once), 3))


def test_a_repeated_queue_without_traffic_does_no_harm():
    idle = ps.Queue(0, ONE, discipline=ps.Limited(1))
    system = ps.System([*MIXED.queues, idle], [4, *MIXED.table, 4])
    assert law_of(system).terms == pytest.approx(law_of(MIXED).terms)


def test_a_limited_queue_that_is_visited_twice_has_no_law():
    system = MIXED.replace(table=[3, 1, 3, 2])
    assert law_of(system) is None
    with pytest.raises(ps.NotApplicableError, match="one visit per cycle"):
        mean_visit_times(system)


def test_a_long_table_is_solved_unless_its_factors_could_be_too_large():
    n = 3000
    queues = [ps.Queue(0.5 / n, ONE, SLOT)] * n
    centre = mean_visit_times(ps.System(queues, star_table(n)))[::2]
    assert centre == pytest.approx(np.full(n - 1, 0.5 / n * 2 / 0.5))
    assert "at most" in law_obstacle(ps.System(queues, [1, *2 * list(range(1, n + 1))]))


def test_the_law_of_a_table_keeps_its_digits_in_light_traffic():
    away = ps.Deterministic(0.1)
    for rate in 1e-10 * np.linspace(0.5, 1, 8):
        queues = [
            ps.Queue(1e-10, ps.Deterministic(1e4), away, ps.Gated()),
            ps.Queue(rate, ps.Exponential(2), away, ps.BinomialGated(0.5)),
            ps.Queue(7e-11, ONE, away, ps.BinomialExhaustive(0.5)),
        ]
        system = ps.System(queues, [3, 1, 2, 2, 2])
        assert abs(law_of(system).residual(ps.solve(system, "branching").mean_wait)) < 1e-13
