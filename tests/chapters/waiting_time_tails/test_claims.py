"""The verdict on a curve of quantile ratios."""

import pandas as pd
import pytest

from polling_systems.chapters.waiting_time_tails.claims import verdict


@pytest.mark.parametrize(
    ("ratios", "words"),
    [
        ([0.9, 1.0, 0.8], "exhaustive service is ahead throughout"),
        ([1.3, 1.2, 1.1], "gated service is ahead throughout"),
        ([0.9, 1.1, 0.8], "exhaustive service has it at the far end"),
        # Halfway between 1e-5 and 1e-3, on a logarithmic axis, lies 1e-4.
        ([1.1, 0.9, 1.2], "from about the 99.99% quantile on"),
    ],
)
def test_the_verdict_names_the_last_crossing_on_the_way_into_the_tail(ratios, words):
    assert words in verdict(pd.Series(ratios, index=[1e-5, 1e-3, 1e-1]))
