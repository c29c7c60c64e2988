import pytest
from hypothesis import given
from hypothesis import strategies as st

import polling_systems as ps
from polling_systems.approx.kuehn import maximum_rate, partial_stability


def ring(rates, limits=(2, 1, 3), means=(0.2, 2, 0.5), step=0.2, **fields):
    return ps.System(
        ps.Queue(rate, ps.Exponential(mean), ps.Deterministic(step), ps.Limited(k), **fields)
        for rate, k, mean in zip(rates, limits, means, strict=False)
    )


@given(st.lists(st.integers(0, 12), min_size=1, max_size=3), st.sampled_from([0, 0.2, 1]))
def test_no_queue_saturates_exactly_when_the_system_is_stable(tenths, step):
    system = ring([n / 10 for n in tenths], step=step)
    assert partial_stability(system).saturated.any() != ps.is_stable(system)


@pytest.mark.parametrize("rates", [(1.5, 0.2, 0.3), (0.1, 0.6, 1.5), (2, 2, 2)])
def test_overflowing_buffers_give_the_predicted_cycle_and_throughput(rates):
    state = partial_stability(ring(rates))
    run = ps.simulate(ring(rates, capacity=300), 400_000, seed=3, cycle_times=True)
    assert ((run.loss > 0.01) == state.saturated).all()
    cycle, halfwidth = run.measures["cycle_mean"][0], run.measure_errors["cycle_mean"][0]
    assert abs(cycle - state.cycle_mean) < 2 * halfwidth
    loss = 1 - state.throughput / rates
    assert (abs(run.loss - loss) <= 2 * run.measure_errors["loss"] + 1e-12).all()


def test_the_maximum_rate_is_equation_3_until_the_corner_of_equation_4():
    assert maximum_rate(ring([0, 0.1])) == pytest.approx(2 * (1 - 0.1 * 2) / (0.4 + 2 * 0.2))
    assert maximum_rate(ring([0, 5])) == pytest.approx(2 / (0.4 + 2 * 0.2 + 2))


def test_a_queue_on_its_boundary_is_saturated():
    assert partial_stability(ring([0.4], [1], [2], step=0.5)).saturated.all()


def test_each_visit_of_a_table_brings_its_limit():
    system = ring([9, 9]).replace(table=[1, 2, 1])
    assert partial_stability(system).cycle_mean == pytest.approx(0.6 + 4 * 0.2 + 2)


def test_other_disciplines_and_finite_buffers_are_refused():
    with pytest.raises(ps.NotApplicableError, match="k-limited"):
        partial_stability(ps.System([ps.Queue(1, ps.Exponential(1))]))
    with pytest.raises(ps.NotApplicableError, match="unlimited"):
        maximum_rate(ring([1], capacity=3))
