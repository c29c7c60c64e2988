import pytest

import polling_systems as ps
from polling_systems.chapters.pseudoconservation_law import printed
from polling_systems.chapters.pseudoconservation_law.law_check import both_sides

QUEUE = ps.Queue(0.4, ps.Exponential(1), ps.Deterministic(1), ps.BinomialGated(0.5))


def test_the_simulated_side_meets_the_exact_waits_and_not_the_misprint():
    system = ps.System([QUEUE])
    sides = both_sides(system, printed.continuous_law, 200_000, seed=1)
    assert sides.law == pytest.approx(0.4 * ps.solve(system, "branching").mean_wait[0])
    assert 0 < abs(sides.simulated - sides.law) < 2 * sides.halfwidth
    assert sides.simulated - sides.printed > 5 * sides.halfwidth
    assert not sides.doubtful


def test_a_system_without_a_law_is_told_what_it_lacks():
    with pytest.raises(ps.InputError, match="2-limited"):
        both_sides(
            ps.System([QUEUE.replace(discipline=ps.Limited(2))]), printed.continuous_law, 1000
        )
