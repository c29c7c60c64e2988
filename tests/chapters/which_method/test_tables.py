from math import nan

import pandas as pd

from polling_systems.chapters.which_method.tables import advice


def rows(*found, reference="simulated"):
    return pd.DataFrame(found, columns=["method", "error", "status"]).assign(reference=reference)


def test_the_advice_is_the_method_whose_worst_error_is_least():
    errors = rows(
        ("kuehn", 0.01, "measured"),
        ("kuehn", -0.3, "measured"),
        ("groenendijk", 0.121, "measured"),
        ("elimination", 0.001, "measured"),
    )
    assert advice(errors, 0.2) == "basic, 13%"
    assert advice(errors, 0.1) == "basic, 13% †"


def test_no_method_is_advised_that_fails_is_unmeasured_or_is_not_needed():
    assert advice(rows(("kuehn", 0.01, "measured"), ("kuehn", nan, "failed")), 0.1) == "none"
    assert advice(rows(("kuehn", nan, "unmeasured")), 0.1) == "–"
    assert advice(rows(("kuehn", 0.01, "measured"), reference="exact"), 0.1) == "exact"
