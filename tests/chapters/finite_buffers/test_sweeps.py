import numpy as np
import pandas as pd
import pytest

from polling_systems.chapters.finite_buffers.sweeps import crossing

LOADS = np.linspace(0, 1, 5)


def test_straight_lines_cross_where_they_are_equal():
    waits = pd.DataFrame({0: 3 * LOADS, 4: 1.2 + LOADS}, index=LOADS)
    assert crossing(waits) == pytest.approx(0.6)


@pytest.mark.parametrize("gap", [-1, 0, 1])
def test_parallel_lines_do_not_cross(gap):
    assert np.isnan(crossing(pd.DataFrame({0: LOADS, 4: LOADS + gap}, index=LOADS)))
