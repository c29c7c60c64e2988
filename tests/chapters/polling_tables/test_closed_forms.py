import pytest
from hypothesis import given
from hypothesis import strategies as st
from law_checks import star

import polling_systems as ps
from polling_systems.chapters.polling_tables.closed_forms import (
    balanced_star_gain,
    corresponding_cycle,
    scan_gain,
    star_gain,
    star_value,
)
from polling_systems.laws import law_of
from polling_systems.laws.scan import scan_table

SERVICE, CENTRES = ps.Empirical([1, 2]), [ps.Exhaustive(), ps.Gated()]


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
