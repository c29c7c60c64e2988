import numpy as np
import pytest

import polling_systems as ps
from polling_systems.chapters.zero_server_chain.printed import symmetric_sojourn


def identical(queues, load, switchover, beta=1.0):
    queue = ps.Queue(
        load / queues / beta, ps.Exponential(beta), ps.Deterministic(switchover / queues)
    )
    return ps.System([queue] * queues)


@pytest.mark.parametrize("queues", [1, 2, 7])
@pytest.mark.parametrize("switchover", [0, 0.4])
def test_the_mean_wait_is_equation_55_less_the_service(queues, switchover):
    system = identical(queues, 0.5, switchover, beta=2)
    result = ps.solve(system, "mapp")
    assert result.kind == "approximate" and not result.notes and not result.warnings
    assert result.mean_wait + 2 == pytest.approx(
        symmetric_sojourn(queues, system.rates[0], 2, switchover)
    )


def test_one_queue_with_exponential_vacations_agrees_with_simulation():
    system = ps.System([ps.Queue(0.5, ps.Erlang(1, k=3), ps.Exponential(2))])
    simulated = ps.simulate(system, 400_000, seed=1)
    assert abs(ps.solve(system, "mapp").mean_wait - simulated.mean_wait) < 2 * simulated.halfwidth


def test_unequal_queues_satisfy_equations_51_and_52():
    rates, beta = np.array([0.3, 0.0, 0.1]), np.array([1.0, 3.0, 2.0])
    system = ps.System(
        ps.Queue(r, ps.Exponential(b), ps.Deterministic(0.2))
        for r, b in zip(rates, beta, strict=True)
    )
    result = ps.solve(system, "mapp")
    number, vacation = rates * result.mean_sojourn, result.measures["vacation_mean"]
    assert number == pytest.approx(rates * vacation + system.loads / (1 - system.loads))
    assert vacation == pytest.approx(0.6 + beta @ number - beta * number)
    assert "Extended" in result.notes[0]


def test_a_load_beyond_the_claimed_range_draws_a_warning():
    assert "0.6" in ps.solve(identical(2, 0.7, 0.1), "mapp").warnings[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"discipline": ps.Gated()}, "exhaustive"),
        ({"capacity": 3}, "buffers"),
        ({"batch": ps.ConstantBatch(2)}, "single"),
    ],
)
def test_other_models_are_refused(change, cause):
    queue = ps.Queue(0.1, ps.Exponential(1), **change)
    with pytest.raises(ps.NotApplicableError, match=cause):
        ps.solve(ps.System([queue, queue]), "mapp")
