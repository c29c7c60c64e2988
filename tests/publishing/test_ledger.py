import pytest

from polling_systems.publishing.ledger import compare
from polling_systems.publishing.printed import Declarations, PrintedTable

CELL = ("0.7", "wait")
SAMPLING = {"sampling": [{"columns": ["wait"], "relative": 0.05, "reason": "Short runs in 1990."}]}
DAMAGED = {"differences": [{"status": "damaged", "reason": "Lost in the scan.", "cells": [CELL]}]}
VARIANT = {"differences": [{"status": "variant", "reason": "Another (7.20).", "cells": [CELL]}]}
NO_TOLERANCE = {"sampling": [{"columns": ["wait"], "reason": "No run length is given."}]}


@pytest.mark.parametrize(
    ("printed", "computed", "declared", "status", "fails"),
    [
        ("0.236", ("0.23649", ""), {}, "match", False),
        ("1.500*", ("1.5", ""), {}, "match", False),
        ("0.938", ("0.9375", ""), {}, "match", False),
        ("0.236", ("0.23651", ""), {}, "last-digit", False),
        ("0.236", ("0.2371", ""), {}, "undeclared", True),
        ("0.2360", ("0.2365", ""), {}, "undeclared", True),
        ("10.7", ("11.3", "0.1"), SAMPLING, "sampling", False),
        ("10.7", ("11.5", "0.1"), SAMPLING, "undeclared", True),
        ("10.7", ("11.5", "0.1"), NO_TOLERANCE, "not-judged", False),
        ("10.7", ("10.7", "0.1"), NO_TOLERANCE, "not-judged", False),
        ("10.7", ("", ""), NO_TOLERANCE, "undeclared", True),
        ("0.7", ("0.5", ""), VARIANT, "variant", False),
        ("0.5", ("0.5", ""), VARIANT, "match", True),
        ("", ("0.5", ""), DAMAGED, "damaged", False),
        ("0.5", ("0.5", ""), DAMAGED, "match", True),
        ("0.5", ("", ""), DAMAGED, "undeclared", True),
    ],
)
def test_a_cell_gets_the_status_that_its_distance_earns(printed, computed, declared, status, fails):
    table = PrintedTable("t", {CELL: printed}, Declarations(labels=["r"], **declared))
    (entry,), problems = compare(table, {CELL: computed})
    assert (entry.status, bool(problems)) == (status, fails)


def test_a_declaration_for_a_cell_that_is_not_printed_fails():
    table = PrintedTable("t", {}, Declarations(labels=["r"], **DAMAGED))
    assert "not in the table" in compare(table, {})[1][0]
