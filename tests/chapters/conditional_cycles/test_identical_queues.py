import math

import pytest

import polling_systems as ps
from polling_systems.chapters.conditional_cycles.identical_queues import (
    identical_queues,
    simulate_pooled,
)
from polling_systems.exact.renewal_queue import renewal_queue_wait


def test_load_and_switchover_are_totals_also_with_batches():
    system = identical_queues(3, 0.5, 1, batch=ps.GeometricBatch(5))
    assert (system.load, system.total_switchover.mean) == pytest.approx((0.5, 1))


def test_staggered_regular_arrivals_merge_into_one_regular_stream():
    run = simulate_pooled(identical_queues(5, 0.5, 0, arrival_scv=0), 300_000, 1, cycle_times=True)
    assert abs(run.wait - renewal_queue_wait(ps.Deterministic(2), 1)) < 2 * run.wait_halfwidth
    assert math.isnan(run.loss)
    assert math.isnan(run.cycle_mean)


def test_pooled_intervals_cover_the_full_cycle_of_an_overloaded_ring():
    system = identical_queues(4, 2, 2, capacity=50)
    runs = [simulate_pooled(system, 30_000, seed, cycle_times=True) for seed in range(40)]
    known = {"cycle_mean": 6, "cycle_variance": 4, "cycle_cv": 1 / 3, "loss": 2 / 3}
    for name, value in known.items():
        misses = [abs(getattr(r, name) - value) / getattr(r, f"{name}_halfwidth") for r in runs]
        assert sum(miss < 1 for miss in misses) >= 33, name
        assert max(misses) > 0.5, name


def test_an_unstable_or_empty_ring_is_refused():
    with pytest.raises(ps.UnstableError):
        simulate_pooled(identical_queues(2, 0.9, 1), 1000)
    with pytest.raises(ps.InputError, match="nothing to simulate"):
        simulate_pooled(identical_queues(2, 0, 1), 1000)
