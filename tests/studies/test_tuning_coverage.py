"""A search tries all settings when they are few, and admits it when it has not."""

import itertools

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.studies.tuning.descent import Descent
from polling_systems.studies.tuning.orders import all_tables

QUICK = {"seed": 1, "customers": 10**6}
NEAR_MISS = ps.System(
    [
        ps.Queue(0.1741, ps.Exponential(1.142), discipline=ps.Limited(2)),
        ps.Queue(0.326, ps.Deterministic(0.753), discipline=ps.Limited(2)),
    ]
)


def random_system(rng, queues, load, **options):
    return ps.System(
        ps.Queue(rate, ps.Exponential(1), ps.Exponential(away), ps.Limited(2), **options)
        for rate, away in zip(
            load * rng.dirichlet([4] * queues), rng.uniform(0.05, 0.3, queues), strict=True
        )
    )


def each_setting(system, field, values):
    """The exact result of every setting of one field of the queues."""
    for setting in itertools.product(values, repeat=len(system)):
        queues = (q.replace(**{field: x}) for q, x in zip(system.queues, setting, strict=True))
        yield ps.solve(system.replace(queues=queues), "markov-chain")


def test_limits_with_less_room_than_the_noise_of_the_ranking_are_found():
    found = ps.tune(NEAR_MISS, "limits", wait=[0.587, 0.586], most=5, **QUICK)
    assert (found.status, found.candidates, found.details["exhaustive"]) == ("met", 25, True)
    assert (ps.solve(found.system, "markov-chain").mean_wait <= [0.587, 0.586]).all()


@pytest.mark.parametrize("seed", range(3))
def test_limits_are_found_just_when_brute_force_finds_some(seed):
    rng = np.random.default_rng(seed)
    system = random_system(rng, 2, 0.4)
    results = each_setting(system, "discipline", [ps.Limited(k) for k in (1, 2, 3)])
    waits = np.array([result.mean_wait for result in results])
    shape = waits[rng.integers(len(waits))]
    tightest = shape * (waits / shape).max(axis=1).min()
    met, missed = (
        ps.tune(system, "limits", wait=tightest * room, most=3, **QUICK) for room in (1.001, 0.999)
    )
    assert met.status == "met"
    assert (missed.status, missed.details["exhaustive"]) == ("not met", True)
    assert "No limits of up to 3 meet" in missed.summary


@pytest.mark.parametrize("seed", range(3))
def test_buffers_are_the_fewest_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    system = random_system(rng, 2, rng.uniform(0.7, 1.3))
    results = list(each_setting(system, "capacity", range(1, 5)))
    loss = 1.001 * results[rng.integers(len(results))].loss
    fewest = min(sum(q.capacity for q in r.system.queues) for r in results if (r.loss < loss).all())
    found = ps.tune(system, "buffers", loss=loss, most=4, **QUICK)
    assert (found.status, sum(found.setting), found.details["smallest"]) == ("met", fewest, True)


@pytest.mark.parametrize("seed", range(3))
def test_a_table_ranked_by_simulation_is_the_best_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    system, weights = random_system(rng, 2, 0.5, capacity=3), rng.uniform(1, 2, 2)
    tables = ((1, *rest) for n in (1, 2, 3) for rest in itertools.product((1, 2), repeat=n))
    least = min(
        np.average(ps.solve(system.replace(table=t), "markov-chain").mean_wait, weights=weights)
        for t in tables
        if 2 in t
    )
    found = ps.tune(system, "table", weights=weights, most=4, seed=1, customers=10**5)
    assert found.details["cost"] == pytest.approx(least)


def test_like_queues_part_before_all_limits_are_said_to_fail():
    like = ps.Queue(0.3, ps.Exponential(1), ps.Exponential(0.5), capacity=3)
    found = ps.tune(ps.System([like, like]), "limits", wait=0.1, most=2, **QUICK)
    assert (found.status, found.candidates, found.details["exhaustive"]) == ("not met", 4, True)


def test_all_orders_of_seven_queues_are_few_enough_to_try():
    system = ps.System(
        ps.Queue(0.01 * i, ps.Exponential(1), ps.Exponential(i)) for i in range(1, 8)
    )
    assert len(set(all_tables(7, 7))) == 720
    assert ps.tune(system, "table", most=7).details["exhaustive"]


def test_a_walk_that_stalls_short_of_the_targets_goes_on():
    costs = [2, 3, 4, 3, 0.9, 0.5]
    queue = NEAR_MISS.queues[0]
    search = Descent(
        lambda point: ps.System([queue.replace(capacity=point[0] + 1)]),
        lambda system: costs[system.queues[0].capacity - 1],
        budget=10,
    )

    def neighbours(point):
        return [(n,) for n in (point[0] - 1, point[0] + 1) if 0 <= n < len(costs)]

    assert search.walk((0,), neighbours) == (0,)
    search.widen(neighbours, enough=1)
    assert search.ranking()[0] == (4,)


@pytest.mark.parametrize(
    ("search", "options"),
    [
        ("limits", {"wait": {1: 0.01}, "most": 5, "budget": 6}),
        ("holding-times", {"wait": {1: 0.01}, "most": 1}),
        ("buffers", {"loss": 1e-3, "most": 2, "budget": 3}),
    ],
)
def test_a_partial_search_does_not_rule_the_targets_out(search, options):
    found = ps.tune(NEAR_MISS, search, **options, **QUICK)
    assert (found.status, found.details["exhaustive"]) == ("not met", False)
    assert found.summary.startswith("The search was partial")


def test_a_complete_search_for_buffers_says_that_none_will_do():
    found = ps.tune(NEAR_MISS, "buffers", loss=1e-3, most=2, **QUICK)
    assert found.summary.startswith("No buffers of up to 2 places meet")


def test_only_a_complete_search_says_that_no_table_is_stable():
    queue = ps.Queue(0.3, ps.Exponential(1), ps.Deterministic(1), ps.Limited(1))
    few, many = (ps.tune(ps.System([queue] * 3), "table", most=n, budget=20) for n in (4, 9))
    assert few.summary == "No table of up to 4 entries is stable."
    assert "partial" in many.summary
