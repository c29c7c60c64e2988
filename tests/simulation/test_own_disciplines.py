"""Disciplines that a user builds by combining the fields of a `VisitRule`."""

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.model.disciplines import VisitRule


def pair(rate=0.25, switchover=0.3, **fields):
    class Own(ps.Discipline):
        rule = VisitRule(**fields)

    return ps.System([ps.Queue(rate, ps.Exponential(1), ps.Deterministic(switchover), Own())] * 2)


@pytest.mark.parametrize(
    "fields", [{"limit": 2, "continuation": 0.5}, {"limit": 3, "gated": True}], ids=str
)
def test_the_simulator_agrees_with_the_markov_chain(fields):
    run = ps.simulate(pair(**fields), 400_000, seed=1)
    exact = ps.solve(pair(**fields), "markov-chain").mean_wait
    assert (abs(run.mean_wait - exact) < 2 * run.halfwidth).all()


@pytest.mark.parametrize("one", [{"limit": 1}, {"continuation": 1e-12}], ids=str)
@pytest.mark.parametrize(
    "other",
    [{"selection": 0.9, "gated": True}, {"selection": 0.9}, {"decrementing": True}],
    ids=str,
)
def test_a_bound_of_one_service_holds_beside_any_other_field(one, other):
    run = ps.simulate(pair(0.2, 0.5, **one, **other), 100_000, seed=1, cycle_times=True)
    # Services have mean 1, and only a poll that finds somebody can bring one.
    served_per_poll = run.details["visit_times"]
    occupied = 1 - run.measures["found_empty"]
    assert (served_per_poll < 1.02 * occupied).all()


def test_a_seeded_sweep_repeats_itself():
    models = pair(limit=2, timeout=1.5), pair(limit=2, timeout=1.5)
    first, second = (ps.sweep(m, {"load": [0.4]}, customers=10_000, seed=1) for m in models)
    assert first.equals(second)


def test_stability_follows_from_the_rule():
    # A visit clears 1 + 1/2 customers, and rate * 2 s / (1 - 2 rate) arrive in a cycle.
    fields = {"limit": 2, "continuation": 0.5}
    assert ps.is_stable(pair(0.25, 1.499, **fields))
    assert not ps.is_stable(pair(0.25, 1.5, **fields))
    assert np.isclose(ps.stability_margin(pair(0.25, 2.7, limit=3, gated=True)), 0.1)


def test_a_limit_with_a_timeout_has_no_known_condition_so_the_run_decides():
    # Either bound alone would clear 2 per visit. Together they clear 2 - 1/e, and 1.8 arrive.
    with pytest.raises(ps.UnstableError, match="grew steadily"):
        ps.simulate(pair(0.25, 1.8, limit=2, timeout=1), 10**5, seed=1)
    run = ps.simulate(pair(0.25, 1.2, limit=2, timeout=1), 10**5, seed=1)
    assert "No exact condition" in run.warnings[0]
    assert not ps.simulate(pair(0.25, 0.9, limit=2, timeout=1), 10**5, seed=1).warnings
