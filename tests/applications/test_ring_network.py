import numpy as np
import pytest

import polling_systems as ps
from polling_systems.applications.ring_network import (
    RingNetwork,
    decompose,
    engine,
    simulate_network,
)

INSTANT = 1e-7
ONE, ALL = ps.Limited(1), ps.Exhaustive()


def ring(rates, means=1.0, switchover=0.1, disciplines=ONE, scv=1):
    columns = np.broadcast_arrays(rates, means, switchover, np.array(disciplines, dtype=object))
    return ps.System(
        ps.Queue(rate, ps.two_moment_fit(mean, scv), ps.Deterministic(s), discipline)
        for rate, mean, s, discipline in zip(*columns, strict=True)
    )


def pair(local=None, backbone=None, remote=0.5, onward=0.1):
    local, backbone = local or ring([0.1, 0.1, 0]), backbone or ring([0, 0], 0.1)
    return RingNetwork.uniform([local] * 2, backbone, remote=remote, onward=onward)


def assert_covers(run, field, index, expected, spread=0.0):
    mean, halfwidth = getattr(run.delay, field)[index], getattr(run.halfwidth, field)[index]
    assert mean == pytest.approx(expected, abs=2 * np.hypot(halfwidth, spread))
    assert halfwidth < 0.04 * mean


def three_rings(switchover=INSTANT):
    rings = [ring(r, 1, switchover) for r in ([0.1, 0.2, 0], [0.25, 0], [0.05, 0.1, 0.05, 0])]
    routing = [
        [[0, 0.5, 0.2], [0, 0.1, 0.6], [0, 0.1, 0.1]],
        [[0.4, 0, 0.3], [0, 0, 0.2]],
        [[0.5, 0.5, 0], [0.2, 0.3, 0], [0, 0, 0], [0.3, 0, 0]],
    ]
    return RingNetwork(rings, ring([0, 0, 0], 0.5, switchover), routing)


def test_the_bridge_rates_of_two_rings_are_those_of_equation_8_12():
    rings = [ring([0.1, 0.2, 0]), ring([0.3, 0])]
    routing = [[[0, 0.5], [0, 0.25], [0, 0.2]], [[0.4, 0], [0.3, 0]]]
    out1, out2 = 0.1 * 0.5 + 0.2 * 0.25, 0.3 * 0.4
    expected = np.array([out2 + 0.3 * out1, out1 + 0.2 * out2]) / (1 - 0.2 * 0.3)
    network = RingNetwork(rings, ring([0, 0]), routing)
    assert network.bridge_rates == pytest.approx(expected)
    assert network.parts[-1].rates == pytest.approx(expected[::-1])


@pytest.mark.parametrize("rings", [2, 3, 7])
def test_a_bridge_among_equal_rings_carries_a_geometric_series_of_the_remote_traffic(rings):
    local = [ring([0.1, 0.1, 0])] * rings
    network = RingNetwork.uniform(local, ring([0] * rings), remote=0.5, onward=0.1)
    assert network.bridge_rates == pytest.approx([0.2 * 0.5 / 0.9] * rings)
    assert network.at_load(0.7).parts[0].load == pytest.approx(0.7)


@pytest.mark.parametrize(
    "discipline", [ALL, ps.Gated(), ONE, ps.Limited(3), ps.Timer(1.5)], ids=str
)
def test_rings_that_exchange_nothing_agree_with_the_simulator_of_one_ring(discipline):
    rings = [
        ring([0.3, 0.05, 0.1, 0], [1, 2, 0.5, 1], [0.1, 0.4, 0.2, 0.1], discipline, scv=2),
        ring([0.1, 0.3, 0], 1, 0.3, [ONE, discipline, ALL], scv=0),
    ]
    run = simulate_network(RingNetwork.uniform(rings, ring([0, 0]), remote=0), 800_000, seed=1)
    for m, system in enumerate(rings):
        alone, shares = ps.simulate(system, 500_000, seed=2), system.rates / system.rates.sum()
        mean, spread = np.nan_to_num([alone.mean_sojourn, alone.halfwidth]) @ shares
        assert_covers(run, "user", m, mean, spread)
    assert np.isnan(run.delay.end_to_end).all() and not run.warnings


def test_a_backbone_fed_by_m_m_1_rings_has_the_exact_alternating_service_delays():
    # By Burke's theorem the two sending rings put out Poisson streams.
    senders = [ring([rate, 0], 0.5, INSTANT) for rate in (0.7, 0.3)]
    routing = [[[0, 0, 1], [0, 0, 0]]] * 2 + [[[0, 0, 0]]]
    backbone = ring([0, 0, 0], 0.5, [0.1, 0.05, 0.05])
    network = RingNetwork([*senders, ring([0], 0.1)], backbone, routing)
    run = simulate_network(network, 10**6, seed=1, keep_lengths=False)
    for m, printed_wait in enumerate((1.152, 0.671)):  # Groenendijk (1990), Table 6.2, case A
        assert_covers(run, "backbone", m, printed_wait + 0.5)


def test_without_switchovers_an_exponential_network_is_a_jackson_network():
    network = three_rings()
    delay = simulate_network(network, 10**6, seed=1, keep_lengths=False).delay
    for m, part in enumerate(network.parts[:-1]):
        present = part.rates[:-1].sum() * delay.user[m] + part.rates[-1] * delay.bridge[m]
        assert present == pytest.approx(part.load / (1 - part.load), rel=0.03)
    backbone = network.parts[-1]
    expected = backbone.load / (1 - backbone.load)
    assert backbone.rates @ delay.backbone == pytest.approx(expected, rel=0.02)


def tandem():
    rings = [ring([0.6, 0], 1, INSTANT), ring([0], 1.2, INSTANT)]
    return RingNetwork(rings, ring([0, 0], 0.5, INSTANT), [[[0, 1], [0, 0]], [[0, 0]]])


def test_a_tandem_of_exponential_rings_is_the_case_in_which_decomposition_is_exact():
    expected = sum(mean / (1 - 0.6 * mean) for mean in (1, 0.5, 1.2))
    assert decompose(tandem()).delay.end_to_end[0, 1] == pytest.approx(expected, rel=1e-5)
    run = simulate_network(tandem(), 500_000, seed=1, keep_lengths=False)
    assert_covers(run, "end_to_end", (0, 1), expected)


def test_frames_that_keep_their_lengths_follow_lindleys_recursion_through_a_tandem():
    generator = np.random.default_rng(1)
    born, sizes = generator.exponential(1 / 0.6, 10**6).cumsum(), generator.exponential(1, 10**6)
    times = born
    for mean in (1, 0.5, 1.2):
        done = (mean * sizes).cumsum()
        times = done + np.maximum.accumulate(times - done + mean * sizes)
    batches = (times - born).reshape(40, -1).mean(axis=1)
    run = simulate_network(tandem(), 10**6, seed=1)
    assert_covers(run, "end_to_end", (0, 1), batches.mean(), 2 * batches.std() / np.sqrt(40))


def test_in_light_traffic_each_hop_takes_half_a_lap_and_a_transmission():
    network = pair(ring([1e-5, 1e-5, 0], 1, 0.4), ring([0, 0], 0.1, 1.3))
    expected = (0.6 + 1) + (1.3 + 0.1) + (0.6 + 1)
    assert decompose(network).delay.end_to_end[0, 1] == pytest.approx(expected, rel=1e-3)
    assert_covers(simulate_network(network, 200_000, seed=1), "end_to_end", (0, 1), expected)


def test_decomposition_weights_each_station_by_the_frames_it_sends_to_the_destination():
    network = three_rings(0.05)
    first, _, third, backbone = (ps.solve(p, "groenendijk").mean_sojourn for p in network.parts)
    leaving = (0.1 * 0.2 * first[0] + 0.2 * 0.6 * first[1]) / (0.1 * 0.2 + 0.2 * 0.6)
    found = decompose(network)
    assert found.delay.end_to_end[0, 2] == pytest.approx(leaving + backbone[0] + third[-1])
    assert np.isnan(found.delay.end_to_end.diagonal()).all()
    assert (found.kind, found.halfwidth) == ("approximate", None)


def test_decomposition_by_simulation_agrees_with_decomposition_by_an_exact_method():
    network = pair(ring([0.1, 0.2, 0], disciplines=ALL), ring([0, 0], 0.5, disciplines=ALL))
    run = decompose(network, "simulation", customers=300_000, seed=1)
    exact = decompose(network, "branching").delay
    assert_covers(run, "end_to_end", (1, 0), exact.end_to_end[1, 0])
    assert run.delay.user[0] != run.delay.user[1]  # equal rings, but runs of their own


def starving():
    """Fast users and slow exhaustive bridges, whose loads add up to more than 1."""
    local = ring([1, 0], [0.1, 0.7], 0.001, [ONE, ALL])
    return pair(local, ring([0, 0], 0.01, 0.001), remote=1, onward=0)


def test_bridges_can_starve_each_other_though_every_ring_is_stable(monkeypatch):
    assert all(part.load < 0.81 and ps.is_stable(part) for part in starving().parts)
    short, long = (simulate_network(starving(), n, seed=1) for n in (20_000, 400_000))
    assert long.delay.user.mean() > 5 * short.delay.user.mean()
    assert "unstable" in long.warnings[-1]
    monkeypatch.setattr(engine, "_LARGEST_POOL", 2**12)
    with pytest.raises(ps.ConvergenceError, match="seems unstable"):
        simulate_network(starving(), 400_000, seed=1)


def test_the_reported_seed_repeats_a_run_and_a_short_run_warns():
    first = simulate_network(pair(), 500)
    again = simulate_network(pair(), 500, seed=first.seed)
    np.testing.assert_array_equal(first.delay.end_to_end, again.delay.end_to_end)
    assert "too short" in first.warnings[0]


def routed(matrix):
    return RingNetwork([ring([0.1, 0])] * 2, ring([0, 0]), [matrix, [[0, 0], [0, 0]]])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: RingNetwork.uniform([ring([0.1, 0])], ring([0]), remote=0), "two or more"),
        (lambda: pair("a ring"), "must be a System"),
        (lambda: pair(ring([0.1, 0.1])), "the bridge, must have rate 0"),
        (lambda: pair(backbone=ring([0.1, 0])), "every queue must have rate 0"),
        (lambda: pair(backbone=ring([0, 0, 0])), "3 queues for 2"),
        (lambda: pair(ring([0.1, 0]).replace(table=[1, 2, 1])), "cyclic order"),
        (lambda: pair(remote=1.5), "remote"),
        (lambda: pair(onward=1), "for ever"),
        (lambda: routed([[0, 1]]), "a row per station"),
        (lambda: routed([[0, 1.5], [0, 0]]), "at most 1"),
        (lambda: routed([[0, np.nan], [0, 0]]), "at most 1"),
        (lambda: routed([[0.5, 0], [0, 0]]), "its own column"),
        (lambda: decompose(pair().at_load(1.1)), "on ring 1, the system is unstable"),
        (lambda: simulate_network(pair(backbone=ring([0, 0], 5))), "on the backbone"),
        (lambda: simulate_network(ring([0.1])), "expected a RingNetwork"),
        (lambda: simulate_network(pair(ring([0, 0]))), "all rates are 0"),
        (lambda: simulate_network(pair(ring([1e-9, 0]))), "its clock"),
        (lambda: simulate_network(pair(ring([0.1, 0], switchover=0))), "above 0"),
        (lambda: simulate_network(pair(ring([0.1, 0], scv=2))), "keep_lengths=False"),
        (
            lambda: simulate_network(pair(ring([0.1, 0], disciplines=ps.Bernoulli(0.5)))),
            "not bernoulli",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, cause):
    with pytest.raises(ps.InputError, match=cause):
        make()


def on_a_beat(unit, switchover=1):
    local = ring(np.array([0.05, 0.05, 0]) / unit, 3 * unit, switchover * unit, [ONE, ONE, ALL], 0)
    return pair(local, ring([0, 0], 2 * unit, switchover * unit, ALL, 0))


@pytest.mark.parametrize("unit", [0.001, 0.1, 1 / 3, 7e5])
def test_tokens_that_tie_give_the_same_delays_in_any_unit(unit):
    whole, other = (simulate_network(on_a_beat(u), 50_000, seed=1) for u in (1, unit))
    for expected, found in zip(whole.delay, other.delay, strict=True):
        np.testing.assert_allclose(found / unit, expected, rtol=1e-6)


def test_a_frame_that_arrives_as_the_token_passes_is_sent_at_once():
    # All laps take 0.1. Users finish as the token passes the backbone's first station.
    local = ring([1e-5, 0], 0.3, 0.05, [ONE, ALL], 0)
    run = simulate_network(pair(local, ring([0, 0], 0.2, 0.05, ALL, 0), 1, 0), 5000, seed=1)
    assert run.delay.backbone == pytest.approx([0.2, 0.25], rel=1e-3)
    assert run.delay.bridge == pytest.approx([0.3, 0.35], rel=1e-3)


def test_ties_that_hang_on_switch_overs_too_short_for_the_clock_are_refused():
    with pytest.raises(ps.NotApplicableError, match="decide ties"):
        simulate_network(on_a_beat(1, switchover=1e-12), 10**5, seed=1)


def test_a_network_near_saturation_needs_a_long_run_however_calm_it_looks():
    network = pair(ring([0.1, 0.1, 0], switchover=0.001, disciplines=ALL)).at_load(0.95)
    for seed in range(5):
        assert "long backlogs" in simulate_network(network, 50_000, seed=seed).warnings[0]
    assert not simulate_network(network.at_load(0.6), 200_000, seed=1).warnings
