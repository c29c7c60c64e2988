import numpy as np
import pytest
from scipy.integrate import quad

import polling_systems as ps
from polling_systems.approx import kuehn
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues

ONE = ps.Limited(1)
BATCHES = [ps.ConstantBatch(1), ps.ConstantBatch(3), ps.GeometricBatch(2.5)]
SWITCHOVERS = [ps.Deterministic(0), ps.Erlang(0.1, k=2)]


def unequal(switchover, batch):
    """At the last queue, the probability of a service at the first is capped."""
    services = [(0.4, ps.Erlang(0.5, k=3)), (0.1, ps.Hyperexponential(1, 3))]
    services += [(0.05, ps.Deterministic(4))]
    return ps.System(
        ps.Queue(rate / batch.mean, service, switchover, ONE, batch=batch)
        for rate, service in services
    )


def fit(system, queue=0):
    return kuehn.two_moment_wait(kuehn.tagged_queue(system, queue))


@pytest.mark.parametrize("rebalance", [False, True])
@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("switchover", SWITCHOVERS)
def test_the_variance_is_the_curvature_of_the_transform(switchover, batch, rebalance):
    for queue in range(3):
        tagged = kuehn.tagged_queue(unequal(switchover, batch), queue, rebalance=rebalance)
        step = 1e-3 / (tagged.mean_wait + 10)
        curvature = -2 * np.log(abs(tagged.wait_transform(1j * step))) / step**2
        assert tagged.wait_variance == pytest.approx(curvature, rel=1e-5)


def test_one_queue_has_the_variance_of_the_exact_two_queue_solution():
    # The second queue is all but empty, so the first sees only a longer switch-over.
    busy = ps.Queue(0.3, ps.Erlang(1, k=2), ps.Exponential(0.4), ONE)
    system = ps.System([busy, busy.replace(rate=1e-6)])
    exact = ps.solve(system, "boundary-value", quantiles=[0.5]).measures["wait_variance"][0]
    assert kuehn.tagged_queue(system).wait_variance == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("switchover", SWITCHOVERS)
def test_the_fitted_tail_integrates_to_the_two_moments(switchover, batch):
    tagged = kuehn.tagged_queue(unequal(switchover, batch), 1)
    tail = kuehn.two_moment_wait(tagged).tail
    mean, square = quad(tail, 0, np.inf)[0], quad(lambda t: 2 * t * tail(t), 0, np.inf)[0]
    assert (mean, square - mean**2) == pytest.approx((tagged.mean_wait, tagged.wait_variance))


def test_the_fit_is_exact_for_the_m_m_1_queue():
    wait, times = fit(identical_queues(1, 0.6, 0)), np.array([0, 1, 20])
    assert wait.tail(times) == pytest.approx(0.6 * np.exp(-0.4 * times))
    assert wait.quantile([0.3, 0.99]) == pytest.approx([0, np.log(60) / 0.4])


def test_the_fit_meets_the_inverted_transform_in_heavy_traffic():
    # Both tend to one exponential law, with an error of the order of the distance to saturation.
    distance, levels = 1e-3, [0.5, 0.9, 0.99]
    system = identical_queues(4, 0.8 * (1 - distance), 1)
    inverted = ps.solve(system, "kuehn", quantiles=levels).quantiles
    expected = [inverted[p][0] for p in levels]
    assert fit(system).quantile(levels) == pytest.approx(expected, rel=10 * distance)


def test_nobody_waits_in_an_empty_system_without_switchovers():
    wait = fit(identical_queues(2, 0, 0))
    assert (wait.tail(0), wait.quantile(0.99)) == (0, 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [("tail", -1), ("tail", np.nan), ("tail", "soon"), ("quantile", 0), ("quantile", [0.5, 99])],
)
def test_impossible_times_and_probabilities_are_refused(name, value):
    with pytest.raises(ps.InputError, match="must"):
        getattr(fit(identical_queues(2, 0.4, 1)), name)(value)
