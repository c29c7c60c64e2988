import pytest
from hypothesis import given
from hypothesis import strategies as st
from law_checks import simulated

import polling_systems as ps
from polling_systems.laws import law_of
from polling_systems.laws.scan import scan_gain, scan_table
from polling_systems.laws.star import (
    balanced_star_gain,
    centre_wait,
    corresponding_cycle,
    star_gain,
    star_table,
    star_value,
    star_waits,
)

SERVICE, CENTRES = ps.Empirical([1, 2]), [ps.Exhaustive(), ps.Gated()]


def star(centre_rate, rates, centre=CENTRES[0], r=1, slotted=False):
    step = ps.Deterministic(r)
    queues = [ps.Queue(centre_rate, SERVICE, step, centre, batch=ps.GeometricBatch(1.5))]
    queues += [ps.Queue(rate, SERVICE, step, ps.Limited(1)) for rate in rates]
    return ps.System(queues, star_table(len(queues)), slotted=slotted)


@given(
    st.floats(0.01, 0.15),
    st.lists(st.floats(0.001, 0.03), min_size=1, max_size=5),
    st.sampled_from(CENTRES),
    st.sampled_from([0, 1]),
    st.booleans(),
)
def test_the_closed_forms_of_the_star_are_the_general_law(rate, rates, centre, r, slotted):
    system = star(rate, rates, centre, r, slotted)
    value = law_of(system).value
    assert star_value(system) == pytest.approx(value, rel=1e-11)
    gain = law_of(corresponding_cycle(system)).value - value
    assert star_gain(system) == pytest.approx(gain, abs=1e-11)


@pytest.mark.parametrize(("centre", "sign"), list(zip(CENTRES, (-1, 1), strict=True)))
def test_equal_terminals_give_equations_5_50_and_5_51(centre, sign):
    system = star(0.1, [0.02] * 4, centre)
    rho1 = system.loads[0]
    assert star_gain(system) == pytest.approx(3 * rho1 * (1 + sign * rho1) / (1 - system.load))
    assert balanced_star_gain(system) == pytest.approx(star_gain(system))
    with pytest.raises(ps.NotApplicableError, match="equally loaded"):
        balanced_star_gain(star(0.1, [0.02, 0.03], centre))


@pytest.mark.parametrize("slotted", [False, True])
def test_the_waits_of_a_star_agree_with_simulation(slotted):
    system = star(0.1, [0.04] * 3, slotted=slotted)
    seen = simulated(system, 600_000)
    assert (abs(star_waits(system) - seen.mean_wait) < 2 * seen.halfwidth).all()


def test_without_switchovers_the_centre_has_priority():
    system = star(0.1, [0.04] * 3, r=0)
    seen = simulated(system)
    assert (abs(star_waits(system) - seen.mean_wait) < 2 * seen.halfwidth).all()


def test_the_centre_wait_needs_no_equal_terminals():
    system = star(0.1, [0.07, 0.01, 0.03])
    seen = simulated(system, 600_000)
    assert abs(centre_wait(system) - seen.mean_wait[0]) < 1.5 * seen.halfwidth[0]
    with pytest.raises(ps.NotApplicableError, match="identical terminals"):
        star_waits(system)


@pytest.mark.parametrize(
    "system",
    [
        star(0.1, [0.02] * 2).replace(table=None),
        star(0.1, [0.02] * 2, ps.SemiExhaustive()),
        star(0.1, [0.02] * 2).replace(table_switchovers=[ps.Exponential(1)] * 4),
        ps.System([ps.Queue(0.1, SERVICE)]),
    ],
)
def test_anything_but_a_star_is_refused(system):
    with pytest.raises(ps.NotApplicableError, match="closed forms need"):
        star_value(system)


@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("equal_cycles", [True, False])
def test_the_scan_formulas_are_differences_of_exact_workloads(n, equal_cycles):
    def waiting_work(step, table):
        system = ps.System([ps.Queue(0.4 / n, SERVICE, ps.Deterministic(step))] * n, table)
        return system.loads @ ps.solve(system, "branching").mean_wait

    gain = waiting_work(0.6 if equal_cycles else 0.3, None) - waiting_work(0.3, scan_table(n))
    assert scan_gain(n, 0.6, 0.3, equal_cycles=equal_cycles) == pytest.approx(gain, abs=1e-9)


def test_an_overloaded_scan_is_refused():
    with pytest.raises(ps.UnstableError):
        scan_gain(3, 1, 0.1, equal_cycles=True)
