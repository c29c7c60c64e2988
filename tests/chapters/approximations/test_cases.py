import numpy as np
import pytest

import polling_systems as ps
from polling_systems.chapters.approximations.cases import (
    Group,
    case_groups,
    case_names,
    thesis_case,
)
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.chapters.approximations.tables import mixed_table, two_queue_table
from polling_systems.laws.general import law_of


def test_the_cases_have_the_parameters_of_section_7_3():
    assert thesis_case("3b", 0.5).rates == pytest.approx([0.04] * 3 + [0.56] + [0.04] * 8)
    assert thesis_case("4a", 0.5).service_means == pytest.approx([3.36] + [0.24] * 11)
    assert thesis_case("6c", 0.3).rates == pytest.approx([1 / 15] * 3 + [4 / 45] * 9)
    assert list(map(str, case_groups("3c"))) == ["Q1-3", "Q4-7", "Q8", "Q9-12"]


def test_only_the_corrected_parameters_give_table_7_5():
    printed = [1.58, 2.30]  # simulated, Case 5d at load 0.3
    for reading, agrees in [({}, True), ({"switchover": 0.05}, False), ({"ratio": 4}, False)]:
        system = thesis_case("5d", 0.3, **reading)
        run = simulate_groups(system, case_groups("5d"), 300_000, seed=1)
        assert (abs(run.mean - printed) < 0.01 * run.mean + run.halfwidth).all() == agrees


@pytest.mark.parametrize(
    ("name", "load", "printed", "wrong"),
    [("2c", 0.5, [1.44, 0.63, 1.12], 2), ("6e", 0.3, [1.45, 2.00], 0)],
)
def test_the_law_confirms_our_value_for_a_misprinted_wait(name, load, printed, wrong):
    system, groups = thesis_case(name, load), case_groups(name)
    law, sizes = law_of(system), [g.last - g.first + 1 for g in groups]
    share = sizes[wrong] * law.weights[groups[wrong].first - 1]
    implied = printed[wrong] + (law.value - law.weighted_sum(np.repeat(printed, sizes))) / share
    ours = simulate_groups(system, groups, 10**6, seed=1).mean[wrong]
    assert abs(implied - ours) < abs(implied - printed[wrong]) / 3


def test_group_intervals_cover_the_exact_waits_and_are_not_too_wide():
    system, groups = thesis_case("1e", 0.5), case_groups("1e")
    exact = [group.mean(ps.solve(system, "branching").mean_wait) for group in groups]
    runs = [simulate_groups(system, groups, 30_000, seed) for seed in range(60)]
    scores = np.array([(run.mean - exact) / run.halfwidth for run in runs])
    assert (abs(scores) < 1).mean() > 0.85
    assert scores.std() > 0.35


@pytest.mark.parametrize("groups", [[Group(1, 3)], [Group(1, 1)], [Group(2, 3), Group(1, 1)]])
def test_groups_must_cover_the_system_with_like_queues(groups):
    with pytest.raises(ps.InputError, match="group"):
        simulate_groups(thesis_case("1a", 0.5), groups, 1000, seed=1)


def test_unstable_rows_have_no_values():
    mixed = mixed_table(1, [0.85], 1000, seed=1).loc[0.85]
    assert mixed.loc["1c"].basic.isna().all()
    assert mixed.loc["1a"].basic.notna().all()
    assert two_queue_table("7a", [0.7], [0.9]).isna().all(axis=None)


def test_unknown_cases_are_refused():
    with pytest.raises(ps.InputError, match="unknown case"):
        thesis_case("3d", 0.5)
    with pytest.raises(ps.InputError, match="from 1 to 6"):
        case_names(7)


def test_a_case_on_the_stability_boundary_is_unstable_although_its_rates_are_thirds():
    assert not ps.is_stable(thesis_case("2a", 0.9))  # rho + lambda s = 0.9 + 0.3 / 3
