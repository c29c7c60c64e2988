import numpy as np
import pytest

import polling_systems as ps
from polling_systems.approx.mapp import symmetric_sojourn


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


def test_equation_52_misses_the_mean_vacation():
    system = identical(2, 0.8, 1.0)
    simulated = ps.simulate(system, 400_000, seed=2, cycle_times=True)
    away = simulated.measures["cycle_mean"][0] - simulated.details["visit_times"][0]
    margin = 2 * simulated.measure_errors["cycle_mean"][0]
    assert abs(away - 1.0 * (1 - 0.4) / (1 - 0.8)) < margin
    assert abs(away - ps.solve(system, "mapp").measures["vacation_mean"][0]) > margin


@pytest.mark.parametrize(("load", "switchover"), [(0.05, 4.0), (0.8, 0.1)])
def test_equation_55_misses_the_simulated_sojourn_and_the_exact_formula_does_not(load, switchover):
    simulated = ps.simulate(identical(2, load, switchover), 600_000, seed=3)
    sojourn, margin = simulated.mean_sojourn[0], 2 * simulated.halfwidth[0]
    assert abs(sojourn - (1 + switchover * (1 - load / 2) / 2) / (1 - load)) < margin
    assert abs(sojourn - symmetric_sojourn(2, load / 2, 1, switchover)) > 5 * margin


def test_an_unstable_system_is_refused_although_equation_55_has_a_value():
    assert symmetric_sojourn(2, 0.6, 1, 0) == pytest.approx(6.25)
    with pytest.raises(ps.UnstableError):
        ps.solve(identical(2, 1.2, 0), "mapp")
    with pytest.raises(ps.UnstableError):
        symmetric_sojourn(3, 0.5, 1, 0)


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
