import pytest

from polling_systems.chapters.conditional_cycles.cases import Rings
from polling_systems.chapters.conditional_cycles.simulator import Simulator
from polling_systems.chapters.conditional_cycles.variances import PATTERNS, by_pattern


def test_the_exact_variance_at_saturation_is_that_of_overloaded_rings():
    table = by_pattern(Rings(3, [1], [1], 4, 4, 2), [0.4], Simulator(100_000, 1))
    limit = table.values.loc[1, 0.75]
    assert table.halfwidths.loc[1, 0.75].isna().all()
    assert limit[PATTERNS].tolist() == pytest.approx([limit.formula] * 5)
    simulated = table.saturated[PATTERNS].iloc[0]
    assert 0 < abs(simulated.mean() - limit.formula) < 5 * simulated.sem()
