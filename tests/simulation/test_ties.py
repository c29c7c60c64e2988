"""Events that coincide: arrivals come first, in whatever unit the times are written."""

import math
from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polling_systems as ps
from polling_systems.model.arrivals import Arrivals
from polling_systems.numerics.ties import common_step

D, E = ps.Deterministic, ps.Exponential
UNITS = [0.001, 0.1, 1 / 3, 0.7, 3600 * math.pi, 1e-9]


def periodic(period, phase=None):
    return {"rate": 1 / period, "arrivals": ps.RenewalArrivals(D(1), phase)}


def by_hand(stations, holds_place, duration):
    """The (queue, arrival, start) of each spell, with whole times and one tick after another."""
    waiting, spells, clock, serving = [deque() for _ in stations], [], 0, None

    def arrive():
        for i, (period, service, _, _, places) in enumerate(stations):
            taken = len(waiting[i]) + (holds_place and serving == i)
            if clock % period == 0 and taken < (places or math.inf):
                waiting[i].append((clock, service))

    def let_pass(ticks):
        nonlocal clock
        for _ in range(ticks):
            clock += 1
            arrive()

    arrive()
    while clock < duration:
        for i, (_, _, switchover, (kind, bound), _) in enumerate(stations):
            began, quota = clock, {"gated": len(waiting[i]), "limited": bound}.get(kind, math.inf)
            timeout = bound if kind in ("timer", "preemptive") else math.inf
            while waiting[i] and quota and clock - began < timeout and clock < duration:
                (arrival, work), serving = waiting[i].popleft(), i
                spell = min(work, began + timeout - clock) if kind == "preemptive" else work
                spells.append((i, arrival, clock))
                let_pass(spell)
                serving, quota = None, quota - 1
                if spell < work:
                    waiting[i].appendleft((arrival, work - spell))
            let_pass(switchover)
    return spells


RULES = {
    "exhaustive": lambda bound, unit: ps.Exhaustive(),
    "gated": lambda bound, unit: ps.Gated(),
    "limited": lambda bound, unit: ps.Limited(bound),
    "timer": lambda bound, unit: ps.Timer(bound * unit),
    "preemptive": lambda bound, unit: ps.Timer(bound * unit, preemptive=True),
}
STATIONS = st.tuples(
    st.integers(2, 60),
    st.integers(1, 5),
    st.integers(1, 3),
    st.tuples(st.sampled_from([*RULES]), st.integers(1, 6)),
    st.sampled_from([None, 1, 2]),
)


@given(
    st.lists(STATIONS, min_size=1, max_size=3) | st.lists(STATIONS, min_size=12, max_size=13),
    st.booleans(),
    st.sampled_from(UNITS),
)
def test_periodic_traffic_is_served_as_whole_numbers_say(stations, holds_place, unit):
    queues = [
        ps.Queue(
            service=D(service * unit),
            switchover=D(switchover * unit),
            discipline=RULES[kind](bound, unit),
            capacity=places,
            **periodic(period * unit, phase=0),
        )
        for period, service, switchover, (kind, bound), places in stations
    ]
    path = ps.trace(ps.System(queues, None, holds_place), 1500 * unit, seed=1, allow_unstable=True)
    found = np.column_stack([path.queue, path.arrival / unit, path.start / unit])
    np.testing.assert_allclose(found, by_hand(stations, holds_place, 1500), atol=1e-9)


def voice_and_data(unit, switchover=D(1)):  # noqa: B008
    common = {"switchover": switchover.scaled(unit), "discipline": ps.Limited(1)}
    voice = ps.Queue(service=D(unit), **periodic(20 * unit), **common)
    return ps.System([voice, ps.Queue(0.05 / unit, D(4 * unit), **common)])


@pytest.mark.parametrize("unit", UNITS)
def test_periodic_voice_beside_poisson_data_waits_as_long_in_any_unit(unit):
    whole, other = (ps.simulate(voice_and_data(u), 200_000, seed=1) for u in (1, unit))
    assert other.mean_wait / unit == pytest.approx(whole.mean_wait, rel=1e-7)
    assert abs(whole.mean_wait[0] - 1.10) < 0.02  # 2.10 if the poll came before the arrival


def test_a_measured_time_elsewhere_does_not_spoil_the_ties():
    queues = [ps.Queue(1e-12, D(math.e / 1000)), *voice_and_data(0.001).queues]
    assert abs(ps.simulate(ps.System(queues), 200_000, seed=1).mean_wait[1] - 0.0011) < 2e-5


def test_skipped_cycles_keep_the_server_on_its_beat():
    # Every poll and every arrival comes at an even time, so waits are even too.
    queue = ps.Queue(service=D(0.2), switchover=ps.Empirical([0.2, 0.4]), **periodic(1000))
    path = ps.trace(ps.System([queue]), 10**5, seed=1)
    assert set(np.round(path.start - path.arrival, 6)) == {0, 0.2}


def test_a_period_that_nearly_fits_the_beat_needs_a_longer_run():
    voice, data = voice_and_data(1).queues
    drifting = ps.System([voice.replace(rate=0.04999999999), data])
    assert "drift through all phases" in ps.simulate(drifting, 10**5, seed=1).warnings[0]
    assert not ps.simulate(voice_and_data(1), 10**5, seed=1).warnings


@pytest.mark.parametrize("unit", UNITS)
def test_a_service_cut_into_many_pieces_takes_no_extra_visit(unit):
    queue = ps.Queue(1e-7 / unit, D(unit), D(unit), ps.Timer(unit / 4000, preemptive=True))
    path = ps.trace(ps.System([queue]), 10**8 * unit, seed=1)
    assert set(np.unique(path.arrival, return_counts=True)[1][:-1]) == {4000}


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("service", [D(0.1), ps.Empirical([0.1, 0.2, 0.7])], ids=repr)
def test_services_that_just_fill_a_timeout_count_alike_in_any_unit(service, unit):
    values = [value * unit for value in getattr(service, "values", [0.1])]
    rounded = ps.Empirical(values) if len(values) > 1 else D(values[0])
    expected = service.renewal_count(0.85)  # no sum lies between this and 0.9
    assert rounded.renewal_count(0.9 * unit) == pytest.approx(expected, rel=1e-12)


def test_the_common_step_is_the_greatest_common_divisor():
    assert common_step([0.3, 0.1 * 3, 0.45, 1.2], 1e-9) == pytest.approx(0.15)
    assert common_step([math.pi, 1, 1 / 3, 0.5], 1e-4) == pytest.approx(1 / 6)
    assert common_step([0, 1e-12], 1e-9) is None


@pytest.mark.parametrize("includes_service", [False, True])
@pytest.mark.parametrize("timeout", [0.05, 1])
def test_a_timer_on_a_lone_queue_leaves_it_m_m_1_k(timeout, includes_service):
    queue = ps.Queue(0.8, E(1), D(0), ps.Timer(timeout, True), capacity=1 + includes_service)
    run = ps.simulate(ps.System([queue], None, includes_service), 200_000, seed=1)
    assert abs(run.mean_wait - 4 / 9) < 2 * run.halfwidth < 0.03
    assert abs(run.loss - 16 / 61) < 2 * run.measure_errors["loss"] < 0.02


@pytest.mark.parametrize("count", [2, 14])
@pytest.mark.parametrize("tiny", [D(1e-6), D(1e-8), D(1e-9), E(1e-9), D(1e-30)], ids=repr)
def test_tiny_switch_overs_keep_their_proportions(tiny, count):
    queues = [ps.Queue(0, E(1), tiny), ps.Queue(0, E(1), tiny.scaled(0.1))]
    queues += [ps.Queue(0, E(1))] * (count - 2)
    system = ps.System(queues, joint_batches=[ps.JointBatch(0.2, [1, 1] + [0] * (count - 2))])
    run, exact = ps.simulate(system, 200_000, seed=1), ps.solve(system, "branching").mean_wait
    assert exact[0] > 1.5 * exact[1]
    assert (abs(run.mean_wait - exact) < 2 * run.halfwidth)[:2].all()


def test_a_users_own_pattern_of_arrivals_is_not_taken_for_poisson_and_keeps_its_ties():
    class Metronome(Arrivals):
        def gaps(self, generator, rate, size):
            return np.full(size, 1 / rate)

    voice, data = voice_and_data(0.001).queues
    run = ps.solve(ps.System([voice.replace(arrivals=Metronome()), data]), customers=10**5, seed=1)
    assert run.kind == "simulated" and abs(run.mean_wait[0] - 0.0011) < 3e-5
