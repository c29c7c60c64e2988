import pytest
from law_checks import simulated, star

import polling_systems as ps
from polling_systems.laws.star import (
    centre_wait,
    star_waits,
)

SERVICE = ps.Empirical([1, 2])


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
        centre_wait(system)
