"""The exact tables against the thesis's simulations, which are good to 1% at load 0.3."""

import pytest

from polling_systems.chapters.limited_service_exact.tables import (
    exact_limited_table,
    exact_mixed_table,
)


def test_the_mixed_table_is_near_the_printed_simulations():
    table = exact_mixed_table(2, [0.3], 1e-4)
    assert list(table.loc[(0.3, "2c"), "exact"]) == pytest.approx([0.515, 0.323, 0.452], rel=0.01)
    assert list(table.loc[(0.3, "2e"), "exact"]) == pytest.approx([0.326, 0.426], rel=0.01)
    assert table["law_residual"].abs().max() < 1e-4


def test_the_limited_table_marks_an_unstable_load_and_computes_the_rest():
    table = exact_limited_table(2, [0.3, 0.95], [1], 1e-4)
    assert list(table.loc[0.3, "exact"]) == pytest.approx([0.506, 0.444], rel=0.01)
    assert table.loc[0.95, "exact"].isna().all()
