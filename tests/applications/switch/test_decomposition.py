import numpy as np
import pytest

import polling_systems as ps
from polling_systems.applications.switch import (
    InterruptedBernoulli,
    Reading,
    Switch,
    decompose,
    simulate_switch,
    solve_switch,
)
from polling_systems.applications.switch.buffers import solve_buffer
from polling_systems.applications.switch.bus import Bus
from polling_systems.applications.switch.elimination import stationary

UNEVEN = 0.025 * np.arange(1, 7)


@pytest.mark.parametrize("frees_first", [False, True])
def test_a_buffer_with_one_slot_services_is_the_output_of_a_one_link_switch(frees_first):
    # The input passes every cell on after a slot; one that is blocked would be lost by the buffer
    # alone, so the output is made too large to fill.
    source = InterruptedBernoulli.from_load(0.3, 3, peak=0.8)
    exact = solve_switch(Switch([source], 2, 150, 0.4, output_frees_first=frees_first))
    alone = solve_buffer(source.steps(), 150, np.ones(1), 0.4, frees_first)
    assert alone.distribution == pytest.approx(exact.output_distribution, abs=1e-9)


def test_one_link_without_an_output_buffer_is_solved_exactly():
    switch = Switch([InterruptedBernoulli.from_load(0.3, 5, peak=0.7)], 1)
    assert decompose(switch).loss == pytest.approx(solve_switch(switch).loss)


def test_a_long_buffer_has_the_mean_length_of_the_geo_g_1_queue():
    rate, service, again = 0.2, np.array([0.5, 0.2, 0.3]), 0.25
    once, once_squared = service @ [1, 2, 3], service @ [1, 4, 9]
    mean = once / (1 - again)
    second = (once_squared + 2 * again * once * mean) / (1 - again)
    state = solve_buffer(InterruptedBernoulli(rate, 1 - rate).steps(), 120, service, again, False)
    expected = rate * mean + rate**2 * (second - mean) / (2 * (1 - rate * mean))
    assert state.distribution @ np.arange(121) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("rate", "size"), [(0.1, 100), (0.9, 1000)])
def test_losses_keep_their_relative_accuracy_when_tiny_and_in_overload(rate, size):
    state = solve_buffer(InterruptedBernoulli(rate, 1 - rate).steps(), size, np.ones(1), 0.5, False)
    # A birth-death chain, in logarithms; a full buffer takes no cell even if one leaves.
    up = np.log([rate] + [rate * 0.5] * (size - 1))
    down = np.log([0.5 * (1 - rate)] * (size - 1) + [0.5])
    logs = np.append(0, np.cumsum(up - down))
    full = np.exp(logs[-1] - np.logaddexp.reduce(logs))
    assert state.refused == pytest.approx(full, rel=1e-9, abs=0)


def test_the_bus_of_two_links_is_the_switch_with_one_place_that_frees_first():
    # With independent slots, such a link requests the bus with the same probability whether it
    # was just served or absent.
    loads = np.array([0.3, 0.5])
    sources = [InterruptedBernoulli(load, 1 - load) for load in loads]
    exact = solve_switch(Switch(sources, 1, input_frees_first=True))
    state = Bus(2).solve(loads, 1 - loads)
    assert state.requests == pytest.approx(exact.throughput)
    assert state.service @ [0, 1] == pytest.approx(exact.mean_wait)


def test_the_iterative_solution_of_the_bus_agrees_with_elimination():
    p, q = 1 - np.geomspace(1e-4, 0.3, 8), 1 - np.geomspace(1e-5, 0.02, 8)
    bus = Bus(8)
    chain, state = bus.chain(p, q), bus.solve(p, q)
    assert chain.sum(axis=1) == pytest.approx(1)
    assert state.pi == pytest.approx(stationary(chain), abs=1e-9)
    present = [state.pi[bus.masks >> i & 1 == 1].sum() for i in range(8)]
    assert state.requests * (state.service @ np.arange(1, 9)) == pytest.approx(present)  # Little


@pytest.mark.parametrize("reading", [Reading(), Reading(blocking="refused")])
def test_inputs_bus_and_output_agree_on_the_flow_of_cells(reading):
    switch = Switch.from_loads(UNEVEN, 50, 8, 8, 0.2)
    result = decompose(switch, reading)
    assert result.throughput == pytest.approx(switch.loads * (1 - result.loss))
    assert result.input_distribution.sum(axis=1) == pytest.approx(1)
    sent = 0.8 * (1 - result.output_distribution[0])
    # Only blocking as an arriving cell sees it conserves cells exactly.
    accuracy = 1e-6 if reading.blocking == "refused" else 0.1
    assert result.total_throughput == pytest.approx(sent, rel=accuracy)


def test_the_throughput_is_within_the_papers_error_of_simulation():
    switch = Switch.from_loads([0.1] * 6, 60, 16, 16, 0.1)
    simulated = simulate_switch(switch, 4 * 10**6, seed=1)
    assert decompose(switch).total_throughput == pytest.approx(
        simulated.total_throughput, rel=0.024
    )


def test_a_throughput_of_a_half_needs_beta_to_be_the_probability_of_holding():
    held, released = (
        simulate_switch(Switch.from_loads([0.1] * 6, 80, 16, 16, hold), 10**6, seed=1)
        for hold in (0.1, 0.9)
    )
    assert held.total_throughput == pytest.approx(0.5, abs=0.02)
    assert released.total_throughput == pytest.approx(0.1, abs=0.002)


def test_twelve_links_with_buffers_of_64_are_solved():
    switch = Switch.from_loads(np.linspace(0.02, 0.06, 12), 200, 64, 64, 0.1)
    result = decompose(switch, tolerance=1e-4)
    simulated = simulate_switch(switch, 4 * 10**6, seed=1)
    assert result.total_throughput == pytest.approx(simulated.total_throughput, rel=0.05)


def test_a_saturated_bus_is_shared_equally():
    result = decompose(Switch.from_loads([0.7, 0.8, 0.9], 1, 300))
    assert result.throughput == pytest.approx(1 / 3)


def test_known_weaknesses_draw_warnings():
    assert "too low" in decompose(Switch.from_loads(UNEVEN, 20, 32, 32, 0.1)).warnings[0]
    assert "can carry" in decompose(Switch.from_loads(UNEVEN, 200, 32, 32, 0.9)).warnings[0]


def test_an_unfinished_iteration_is_not_returned():
    with pytest.raises(ps.ConvergenceError, match="2 passes"):
        decompose(Switch.from_loads(UNEVEN, 200, 8, 8, 0.1), iterations=2)


@pytest.mark.parametrize(("links", "size"), [(14, 4), (256, 4), (12, 10_000)])
def test_sizes_out_of_reach_are_refused(links, size):
    with pytest.raises(ps.NotApplicableError, match="simulate_switch"):
        decompose(Switch.from_loads([0.001] * links, 20, size))


def test_an_unknown_reading_is_refused():
    with pytest.raises(ps.InputError, match="did you mean 'full'"):
        Reading(blocking="ful")


def test_a_rare_link_on_a_large_bus_has_a_limit():
    def wait(peak):
        sources = [InterruptedBernoulli(0.5, 0.9)] * 7 + [InterruptedBernoulli(0.5, 0.8, peak)]
        return decompose(Switch(sources, 4, 3, 0.2)).mean_wait[-1]

    assert wait(1e-12) == pytest.approx(wait(1e-8), rel=1e-7)


def test_the_exact_chain_keeps_its_digits_with_the_longest_bursts():
    # A lone link holds a cell after exactly those slots in which one arrives.
    source = InterruptedBernoulli(1 - 2e-9, 1 - 2e-9, 0.5)
    exact = solve_switch(Switch([source], 2))
    assert exact.input_length[0] == pytest.approx(0.25, rel=1e-13)
