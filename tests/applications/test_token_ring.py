import math

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.applications.holding_timer import (
    bernoulli_stand_in,
    frames_per_token,
    limited_stand_in,
)
from polling_systems.applications.token_ring import Station, TokenRing


def thesis_ring(message_bits, packet_bits=None):
    return TokenRing([Station(1, message_bits, 200, packet_bits=packet_bits)] * 100, 10, 5)


@pytest.mark.parametrize(
    ("ring", "service", "k", "batch"),
    [
        (thesis_ring(324), ps.Exponential(50), 5, 1),
        (thesis_ring(1824), ps.Exponential(200), 2, 1),
        (thesis_ring(7296, 2000), ps.Deterministic(200), 1, 4),
    ],
)
def test_the_three_rings_of_section_8_3_translate_as_printed(ring, service, k, batch):
    system = ring.system()
    queue = system.queues[0]
    assert (queue.service, queue.discipline, queue.batch.mean) == (service, ps.Limited(k), batch)
    assert queue.rate == 1e-6
    assert system.total_switchover == (pytest.approx(35), 0)


@pytest.mark.parametrize(
    ("station", "stand_in", "timer"),
    [
        (Station(1, 1824), ps.Exhaustive(), ps.Exhaustive()),
        (Station(1, 1824, 0), ps.Limited(1), ps.Limited(1)),
        (Station(1, 1824, 300), ps.Limited(3), ps.Timer(300)),
        (Station(1, 1824, 400, scv=0), ps.Limited(2), ps.Timer(400)),
        (Station(1, 1824, 401, scv=0), ps.Limited(3), ps.Timer(401)),
        (Station(1, 7296, 599, packet_bits=2000), ps.Limited(2), ps.Limited(2)),
        (Station(1, 7296, 0, packet_bits=2000), ps.Limited(1), ps.Limited(1)),
    ],
)
def test_a_holding_time_becomes_a_discipline(station, stand_in, timer):
    ring = TokenRing([station], 10, 1)
    assert ring.system().queues[0].discipline == stand_in
    assert ring.system(timers=True).queues[0].discipline == timer


@pytest.mark.parametrize("scv", [0.25, 1, 4])
def test_frames_per_token_is_the_mean_number_started_before_the_timeout(scv):
    frame = ps.two_moment_fit(200, scv)
    ends = frame.sample(np.random.default_rng(1), 40 * 50_000).reshape(-1, 40).cumsum(axis=1)
    started = 1 + (ends < 300).sum(axis=1)
    error = started.std() / math.sqrt(len(started))
    assert frames_per_token(frame, 300) == pytest.approx(started.mean(), abs=4 * error)


def test_the_bernoulli_stand_in_is_stable_exactly_when_the_timer_is():
    frame = ps.Exponential(1)
    # 1.4 frames per token and a switch-over of 1.4 allow a rate of 1.4 / (1.4 + 1.4).
    for rate, stable in ((0.499, True), (0.501, False)):
        for discipline in (ps.Timer(0.4), bernoulli_stand_in(frame, 0.4)):
            queue = ps.Queue(rate, frame, ps.Deterministic(1.4), discipline)
            assert ps.is_stable(ps.System([queue])) == stable


def test_an_ideal_ring_has_the_delay_and_power_of_an_m_m_1_queue():
    ring = TokenRing([Station(1000, 1824, 0)] * 3, 10, 0, latency_bits=0)
    found = ring.performance("symmetric")
    assert (found.throughput, found.delay, found.power) == pytest.approx((6, 500, 6 / 500))
    assert found.halfwidth is None


def test_scaling_to_a_load_keeps_the_stations_shares():
    ring = TokenRing([Station(1, 324), Station(3, 7296, packet_bits=2000)], 10, 1).at_load(0.7)
    assert ring.system().load == pytest.approx(0.7)
    assert ring.stations[1].rate == pytest.approx(3 * ring.stations[0].rate)


def test_a_message_in_packets_takes_as_long_as_one_service_of_their_total_length():
    ring = TokenRing([Station(500, 7296, packet_bits=2000)], 10, 0, latency_bits=0)
    mean, second = 4 * 200, (2 * 4**2 - 4) * 200**2  # of a geometric number of packets
    pollaczek_khinchine = mean + 500e-6 * second / (2 * (1 - 500e-6 * mean))
    assert ring.performance("symmetric").delay == pytest.approx(pollaczek_khinchine)


def test_the_last_packet_of_a_message_waits_as_long_as_any_under_a_timer():
    ring = TokenRing([Station(1, 7296, 200, packet_bits=2000)] * 3, 10, 10).at_load(0.5)
    path = ps.trace(ring.system(), 2e8, seed=1)
    order = np.lexsort((path.end, path.arrival))
    arrival, end = path.arrival[order], path.end[order]
    delays = (end - arrival)[np.append(np.diff(arrival) > 0, False)]
    batches = np.array([part.mean() for part in np.array_split(delays, 30)])
    exact = ring.performance("symmetric").delay
    assert exact == pytest.approx(batches.mean(), abs=4 * batches.std() / math.sqrt(30))


def test_the_mean_delay_is_over_messages_and_not_over_frames():
    stations = [Station(900, 324, name="short"), Station(300, 7296, packet_bits=2000, name="long")]
    ring = TokenRing([*stations, Station(0, 324, name="idle")], 10, 5)
    exact, run = ring.performance("branching"), ring.performance(customers=400_000, seed=1)
    by_name = exact.delay_by_name
    assert exact.delay == pytest.approx(0.75 * by_name["short"] + 0.25 * by_name["long"])
    assert run.delay == pytest.approx(exact.delay, abs=2 * run.halfwidth)
    for name in ("short", "long"):
        spread = run.halfwidth_by_name[name]
        assert run.delay_by_name[name] == pytest.approx(by_name[name], abs=2 * spread)
    assert math.isnan(by_name["idle"]) and math.isnan(run.delay_by_name["idle"])


def test_the_interval_over_many_stations_covers_the_exact_delay_and_is_not_wasteful():
    ring = TokenRing([Station(1, 1824, 0)] * 10, 10, 5).at_load(0.4)
    exact = ring.performance("symmetric").delay
    runs = [ring.performance(customers=30_000, seed=seed) for seed in range(40)]
    scores = np.array([(run.delay - exact) / run.halfwidth for run in runs])
    assert 0.33 < np.sqrt(np.mean(scores**2)) < 0.7  # a half-width is about two standard errors


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Station(-1, 100), "rate"),
        (lambda: Station(1, 0), "message_bits"),
        (lambda: Station(1, 100, -5), "holding_time"),
        (lambda: TokenRing([], 10, 1), "one or more Station"),
        (lambda: TokenRing(100, 10, 1), "one or more Station"),
        (lambda: TokenRing([Station(1, 100)], 0, 1), "bit_rate"),
        (lambda: TokenRing([Station(1, 500, packet_bits=100)], 10, 1), "exceed the overhead"),
        (lambda: TokenRing([Station(1, 500, packet_bits=2000)], 10, 1), "mean message"),
        (lambda: TokenRing([Station(1, 7296, 100, packet_bits=2000)], 10, 1), "does not fit"),
        (lambda: TokenRing([Station(0, 100)], 10, 1).at_load(0.5), "without traffic"),
        (lambda: thesis_ring(324).at_load(1.01).performance(), "unstable"),
        (lambda: thesis_ring(324).performance(custommers=5), "custommers"),
        (lambda: limited_stand_in(200, 300), "frame_time"),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, cause):
    with pytest.raises(ps.InputError, match=cause):
        make()
