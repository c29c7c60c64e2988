"""Rows of Tables 6.1 and 6.2 against the print."""

import pytest

import polling_systems as ps
from polling_systems.chapters.alternating_service.tables import AlternatingTables


def test_the_split_is_the_share_of_the_switch_over_time_after_the_first_queue():
    table = AlternatingTables(0.2).by_switchover(0.7, [0.8], [0.25])
    row = table.loc[(0.8, "det", "exp", 0.05, 0.15), ["EW1", "EC2_sq", "F1_00", "F2_00"]]
    assert list(row) == pytest.approx([16.802, 2.037, 0.283, 0.309], abs=0.0005)


def test_case_c_has_the_printed_row_and_an_unstable_one_stays_empty():
    tables = AlternatingTables(0.2)
    table = tables.by_service("c", [0.7], [0.5, 0.8, 5], 4)
    row = table.loc[0.7, 0.5, 0.8]
    printed = {"EW1": 2.909, "EC2_sq_slip": 0.772, "ECb1_approx": 0.921, "ECb2_approx": 1.5}
    assert dict(row[list(printed)]) == pytest.approx(printed, abs=0.0005)
    assert (row.ECb1_cut, row.ECb2_cut) == (False, True)
    assert table.loc[0.7, 5, 5].isna().all()
    assert len(tables.results) == 4


def test_both_checks_reach_a_row_and_agree_with_it():
    tables = AlternatingTables(0.2, digits=15)
    tables.by_service("a", [0.7], [0.5], 4)
    (to_route,), (to_chain,) = tables.cross_check()
    assert to_route < 1e-15 < to_chain < 1e-7


def test_an_unknown_case_is_refused():
    with pytest.raises(ps.InputError, match="case"):
        AlternatingTables(0.2).by_service("d", [0.7], [0.5], 4)
