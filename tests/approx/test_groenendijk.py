import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import polling_systems as ps
from polling_systems.approx.residual_cycle import FlowBalance
from polling_systems.chapters.approximations.cases import thesis_case
from polling_systems.laws.general import law_of

E, G, L = ps.Exhaustive(), ps.Gated(), ps.Limited(1)
METHODS = ["groenendijk", "groenendijk-refined"]

mixtures = st.lists(
    st.builds(
        ps.Queue,
        rate=st.sampled_from([0, 0.02, 0.1, 0.3]),
        service=st.builds(ps.two_moment_fit, st.floats(0.05, 2), st.sampled_from([0, 1, 9])),
        switchover=st.builds(ps.two_moment_fit, st.sampled_from([0, 0.05, 0.4]), st.just(1)),
        discipline=st.sampled_from([E, G, L, L]),
    ),
    min_size=1,
    max_size=6,
).map(ps.System)


def waits(system, method="groenendijk"):
    return ps.solve(system, method).mean_wait


def test_case_1c_is_as_printed_in_table_7_1():
    assert waits(thesis_case("1c", 0.8)) == pytest.approx([57.49, 1.42, 3.09], abs=0.005)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("discipline", [E, G, L], ids=str)
def test_symmetric_systems_are_solved_exactly(method, count, discipline):
    queue = ps.Queue(0.8 / count, ps.Erlang(0.6, 2), ps.Deterministic(0.4 / count), discipline)
    rho, s, own = 0.48, 0.4, 0.48 / count
    numerator = 0.8 * 0.54 + s * (1 - own if discipline == E else 1 + own)
    slack = 1 - rho - (discipline == L) * s * 0.8 / count
    assert waits(ps.System([queue] * count), method) == pytest.approx(numerator / (2 * slack))


@pytest.mark.parametrize("method", METHODS)
@given(system=mixtures)
def test_the_waits_obey_the_law_and_ignore_the_order_of_the_queues(method, system):
    assume(system.load > 0 and ps.is_stable(system))
    found = waits(system, method)
    assert law_of(system).residual(found) == pytest.approx(0, abs=1e-10)
    assert waits(ps.System(system.queues[::-1]), method)[::-1] == pytest.approx(found, rel=1e-8)


@given(system=mixtures)
def test_the_busy_cycle_is_the_limit_of_the_iteration_7_14(system):
    assume(system.load < 0.9 and ps.is_stable(system))
    found = FlowBalance(system).balanced(system.service_means)
    caps = [1 if queue.discipline == L else np.inf for queue in system.queues]
    for i, beta in enumerate(system.service_means):
        cycle = 1.0
        for _ in range(300):
            work = np.minimum(caps, system.rates * cycle) * system.service_means
            cycle = beta + system.total_switchover.mean + work.sum() - work[i]
        assert found[i] == pytest.approx(cycle)


@pytest.mark.parametrize(("discipline", "spacing"), [(E, 0.5), (G, 0.5), (L, 0.9)], ids=str)
def test_in_light_traffic_a_batch_waits_for_the_server_and_for_itself(discipline, spacing):
    queue = ps.Queue(1e-8, ps.Exponential(0.5), ps.Deterministic(0.2), discipline)
    system = ps.System([queue.replace(batch=ps.ConstantBatch(5)), queue])
    result = ps.solve(system, "groenendijk")
    assert result.mean_wait == pytest.approx([0.2 + 2 * spacing, 0.2], rel=1e-5)
    assert result.measures["last_in_batch_wait"][0] == pytest.approx(0.2 + 4 * spacing)
    assert result.measures["batch_sojourn"][0] == pytest.approx(0.7 + 4 * spacing)


def test_the_last_of_a_geometric_batch_waits_as_long_as_the_average():
    queues = [
        q.replace(rate=0.1, batch=ps.GeometricBatch(3)) for q in thesis_case("1d", 0.5).queues
    ]
    result = ps.solve(ps.System(queues), "groenendijk")
    assert result.measures["last_in_batch_wait"] == pytest.approx(result.mean_wait)


@pytest.mark.parametrize("method", [*METHODS, "fuhrmann-wang"])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"rate": 0}, "rate above 0"),
        ({"capacity": 3}, "unlimited buffers"),
        ({"discipline": ps.SemiExhaustive()}, "semi-exhaustive"),
        ({"arrivals": ps.RenewalArrivals(ps.Erlang(1, 2))}, "Poisson"),
    ],
)
def test_other_models_are_refused_with_the_reason(method, change, reason):
    queue = ps.Queue(0.2, ps.Exponential(1), ps.Deterministic(0.1), L).replace(**change)
    with pytest.raises(ps.NotApplicableError, match=reason):
        ps.solve(ps.System([queue] * 2), method)


def test_one_exhaustive_and_one_1_limited_queue_are_exact_with_constant_switchovers():
    system = ps.System(thesis_case("2a", 0.8).queues[:2])
    assert waits(system) == pytest.approx(waits(system, "exhaustive-limited"))


def test_a_wait_that_rounding_would_swamp_is_refused():
    single = ps.Queue(1e-14, ps.Exponential(1))
    with pytest.raises(ps.ConvergenceError, match="fewer than 6 digits"):
        ps.solve(ps.System([single, single.replace(batch=ps.ConstantBatch(3))]), "groenendijk")
