"""Chapter 8 of Groenendijk (1990): each printed form fails, and its correction holds."""

from dataclasses import replace

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.applications.token_ring import Station, TokenRing
from polling_systems.chapters.token_rings.cases import UNEQUAL_RATES, SmallSystems
from polling_systems.chapters.token_rings.runs import Runs
from polling_systems.chapters.token_rings.stand_ins import Comparison
from polling_systems.laws import law_of
from polling_systems.publishing.printed import read_printed

TABLES = {"8.1": ([0.6, 0.2, 0.2], [1, 1, 1]), "8.2": ([1 / 3] * 3, [1.8, 0.6, 0.6])}
RUNS = Runs(customers=10_000, seed=1, attempt=lambda compute: compute())


def system(rates, means, disciplines):
    return ps.System(
        ps.Queue(rate, ps.Exponential(mean), ps.Deterministic(0.1), discipline)
        for rate, mean, discipline in zip(rates, means, disciplines, strict=True)
    )


def table_case(table, load):
    rates, means = TABLES[table][0], load * np.array(TABLES[table][1])
    return system(rates, means, [ps.Limited(1)] * 3)


@pytest.mark.parametrize("table", TABLES)
def test_the_printed_one_limited_columns_break_the_law_that_the_approximations_obey(table):
    cells, model = read_printed(f"groenendijk-table-{table}").cells, table_case(table, 0.8)
    one, rest = (float(cells["0.8", f"limited1_{part}"]) for part in ("W1", "W23"))
    law = law_of(model)
    assert law.residual([one, rest, rest]) < -0.05
    for method in ("groenendijk", "groenendijk-refined"):
        assert law.residual(ps.solve(model, method).mean_wait) == pytest.approx(0, abs=1e-9)


def test_a_printed_wait_of_table_8_2_is_too_far_off_for_a_million_customers():
    printed = float(read_printed("groenendijk-table-8.2").cells["0.8", "limited1_W23"])
    model = table_case("8.2", 0.8)
    exact = RUNS.exact_waits(model).mean[1:].mean()
    runs = np.array([ps.simulate(model, 10**6, seed=n).mean_wait[1:].mean() for n in range(40)])
    assert runs.mean() == pytest.approx(exact, abs=4 * runs.std() / 40**0.5)
    assert printed < runs.min()


def test_the_one_limited_columns_do_not_depend_on_the_seed():
    systems = SmallSystems(timeout=1, scv=1, switchover=0.1)
    one, other = (
        Comparison(systems, UNEQUAL_RATES, [0.5], replace(RUNS, seed=seed)).waits("limited1")
        for seed in (1, 2)
    )
    assert (one.mean == other.mean).all()
    assert not one.halfwidth.any()


def test_a_chain_that_would_take_too_long_is_simulated():
    assert RUNS.exact_waits(table_case("8.2", 0.89)).halfwidth.all()


def test_the_workload_needs_half_the_printed_second_moment():
    model = system([0.5, 0.5], [0.5, 0.5], [ps.Timer(0.5)] * 2)
    path = ps.trace(model, 400_000, seed=1)
    workload = path.workload(np.linspace(0, path.duration, 400_000)).mean()
    waiting = 0.5 * (path.start - path.arrival).mean()
    second_over_first = 0.5 / 0.5
    assert workload == pytest.approx(waiting + 0.5 * second_over_first / 2, rel=0.02)
    assert waiting + 0.5 * second_over_first > 1.3 * workload


def test_the_printed_exhaustive_waits_are_too_high():
    model = system([0.7, 0.3], [0.5, 0.5], [ps.Exhaustive()] * 2)
    printed, exact = np.array([0.585, 0.792]), ps.solve(model, "branching").mean_wait
    law = 0.5 * 0.5 / 1 + 0.5 * 0.04 / 0.4 + 0.2 / 1 * (0.25 - 0.35**2 - 0.15**2)
    assert model.loads @ exact == pytest.approx(law)
    assert model.loads @ (printed - 0.0005) > law
    run = ps.simulate(model, 12 * 10**6, seed=1)
    assert (abs(run.mean_wait - exact) < 1.5 * run.halfwidth).all()
    assert (printed - 0.0005 > run.mean_wait + run.halfwidth).all()


@pytest.mark.parametrize(("stations", "length"), [(100, 5), (40, 2), (21, 1.05)])
def test_the_switchover_formula_mixes_its_units(stations, length):
    worked_example = 0.35  # microseconds, for each of these rings
    printed = 5e-6 * length / stations + 1 / 10
    assert printed != pytest.approx(worked_example, rel=0.5)
    assert printed != pytest.approx(worked_example * 1e-6, rel=0.5)
    ring = TokenRing([Station(1, 1824)] * stations, 10, length)
    assert ring.switchover == pytest.approx(worked_example)
