import pytest

import polling_systems as ps
from polling_systems.chapters.approximations.cases import thesis_case, two_queue_case


def limited(system, k, **changes):
    return ps.System(q.replace(discipline=ps.Limited(k), **changes) for q in system.queues)


def waits(system):
    return ps.solve(system, "fuhrmann-wang").mean_wait


def test_it_gives_a_row_of_table_7_7():
    assert waits(two_queue_case("7b", 0.7, (0.2, 0.8))) == pytest.approx([2.018, 0.886], abs=5e-4)


@pytest.mark.parametrize(("name", "printed"), [("1a", [9.67, 2.23]), ("2a", [6.91, 6.22])])
def test_it_gives_the_2_limited_columns_of_tables_8_1_and_8_2(name, printed):
    assert waits(limited(thesis_case(name, 0.8), 2))[:2] == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize("k", [1, 2, 3, 7, 10**9])
def test_constant_batches_are_exact_in_light_traffic(k):
    size, beta, s = 7, 0.5, 0.3
    system = limited(thesis_case("1a", beta), k, rate=1e-9, batch=ps.ConstantBatch(size))
    exact = s / 2 + sum(ahead * beta + ahead // k * s for ahead in range(size)) / size
    assert waits(system) == pytest.approx(exact, rel=1e-6)


def test_geometric_batches_are_exact_in_light_traffic():
    system = limited(thesis_case("1a", 0.5), 3, rate=1e-9, batch=ps.GeometricBatch(4))
    whole_visits = 0.75**3 / (1 - 0.75**3)
    assert waits(system) == pytest.approx(0.15 + 3 * 0.5 + whole_visits * 0.3, rel=1e-6)


@pytest.mark.parametrize(("k", "twin"), [(1, ps.Limited(1)), (10**9, ps.Exhaustive())])
def test_symmetric_systems_are_exact_at_both_ends_of_k(k, twin):
    system = limited(thesis_case("1a", 0.5), k, rate=0.1, batch=ps.GeometricBatch(3))
    exact = ps.solve(ps.System(q.replace(discipline=twin) for q in system.queues), "symmetric")
    assert waits(system) == pytest.approx(exact.mean_wait, rel=1e-6)


@pytest.mark.parametrize("k", [2, 5])
def test_a_symmetric_system_with_batches_is_close_to_simulation(k):
    system = limited(thesis_case("1a", 0.5), k, rate=0.1, batch=ps.ConstantBatch(4))
    run = ps.simulate(system, 10**6, seed=1)
    assert (abs(waits(system) - run.mean_wait) < 0.02 * run.mean_wait + run.halfwidth).all()


def test_unequal_limits_come_with_a_warning_that_simulation_bears_out():
    first, *others = limited(thesis_case("1a", 0.7), 1).queues
    system = ps.System([first.replace(discipline=ps.Limited(5)), *others])
    result, run = ps.solve(system, "fuhrmann-wang"), ps.simulate(system, 300_000, seed=1)
    assert "limits differ" in result.warnings[0]
    assert result.mean_wait[0] < 0.9 * (run.mean_wait[0] - run.halfwidth[0])
    assert not ps.solve(limited(system, 5), "fuhrmann-wang").warnings


def test_an_exhaustive_queue_is_refused():
    with pytest.raises(ps.NotApplicableError, match="queue 1 is exhaustive"):
        waits(thesis_case("1a", 0.5))


def test_unequal_service_times_come_with_a_warning_that_the_exact_waits_bear_out():
    system = two_queue_case("7a", 0.9, (0.2, 0.8))
    result = ps.solve(system, "fuhrmann-wang")
    assert "service times differ" in result.warnings[0]
    assert result.mean_wait[1] < ps.solve(system, "boundary-value").mean_wait[1] / 2
