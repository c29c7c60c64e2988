"""The truncated chain, against facts that it does not use."""

import numpy as np
import pytest
from alternating_models import MODELS, NONE, alternating

import polling_systems as ps
from polling_systems.chapters.alternating_service import chain


@pytest.mark.parametrize("name", ["table", "second busier"])
def test_the_server_finds_customers_as_often_as_they_arrive(name):
    system = MODELS[name]
    first, second = chain.queue_length_laws(system)
    arrivals = system.rates * system.total_switchover.mean / (1 - system.load)
    assert np.array([first[1:].sum(), second[:, 1:].sum()]) == pytest.approx(arrivals, rel=1e-9)


def test_symmetric_queues_have_the_closed_form_wait():
    result = chain.METHOD(alternating((0.5, 0.5), [ps.Exponential(0.5)] * 2))
    assert result.mean_wait == pytest.approx([(0.25 + 0.05 + 0.075) / 0.4] * 2, rel=1e-9)


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (alternating((1, 1e-4), (ps.Exponential(0.2), ps.Deterministic(5000))), "arrivals"),
        (alternating((0.5, 0.5), [ps.Deterministic(0.8999)] * 2), "too many"),
        (alternating((0.5, 0.3), [ps.Exponential(0.5)] * 2, NONE), "switch-over"),
    ],
)
def test_what_does_not_fit_is_refused(system, cause):
    with pytest.raises(ps.NotApplicableError, match=cause):
        chain.METHOD(system)
