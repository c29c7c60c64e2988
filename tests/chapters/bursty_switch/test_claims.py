import pandas as pd
import pytest

from polling_systems.chapters.bursty_switch.claims import on_stated_errors, peaks


def compared(approximate, halfwidth):
    return pd.DataFrame(
        {"approximate": [approximate], "simulated": [1.0], "simulated_halfwidth": [halfwidth]}
    )


# Figure 7 states an average error of 6.4%.
@pytest.mark.parametrize(
    ("approximate", "halfwidth", "within", "holds", "ending"),
    [
        (0.95, 0.01, [], True, "5.0% and 5.0%."),
        (0.90, 0.05, [], True, "noise of our simulation."),
        (0.90, 0.01, [], False, "10.0% and 10.0%."),
        (0.90, 0.01, [5.0], None, "unstated parameters it holds."),
        (0.95, 0.30, [], None, "too short to tell."),
    ],
)
def test_a_stated_error_fails_only_beyond_the_noise_and_without_another_choice(
    approximate, halfwidth, within, holds, ending
):
    [claim] = on_stated_errors({7: compared(approximate, halfwidth)}, within, {})
    assert claim.holds is holds
    assert claim.evidence.endswith(ending)


def test_a_peak_may_lie_at_either_end():
    assert peaks(pd.Series([0.3, 0.1, 0.2, 0.1, 0.3])) == [0, 2, 4]
