from functools import partial

import mpmath
import numpy as np
import pytest

import polling_systems as ps
from polling_systems.approx import kuehn
from polling_systems.chapters.conditional_cycles.identical_queues import identical_queues
from polling_systems.chapters.conditional_cycles.printed import (
    printed_wait_transform,
    second_moment,
)


def test_the_printed_batch_transform_misses_the_second_moment():
    system = identical_queues(1, 0.25, 1, service_scv=0, batch=ps.ConstantBatch(4))
    paths = (ps.trace(system, 200_000, seed=seed) for seed in range(20))
    squares = [np.mean((path.start - path.arrival) ** 2) for path in paths]
    simulated, error = np.mean(squares), np.std(squares, ddof=1) / np.sqrt(20)
    tagged = kuehn.tagged_queue(system)
    printed = partial(printed_wait_transform, tagged)
    assert abs(second_moment(tagged.wait_transform, tagged.mean_wait) - simulated) < 4 * error
    assert simulated - second_moment(printed, tagged.mean_wait) > 10 * error
    assert -printed(1e-5j).imag / 1e-5 == pytest.approx(tagged.mean_wait, rel=1e-5)


@pytest.mark.parametrize("batch", [ps.ConstantBatch(1), ps.GeometricBatch(5)])
def test_the_printed_transform_holds_for_single_arrivals_and_geometric_batches(batch):
    tagged = kuehn.tagged_queue(identical_queues(3, 0.5, 1, batch=batch))
    x = np.array([0.003, 0.01j])
    assert printed_wait_transform(tagged, x) == pytest.approx(tagged.wait_transform(x), rel=1e-9)


def test_the_printed_geometric_parameter_is_upside_down():
    sizes = np.arange(400)
    printed, corrected = (q**sizes * (1 - q) for q in (5 / 4, 4 / 5))
    assert (printed < 0).all()
    assert (corrected.sum(), corrected @ sizes) == pytest.approx((1, 4))
    # Without its empty batches this is GeometricBatch(5), for which eq. (42b) holds with EK = 4.
    single, batched = (
        ps.solve(identical_queues(1, 0.25, 1, batch=batch), "symmetric").mean_wait[0]
        for batch in (None, ps.GeometricBatch(corrected @ sizes / corrected[1:].sum()))
    )
    assert batched - single == pytest.approx(4 * 2 / (1 - 0.25 * 2))


@pytest.mark.parametrize(
    ("load", "s", "printed"),
    [(0.6, 1, 3.25), (0.8, 1, 9.20), (0.2, 5, 2.38), (0.4, 5, 5.80), (0.6, 5, 10.30)],
)
def test_the_last_column_of_table_1_departs_from_the_transform(load, s, printed):
    rate = load / 10

    def transform(x):  # (7a), (7b) and (8)
        idle, busy = (
            mpmath.exp(-s * x) * (1 - rate * c / (1 - load + rate) * x / (1 + x)) ** 9
            for c in (s, s + 1)
        )
        alpha = rate * s / (1 - load)
        return (1 - alpha) * idle + alpha * busy / (1 + x)

    with mpmath.workdps(40):
        variance = float(mpmath.diff(lambda x: mpmath.log(transform(x)), 0, 2))
    ours = ps.solve(identical_queues(10, load, s), "kuehn").measures["cycle_variance"]
    assert ours == pytest.approx(variance, rel=1e-12)
    assert abs(printed - variance) > 0.01
