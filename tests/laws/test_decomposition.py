import numpy as np
import pytest
from law_checks import within_interval

import polling_systems as ps
from polling_systems.chapters.work_decomposition.replay import without_pauses, work_found
from polling_systems.laws import decomposition, law_of

MM1 = ps.System([ps.Queue(0.2, ps.Exponential(2)), ps.Queue(0.1, ps.Exponential(2))])
BATCHY = ps.System(
    [
        ps.Queue(0.1, ps.Erlang(0.5, 2), ps.Exponential(0.3), batch=ps.GeometricBatch(3)),
        ps.Queue(
            0.1, ps.Deterministic(1), ps.Deterministic(1), ps.Gated(), batch=ps.ConstantBatch(2)
        ),
    ],
    joint_batches=[ps.JointBatch(0.05, [2, 2])],
)
BURSTY = ps.System(
    [
        ps.Queue(
            0.5,
            ps.Exponential(1),
            ps.Deterministic(3),
            ps.Gated(),
            arrivals=ps.RenewalArrivals(ps.Hyperexponential(1, 6)),
        )
    ]
)


def test_equal_exponential_services_give_the_workload_of_mm1():
    x = np.array([0, 1e-12, 0.3, 5, 1 + 2j])
    expected = 0.4 + 0.6 * 0.2 / (0.2 + x)
    assert decomposition.conserved_workload_transform(MM1, x) == pytest.approx(expected, rel=1e-14)
    assert decomposition.mean_conserved_workload(MM1) == pytest.approx(3)


def test_a_geometric_batch_of_exponential_services_is_one_exponential_service():
    system = ps.System([ps.Queue(0.3, ps.Exponential(0.5), batch=ps.GeometricBatch(4))])
    x = np.logspace(-14, 2, 60)
    assert decomposition.conserved_workload_transform(system, x) == pytest.approx(
        0.4 + 0.6 * 0.2 / (0.2 + x), rel=1e-9
    )


def test_correlated_batches_agree_with_the_simulated_corresponding_queue():
    work = without_pauses(ps.trace(BATCHY, 4e5, seed=1)).workload(np.linspace(1e3, 4e5, 10**5))
    assert within_interval(work, decomposition.mean_conserved_workload(BATCHY))
    assert within_interval(np.exp(-work), decomposition.conserved_workload_transform(BATCHY, 1))


def test_the_simulated_workload_is_the_product_of_the_two_transforms():
    path = ps.trace(BATCHY, 6e5, seed=2)
    times = np.linspace(1e3, 6e5, 2 * 10**5)
    discounted = np.exp(-0.3 * path.workload(times))
    not_serving = discounted[~path.is_serving(times)].mean()
    assert within_interval(discounted, decomposition.workload_transform(BATCHY, 0.3, not_serving))
    assert not within_interval(discounted, decomposition.conserved_workload_transform(BATCHY, 0.3))


def test_exact_waits_give_the_simulated_mean_workload():
    work = ps.trace(BATCHY, 4e5, seed=3).workload(np.linspace(1e3, 4e5, 10**5))
    law = law_of(BATCHY)
    assert within_interval(work, decomposition.mean_workload(BATCHY, [law.value / BATCHY.load] * 2))


def test_level_crossing_holds_for_a_renewal_stream_and_for_a_convolution_that_is_not_its_law():
    """Eqs. (2.9) and (2.10), and Lemma 2.2."""
    path, x = ps.trace(BURSTY, 6e5, seed=4), 0.2
    plain, times = without_pauses(path), np.linspace(1e3, 6e5, 2 * 10**5)
    actual, conserved = np.exp(-x * path.workload(times)), np.exp(-x * plain.workload(times))
    y = actual[~path.is_serving(times)].mean()
    found, plain_found = (np.exp(-x * work_found(p)).mean() for p in (path, plain))

    def balance(not_serving, at_arrivals):
        return decomposition.level_crossing_transform(BURSTY, x, not_serving, at_arrivals)

    assert within_interval(conserved, balance(1, plain_found))
    assert within_interval(actual, balance(y, found))
    assert within_interval(conserved * y, balance(y, plain_found * y))
    assert not within_interval(actual, conserved.mean() * y)


def test_systems_and_arguments_outside_the_formulas_are_refused():
    with pytest.raises(ps.NotApplicableError, match="Poisson"):
        decomposition.mean_conserved_workload(BURSTY)
    with pytest.raises(ps.NotApplicableError, match="single renewal"):
        decomposition.level_crossing_transform(ps.System([*BURSTY.queues, MM1.queues[1]]), 1, 1, 1)
    with pytest.raises(ps.UnstableError):
        decomposition.mean_conserved_workload(ps.System([ps.Queue(1, ps.Exponential(1))]))
    timed = MM1.queues[0].replace(discipline=ps.Timer(1, preemptive=True))
    with pytest.raises(ps.NotApplicableError, match="uninterrupted"):
        decomposition.mean_workload(ps.System([timed]), [1])
    with pytest.raises(ps.InputError, match="each of the 2 queues"):
        decomposition.mean_workload(MM1, [1])
    for x in (-0.1, np.nan, "far"):
        with pytest.raises(ps.InputError, match="transform takes"):
            decomposition.conserved_workload_transform(MM1, x)
