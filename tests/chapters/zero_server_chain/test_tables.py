import pandas as pd

from polling_systems.chapters.zero_server_chain.tables import trusted_loads


def test_a_load_beyond_the_tolerance_splits_the_trusted_range():
    errors = pd.Series([0.05, -0.1, -0.3, 0.0], pd.Index([0.2, 0.4, 0.6, 0.8], name="load"))
    assert trusted_loads(errors, 0.1) == "0.20 to 0.40, 0.80 to 0.80"
    assert trusted_loads(errors + 1, 0.1) == "none"
