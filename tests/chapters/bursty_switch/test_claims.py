import pandas as pd
import pytest

from polling_systems.applications.switch import Switch
from polling_systems.chapters.bursty_switch.accuracy import errors
from polling_systems.chapters.bursty_switch.claims import (
    on_readings,
    on_stated_errors,
    peaks,
    throughput_factor,
)
from polling_systems.chapters.bursty_switch.comparison import Comparison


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
    assert claim.outcome == ("holds" if holds else "not judged")
    assert claim.evidence.endswith(ending)


def test_a_slow_output_has_a_larger_error_in_throughput_than_in_loss():
    slow, comparison = Switch.from_loads([0.2, 0.3], 20, 4, 4, 0.9), Comparison(100_000, 1)
    loss, carried = (comparison.of(slow, measure) for measure in ("loss", "throughput"))
    factors = throughput_factor(loss["simulated"])
    assert list(-errors(carried) / errors(loss)) == pytest.approx(list(factors), rel=1e-6)
    assert factors.min() > 1


@pytest.mark.parametrize(
    ("name", "loss", "argued"),
    [("Slow output", 0.8, True), ("Slow output", 0.2, False), ("Ours", 0.8, False)],
)
def test_the_stated_errors_speak_only_against_a_slow_output_that_loses_most(name, loss, argued):
    text = on_readings({name: {12: pd.DataFrame({"simulated": [loss]})}}, 0.1, 0.5)
    assert ("4.0 times the error of the loss" in text) is argued
    assert ("speak against" in text) is argued


def test_a_peak_may_lie_at_either_end():
    assert peaks(pd.Series([0.3, 0.1, 0.2, 0.1, 0.3])) == [0, 2, 4]
