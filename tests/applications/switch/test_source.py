import numpy as np
import pytest

import polling_systems as ps
from polling_systems.applications.switch import InterruptedBernoulli, Switch


@pytest.mark.parametrize(
    ("load", "burstiness", "peak"), [(0.1, 200, 1), (0.6, 0.4, 1), (0.2, 7, 0.5), (0.1, 0.8, 1)]
)
def test_the_gaps_between_cells_have_the_load_and_burstiness_asked_for(load, burstiness, peak):
    source = InterruptedBernoulli.from_load(load, burstiness, peak)
    # A cell leaves the source active; the gap is the time to absorption from there.
    visits = np.linalg.inv(np.eye(2) - source.steps()[0])
    mean = visits[1].sum()
    second = 2 * (visits @ visits)[1].sum() - mean
    assert (1 / mean, second / mean**2 - 1) == pytest.approx((load, burstiness))
    assert (source.load, source.burstiness) == pytest.approx((load, burstiness))


def test_a_burstiness_of_one_less_the_load_gives_independent_slots():
    source = InterruptedBernoulli.from_load(0.3, 0.7)
    assert (source.stay_active, source.stay_idle) == pytest.approx((0.3, 0.7))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: InterruptedBernoulli.from_load(0.1, 0.5), "above 0.72"),
        (lambda: InterruptedBernoulli.from_load(0.6, 20, peak=0.5), "peak"),
        (lambda: InterruptedBernoulli.from_load(0, 20), "above 0"),
        (lambda: InterruptedBernoulli(1, 0.5), "periods"),
        (lambda: Switch([0.1], 4), "InterruptedBernoulli"),
        (lambda: Switch.from_loads([], 20, 4), "links"),
        (lambda: Switch.from_loads(0.1, 20, 4), "list"),
        (lambda: Switch.from_loads([0.1], 20, 0), "input_buffer"),
        (lambda: Switch.from_loads([0.1], 20, 4, hold=0.1), "output_buffer"),
        (lambda: Switch.from_loads([0.1], 20, 4, 4, 1), "below 1"),
    ],
)
def test_impossible_switches_are_refused(call, cause):
    with pytest.raises(ps.InputError, match=cause):
        call()
