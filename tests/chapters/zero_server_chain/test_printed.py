import pytest

import polling_systems as ps
from polling_systems.chapters.zero_server_chain.cases import IdenticalQueues
from polling_systems.chapters.zero_server_chain.printed import symmetric_sojourn


def test_equation_52_misses_the_mean_vacation():
    system = IdenticalQueues(2, 1, 1.0).system(0.8)
    simulated = ps.simulate(system, 400_000, seed=2, cycle_times=True)
    away = simulated.measures["cycle_mean"][0] - simulated.details["visit_times"][0]
    margin = 2 * simulated.measure_errors["cycle_mean"][0]
    assert abs(away - 1.0 * (1 - 0.4) / (1 - 0.8)) < margin
    assert abs(away - ps.solve(system, "mapp").measures["vacation_mean"][0]) > margin


@pytest.mark.parametrize(("load", "switchover"), [(0.05, 4.0), (0.8, 0.1)])
def test_equation_55_misses_the_simulated_sojourn_and_the_exact_formula_does_not(load, switchover):
    simulated = ps.simulate(IdenticalQueues(2, 1, switchover).system(load), 600_000, seed=3)
    sojourn, margin = simulated.mean_sojourn[0], 2 * simulated.halfwidth[0]
    assert abs(sojourn - (1 + switchover * (1 - load / 2) / 2) / (1 - load)) < margin
    assert abs(sojourn - symmetric_sojourn(2, load / 2, 1, switchover)) > 5 * margin


def test_an_unstable_system_is_refused_although_equation_55_has_a_value():
    assert symmetric_sojourn(2, 0.6, 1, 0) == pytest.approx(6.25)
    with pytest.raises(ps.UnstableError):
        ps.solve(IdenticalQueues(2, 1, 0).system(1.2), "mapp")
    with pytest.raises(ps.UnstableError):
        symmetric_sojourn(3, 0.5, 1, 0)
