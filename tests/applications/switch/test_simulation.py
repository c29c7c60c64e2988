"""The slot simulator and the exact chain, which share no code."""

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.applications.switch import (
    InterruptedBernoulli,
    Switch,
    simulate_switch,
    solve_switch,
)

SOURCES = [InterruptedBernoulli.from_load(0.3, 10), InterruptedBernoulli.from_load(0.25, 3, 0.6)]


@pytest.mark.parametrize(
    "switch",
    [
        Switch(SOURCES, 4),
        Switch(SOURCES, 4, 3, 0.3),
        Switch(SOURCES, 2, 2, 0.3, input_frees_first=True),
        Switch(SOURCES, 3, 1, 0.3, output_frees_first=True),
        Switch.from_loads([0.2] * 3, 2, 2, 1, 0.1),
    ],
)
def test_the_simulator_agrees_with_the_exact_chain(switch):
    exact, simulated = solve_switch(switch), simulate_switch(switch, 2 * 10**6, seed=1)
    assert not simulated.warnings
    for name, halfwidth in simulated.halfwidths.items():
        miss = np.abs(getattr(simulated, name) - getattr(exact, name))
        assert np.all(miss <= 2 * halfwidth + 1e-12), name
    assert (simulated.halfwidths["loss"] < 0.05 * exact.loss).all()


def test_about_95_in_100_intervals_cover_the_exact_value():
    switch = Switch(SOURCES, 3, 2, 0.3)
    exact = solve_switch(switch).total_loss
    runs = [simulate_switch(switch, 50_000, seed=seed) for seed in range(200)]
    covered = sum(abs(run.total_loss - exact) <= run.halfwidths["total_loss"] for run in runs)
    assert 180 <= covered <= 198


def test_independent_slots_give_the_mean_length_of_the_slotted_queue():
    loads = np.array([0.2, 0.3])
    switch = Switch([InterruptedBernoulli(load, 1 - load) for load in loads], 14)
    expected = loads.sum() + loads.prod() / (1 - loads.sum())
    assert solve_switch(switch).input_length.sum() == pytest.approx(expected, rel=1e-8)


def test_the_first_link_gains_from_the_restart_after_an_idle_slot():
    first, second = solve_switch(Switch.from_loads([0.2, 0.2], 0.8, 4)).mean_wait
    assert first < 0.9 * second


@pytest.mark.parametrize(("size", "pace"), [(3, 0.8), (1, 0.8 / 1.8)])
def test_under_endless_bursts_the_output_works_whenever_a_source_is_active(size, pace):
    # An output of one place must wait a slot for each cell, as it cannot be refilled while full.
    exact = solve_switch(Switch.from_loads([0.2, 0.2], 1e5, size + 1, size, 0.2))
    assert exact.total_throughput == pytest.approx(pace * (1 - 0.8**2), rel=1e-3)


def test_every_cell_is_accounted_for():
    counts = simulate_switch(Switch.from_loads([0.4] * 5, 30, 7, 2, 0.5), 10**5, seed=2).details
    assert counts["present"].any() and counts["lost"].all()
    assert (counts["arrived"] == counts["carried"] + counts["lost"] + counts["present"]).all()


def test_the_reported_seed_repeats_a_run():
    first = simulate_switch(Switch(SOURCES, 2), 10**4)
    again = simulate_switch(Switch(SOURCES, 2), 10**4, seed=first.seed)
    assert (first.input_distribution == again.input_distribution).all()


def test_a_short_run_and_rare_losses_draw_warnings():
    warnings = simulate_switch(Switch.from_loads([0.01] * 2, 200, 500), 10**4, seed=1).warnings
    assert "too short" in warnings[0] and "link 1, 2" in warnings[1]


def test_sizes_out_of_reach_are_refused():
    with pytest.raises(ps.NotApplicableError, match="states"):
        solve_switch(Switch.from_loads([0.001] * 256, 20, 10_000))
    with pytest.raises(ps.NotApplicableError, match="places"):
        simulate_switch(Switch.from_loads([0.001] * 256, 20, 10_000))


def test_large_buffers_near_saturation_need_a_long_run_however_calm_it_looks():
    switch = Switch.from_loads([0.48, 0.48], 3, 300)
    for seed in range(5):
        assert "long backlogs" in simulate_switch(switch, 200_000, seed=seed).warnings[0]
    assert not any("short" in text for text in simulate_switch(switch, 10**7, seed=1).warnings)
