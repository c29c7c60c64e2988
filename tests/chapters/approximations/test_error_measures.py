import pandas as pd
import pytest

from polling_systems.chapters.approximations.accuracy import both_measures, scaled_errors


def test_7_33_weighs_each_group_by_its_arrivals_within_one_case_and_load():
    rows = pd.DataFrame(
        [
            (0.8, "1a", "Q1", 50, 48, 50),
            (0.8, "1a", "Q2-3", 0.5, 1, 0.5),
            (0.5, "1a", "Q1", 1, 1, 1.2),
            (0.5, "1a", "Q2-3", 3.5, 3.5, 3.5),
            (0.9, "1a", "Q1", None, None, None),
        ],
        columns=["load", "case", "queues", "simulated", "basic", "refined"],
    ).set_index(["load", "case", "queues"])
    average = 0.6 * 50 + 0.4 * 0.5
    errors = scaled_errors(rows)
    assert list(errors.basic) == pytest.approx([-2 / average, 0.5 / average, 0, 0])
    assert list(errors.refined) == pytest.approx([0, 0, 0.2 / 2, 0])
    largest = both_measures({1: rows.assign(discipline="gated", halfwidth=0)}).values.iloc[0]
    assert list(largest) == pytest.approx([1, 0.2, 2 / average, 0.1])
