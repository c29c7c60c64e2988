import numpy as np
import pytest
from law_checks import within_interval

import polling_systems as ps
from polling_systems.laws import law_of
from polling_systems.laws.vacations import VacationModel

UNANTICIPATING = [ps.Exhaustive(), ps.Gated(), ps.Limited(1), ps.Bernoulli(0.6)]
ANTICIPATING = [ps.SemiExhaustive(), ps.BinomialGated(0.4), ps.BinomialExhaustive(0.7)]
every_discipline = pytest.mark.parametrize("discipline", UNANTICIPATING + ANTICIPATING, ids=str)


def one_queue(discipline, **changes):
    queue = ps.Queue(0.4, ps.Erlang(1, 2), ps.Hyperexponential(0.8, 2), discipline)
    return ps.System([queue.replace(**changes)])


@every_discipline
def test_the_mean_wait_is_that_of_the_pseudoconservation_law(discipline):
    system = one_queue(discipline)
    assert law_of(system).residual([VacationModel(system).mean_wait]) == pytest.approx(0, abs=1e-13)


@every_discipline
def test_the_generating_function_has_mass_one_and_the_slope_of_littles_law(discipline):
    model = VacationModel(one_queue(discipline))
    assert model.queue_length_pgf(1) == pytest.approx(1, abs=1e-14)
    slope = model.queue_length_pgf(np.exp(1e-5j)).imag / 1e-5
    assert slope == pytest.approx(0.4 * (model.mean_wait + 1), rel=1e-7)


@pytest.mark.parametrize("discipline", UNANTICIPATING, ids=str)
def test_waits_have_the_simulated_law(discipline):
    model = VacationModel(one_queue(discipline))
    path = ps.trace(model.system, 2e5, seed=1)
    assert within_interval(np.exp(-0.5 * (path.start - path.arrival)), model.wait_transform(0.5))


@pytest.mark.parametrize("discipline", ANTICIPATING, ids=str)
def test_where_later_arrivals_change_a_wait_its_transform_is_refused(discipline):
    model = VacationModel(one_queue(discipline))
    path = ps.trace(model.system, 3e5, seed=1)
    by_little = model.queue_length_pgf(1 - 0.5 / 0.4) / ps.Erlang(1, 2).transform(0.5)
    assert not within_interval(np.exp(-0.5 * (path.start - path.arrival)), by_little)
    with pytest.raises(ps.NotApplicableError, match="later arrivals"):
        model.wait_transform(0.5)


@every_discipline
def test_queue_lengths_and_work_have_the_simulated_laws(discipline):
    system = one_queue(discipline)
    model, path = VacationModel(system), ps.trace(system, 3e5, seed=1)
    times = np.linspace(1e3, 2.99e5, 10**5)
    present = path.arrival.searchsorted(times) - path.end.searchsorted(times)
    assert within_interval(np.exp(-0.5 * path.workload(times)), model.workload_transform(0.5))
    assert within_interval(0.5**present, model.queue_length_pgf(0.5))
    assert within_interval(0.5 ** present[~path.is_serving(times)], model.on_vacation_pgf(0.5))
    assert not within_interval(0.5**present, model.without_vacations_pgf(0.5))


@every_discipline
def test_without_vacations_the_queue_length_is_that_of_mm1(discipline):
    system = one_queue(discipline, service=ps.Exponential(1), switchover=ps.Deterministic(0))
    z = np.exp(1j * np.linspace(0, 6, 13))
    assert VacationModel(system).queue_length_pgf(z) == pytest.approx(0.6 / (1 - 0.4 * z))


@pytest.mark.parametrize("load", [0.4, 0.9999])
@pytest.mark.parametrize("count", [1, 200])
def test_the_probabilities_are_geometric_in_mm1_however_long_the_queue(load, count):
    model = VacationModel(ps.System([ps.Queue(load, ps.Exponential(1))]))
    expected = (1 - load) * load ** np.arange(count)
    assert model.queue_length_probabilities(count) == pytest.approx(expected, abs=1e-13, rel=0)


@every_discipline
def test_the_probabilities_have_the_mean_of_littles_law(discipline):
    model = VacationModel(one_queue(discipline))
    mean = model.queue_length_probabilities(300) @ np.arange(300)
    assert mean == pytest.approx(0.4 * (model.mean_wait + 1), rel=1e-9)


def test_a_lone_customer_waits_for_the_rest_of_a_vacation():
    model = VacationModel(one_queue(ps.Gated(), rate=0, switchover=ps.Exponential(2)))
    assert model.mean_wait == pytest.approx(2)
    assert model.wait_transform(1) == pytest.approx(1 / 3)


def test_models_without_a_closed_form_are_refused():
    for system in (
        one_queue(ps.Limited(2)),
        one_queue(ps.Timer(3)),
        one_queue(ps.Gated(), batch=ps.ConstantBatch(2)),
        ps.System(one_queue(ps.Gated()).queues * 2),
    ):
        with pytest.raises(ps.NotApplicableError):
            VacationModel(system)
    with pytest.raises(ps.UnstableError):
        VacationModel(one_queue(ps.Limited(1), rate=0.6))
    with pytest.raises(ps.InputError, match="modulus"):
        VacationModel(one_queue(ps.Gated())).queue_length_pgf(1.1)


def test_a_product_that_converges_too_slowly_is_not_returned(monkeypatch):
    monkeypatch.setattr("polling_systems.laws.vacations._MAX_GENERATIONS", 100)
    with pytest.raises(ps.ConvergenceError):
        VacationModel(one_queue(ps.BinomialGated(0.01))).queue_length_pgf(0)
