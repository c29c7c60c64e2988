"""The spread of a measure within groups of rows."""

import numpy as np
import pandas as pd
import pytest

from polling_systems.chapters.alternating_service.effects import spread
from polling_systems.chapters.alternating_service.tables import EXACT_COLUMNS


def test_the_spread_is_taken_within_groups_and_passes_over_unstable_rows():
    table = pd.DataFrame(1.0, pd.Index([0.2, 0.2, 0.5, 0.5, 0.8], name="beta"), EXACT_COLUMNS)
    table["EW2"] = [2, 3, 10, 11, np.nan]
    assert spread(table, ["beta"], "EW") == pytest.approx(0.5)
    assert spread(table, ["beta"], "ECb|F") == 0
    assert np.isnan(spread(table.loc[[0.8]], ["beta"], "EW2"))
