import itertools
import json
import math

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.studies.tuning import judge
from polling_systems.studies.tuning.orders import all_tables, canonical_table, square_root_table
from polling_systems.studies.tuning.targets import Targets

E, G, L = ps.Exhaustive(), ps.Gated(), ps.Limited(1)
QUICK = {"seed": 1, "customers": 10**6}


def ring(rates, disciplines, away=0.5, **options):
    return ps.System(
        ps.Queue(rate, ps.Exponential(1), ps.Deterministic(away), rule, **options)
        for rate, rule in zip(rates, disciplines, strict=True)
    )


def single_server(rate):
    """M/M/1. The timer and the empty queue change nothing, but leave no exact method to apply."""
    return ring([rate, 0], [ps.Timer(50), G], away=0)


def mm1_loss(rho, places):
    return (1 - rho) * rho ** (places + 1) / (1 - rho ** (places + 2))


def test_tables_are_counted_as_aperiodic_necklaces():
    # Binary Lyndon words of lengths 2 to 6; ternary ones with all letters of lengths 3 and 4.
    assert len(list(all_tables(2, 6))) == 1 + 2 + 3 + 6 + 9
    assert len(list(all_tables(3, 4))) == 2 + 9
    assert canonical_table((3, 1, 2, 3, 1, 2)) == (1, 2, 3)


def test_four_times_the_weight_gets_twice_the_visits():
    table = square_root_table(ring([0.01] * 3, [E] * 3), np.array([4.0, 1, 1]), 4)
    assert table in [(1, 2, 1, 3), (1, 3, 1, 2)]


@pytest.mark.parametrize(
    ("rates", "rules", "weights"),
    [
        ([0.5, 0.1, 0.02], [G, G, G], [5, 1, 0.2]),
        ([0.1, 0.3, 0.3], [E, G, E], [10, 1, 1]),
        ([0.4, 0.3, 0.01], [E, E, G], [40, 30, 1]),
    ],
)
def test_both_table_searches_find_what_brute_force_finds(rates, rules, weights):
    system = ring(rates, rules)
    words = (w for n in range(2, 6) for w in itertools.product([1, 2, 3], repeat=n))
    least = min(
        np.average(ps.solve(system.replace(table=(1, *w))).mean_wait, weights=weights)
        for w in words
        if {2, 3} <= set(w)
    )
    complete = ps.tune(system, "table", weights=weights, most=6)
    local = ps.tune(system, "table", weights=weights, most=6, budget=100)
    assert complete.details["exhaustive"]
    assert not local.details["exhaustive"]
    assert complete.details["cost"] == pytest.approx(least)
    assert local.details["cost"] == pytest.approx(least)
    assert (complete.status, complete.result.kind, complete.seed) == ("improved", "exact", None)


def test_identical_queues_keep_their_cyclic_order():
    found = ps.tune(ring([0.2] * 3, [E] * 3), "table", most=6)
    assert (found.status, found.setting) == ("unchanged", [1, 2, 3])


def test_noise_is_not_reported_as_an_improvement():
    system = ring([0.1] * 3, [ps.Timer(3)] * 3, away=0.01)
    assert ps.tune(system, "table", most=3, **QUICK).status == "unchanged"


def test_a_table_can_cure_instability_and_no_unstable_system_is_evaluated(monkeypatch):
    system, seen = ring([0.55, 0.03, 0.03], [L] * 3, away=0.25), []
    monkeypatch.setattr(
        judge, "simulate", lambda s, *a, **k: seen.append(s) or ps.simulate(s, *a, **k)
    )
    found = ps.tune(system, "table", most=6, budget=40, **QUICK)
    assert not ps.is_stable(system)
    assert found.status == "improved"
    assert found.setting.count(1) > 1
    assert seen
    assert all(map(ps.is_stable, seen))


def test_no_table_cures_overload():
    found = ps.tune(ring([0.6, 0.6], [E, E]), "table")
    assert (found.status, found.system, found.candidates) == ("not met", None, 0)


def test_the_highest_load_inverts_the_mm1_formulas():
    system = ring([0.5], [E], away=0)
    assert ps.tune(system, "load", wait=2).setting == 0.6666  # rho / (1 - rho) = 2
    found = ps.tune(system, "load", wait=10, quantile=0.99)
    tail = [rho * math.exp(-10 * (1 - rho)) for rho in (found.setting, found.setting + 1e-4)]
    assert tail[0] < 0.01 < tail[1]


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_highest_load_brackets_the_true_one(seed):
    found = ps.tune(single_server(0.5), "load", wait=2, seed=seed, customers=10**6)
    assert (found.status, found.result.kind) == ("met", "simulated")
    assert 0.63 < found.setting < 2 / 3 < found.details["missed_at"] < 0.72


def test_a_target_below_half_the_switchover_fails_at_any_load():
    found = ps.tune(ring([0.1, 0.1], [E, G]), "load", wait=0.49)
    assert found.status == "not met"
    assert "cannot be met" in found.summary


def test_a_loose_target_is_bounded_by_stability():
    found = ps.tune(ring([0.2, 0.2], [L, L]), "load", wait=1e9)
    assert found.setting == 0.6666  # rho + s rho / 2 < 1 with s = 1


@pytest.mark.parametrize("wait", [[6, 12, 12], [12, 5, 12], [9, 9, 9]])
def test_the_search_for_limits_finds_what_brute_force_finds(wait):
    system = ring([0.35, 0.2, 0.1], [L] * 3, away=0.3)
    grid = (
        ring(system.rates, map(ps.Limited, ks), away=0.3)
        for ks in itertools.product(range(1, 6), repeat=3)
    )

    def worst(candidate):
        return (ps.solve(candidate, "fuhrmann-wang").mean_wait / wait).max()

    least = min(map(worst, filter(ps.is_stable, grid)))
    found = ps.tune(system, "limits", wait=wait, most=5, method="fuhrmann-wang", **QUICK)
    assert worst(found.system) == pytest.approx(least)
    assert found.result.kind != "approximate"


def test_holding_times_protect_a_light_queue_from_a_heavy_one():
    system = ring([0.6, 0.05], [E, E], away=0.1)
    found = ps.tune(system, "holding-times", wait=[6, 2], only=1, **QUICK)
    assert ps.solve(system).mean_wait[1] > 2
    assert (found.status, found.setting[1]) == ("met", None)
    assert (ps.simulate(found.system, seed=99).mean_wait < [6, 2]).all()


def test_targets_below_the_least_work_are_impossible():
    system = ring([0.2, 0.2], [L, L])
    least = 0.4 / 0.6 + (1 - 0.2) / (2 * 0.6)  # two identical exhaustive queues, s = 1
    assert ps.tune(system, "limits", wait=least * 0.999).status == "impossible"
    assert ps.tune(system, "limits", wait=least * 1.001, **QUICK).status != "impossible"


def test_limits_capped_below_stability_are_impossible():
    found = ps.tune(ring([0.35, 0.35], [E, E]), "limits", wait=100, most=1)
    assert (found.status, found.candidates) == ("impossible", 0)


def test_an_overloaded_finite_queue_does_not_make_long_visits_impossible():
    # With s = 40 the second queue needs a limit above lambda s / (1 - rho) = 40.
    lossy, plain = ring([0.9, 0.5], [L, E], away=20).queues
    system = ps.System([lossy.replace(capacity=2), plain])
    found = ps.tune(system, "limits", wait={2: 200}, only=2, budget=10, **QUICK)
    assert found.status == "met"
    assert found.setting[1] > 40


def test_a_table_that_shortens_waits_by_losing_more_comes_with_a_warning():
    lossy, plain = ring([0.6, 0.3], [L, L]).queues
    system = ps.System([lossy.replace(capacity=1), plain])
    found = ps.tune(system, "table", most=3, **QUICK)
    assert found.status == "improved"
    assert found.result.loss[0] > ps.solve(system, "markov-chain").loss[0]
    assert "check the losses" in found.notes[-1]


def test_limits_that_fail_are_reported_as_not_met():
    found = ps.tune(ring([0.2, 0.2], [L, L]), "holding-times", wait={1: 0.3}, **QUICK)
    assert (found.status, found.succeeded) == ("not met", False)


@pytest.mark.parametrize(("rho", "target"), [(0.5, 0.01), (0.7, 0.002), (1.2, 0.2)])
def test_the_smallest_buffer_is_that_of_the_mm1k_formula(rho, target):
    least = next(m for m in itertools.count(1) if mm1_loss(rho, m) <= target)
    system = ring([rho], [ps.Timer(50)], away=0)
    found = ps.tune(system, "buffers", loss=target, seed=1, customers=4 * 10**6)
    assert (found.status, found.setting) == ("met", [least])


def test_a_loss_too_rare_to_see_is_estimated_but_not_claimed():
    found = ps.tune(single_server(0.5), "buffers", loss=1e-9, **QUICK)
    assert found.status == "unconfirmed"
    assert found.measured()["bound"][0] > 1e-4
    assert 1e-11 < mm1_loss(0.5, found.setting[0]) < 1e-7


def test_an_optimistic_ranking_does_not_make_the_buffers_too_small():
    system = ring([0.2, 0.2, 0.2], [L] * 3, away=0.2, capacity=1)
    found = ps.tune(system, "buffers", loss=1e-3, method="tran-gia-raith", seed=1, customers=4e6)
    check = ps.simulate(found.system, 4 * 10**6, seed=99)
    assert found.status == "met"
    assert len(set(found.setting)) == 1
    assert (check.loss < 1e-3 + check.measure_errors["loss"]).all()


def test_no_buffer_loses_less_than_the_excess_load():
    assert ps.tune(single_server(1.25), "buffers", loss=0.19).status == "impossible"


def test_a_run_too_short_for_its_load_confirms_nothing():
    result = ps.simulate(single_server(0.99), 20_000, seed=1)
    assert not Targets(np.array([1e6, np.nan])).met(result)[0]


def test_the_reported_seed_repeats_the_search():
    first = ps.tune(single_server(0.5), "load", wait=1, customers=10**5)
    again = ps.tune(single_server(0.5), "load", wait=1, customers=10**5, seed=first.seed)
    assert json.dumps(first.to_dict(), allow_nan=False) == json.dumps(again.to_dict())


@pytest.mark.parametrize(
    ("search", "options", "message"),
    [
        ("tabel", {}, "did you mean 'table'"),
        ("load", {}, "needs a target"),
        ("load", {"wait": 1, "loss": 0.1}, "takes no loss"),
        ("load", {"wait": [1, 2, 3]}, "3 values for 2 queues"),
        ("load", {"wait": {"Q9": 1}}, "unknown queue"),
        ("load", {"wait": -1}, "above 0"),
        ("load", {"wait": 1, "quantile": 99}, "below 1"),
        ("buffers", {"loss": 1}, "below 1"),
        ("table", {"weights": [0, 0]}, "above 0"),
        ("table", {"most": 1}, "from 2"),
        ("limits", {"wait": 9, "most": 2.5}, "whole number"),
        ("limits", {"wait": 9, "only": []}, "only must name"),
        ("holding-times", {"wait": 9, "customers": 10}, "customers of at least"),
    ],
)
def test_bad_requests_are_refused_with_the_cause(search, options, message):
    with pytest.raises(ps.InputError, match=message):
        ps.tune(ring([0.2, 0.2], [E, G]), search, **options)


def test_the_markov_chain_confirms_a_loss_too_rare_to_simulate():
    least = next(m for m in itertools.count(1) if mm1_loss(0.5, m) <= 1e-6)
    found = ps.tune(ring([0.5], [E], away=0), "buffers", loss=1e-6, **QUICK)
    assert (found.status, found.setting, found.result.kind) == ("met", [least], "exact")
    assert found.details["smallest"]
