"""The equations that the errata correct: the printed form fails, and ours holds."""

import math

import numpy as np
import pytest

import polling_systems as ps
from polling_systems.approx.groenendijk import service_spacing
from polling_systems.approx.groenendijk_refined import Refinement
from polling_systems.chapters.approximations.cases import case_groups, thesis_case
from polling_systems.chapters.approximations.group_waits import simulate_groups
from polling_systems.chapters.approximations.printed import (
    CappedEverywhere,
    PrintedEmptyProbability,
    PrintedIntervisit,
    batch_law,
)

E, G, L = ps.Exhaustive(), ps.Gated(), ps.Limited(1)


def errors(name, load, *refinements):
    """The worst relative error of each refinement, and the simulation's own."""
    groups = case_groups(name)
    run = simulate_groups(thesis_case(name, load), groups, 10**6, seed=1)
    found = [[g.mean(r.solve().mean_wait) for g in groups] for r in refinements]
    return *np.abs(found / run.mean - 1).max(axis=1), (run.halfwidth / run.mean).max()


def test_the_printed_7_21_fails_against_simulation():
    system = thesis_case("5a", 0.5)
    ours, printed, noise = errors("5a", 0.5, Refinement(system), PrintedIntervisit(system))
    assert ours < 2 * noise < 0.02
    assert printed > 0.1


def test_capping_every_queue_fails_against_simulation():
    system = thesis_case("5b", 0.8)
    capped = CappedEverywhere(system)
    ours, printed, noise = errors("5b", 0.8, Refinement(system), capped)
    assert ours < 0.03 + noise < 0.06
    assert printed > 0.2


def test_the_printed_7_22_misses_the_exact_empty_probability():
    # One queue is empty only during a switch-over that began with it empty. Those take the share
    # 1 - rho - rate * s of the time, and the queue stays empty until the first arrival.
    rate, beta, s = 0.005, 0.5, 2.0
    exact = (1 - rate * beta - rate * s) * -math.expm1(-rate * s) / (rate * s)
    system = ps.System([ps.Queue(rate, ps.Exponential(beta), ps.Deterministic(s), ps.Limited(1))])
    residual_cycle = ps.solve(system, "groenendijk").details["residual_cycle"]

    def error(reading):
        return abs(reading(system).empty_probability(residual_cycle)[0] - exact) / (1 - exact)

    assert error(Refinement) < 0.005
    assert error(PrintedEmptyProbability) > 0.1


def test_7_12_must_leave_out_the_queue_itself():
    rate, beta, s = 0.5, 0.8, 0.3
    system = ps.System([ps.Queue(rate, ps.Exponential(beta), ps.Deterministic(s), L)])
    exact = beta + s
    assert service_spacing(system) == pytest.approx([exact])
    assert beta + s + min(1, rate * exact) * beta != pytest.approx(exact, rel=0.1)


def test_the_printed_7_28_fails_against_simulation():
    batch = ps.GeometricBatch(2)
    system = ps.System(
        ps.Queue(rate, ps.Exponential(0.5), ps.Deterministic(0.3), discipline, batch=batch)
        for rate, discipline in [(0.05, E), (0.4, G), (0.05, L)]
    )
    run = ps.simulate(system, 2 * 10**6, seed=1)
    rho, loads, s, beta = system.load, system.loads, 0.9, 0.5
    weights = loads * (1 - np.array([0, 0, 1]) * system.rates * s / (1 - rho))
    left, noise = weights @ run.mean_wait, weights @ run.halfwidth

    def right(with_switchover, in_last_sum):
        batches = system.excess_variances * beta @ (beta + s * np.array(with_switchover))
        squares = rho**2 - loads[0] ** 2 + loads**2 @ in_last_sum
        services = rho * system.rates @ system.service_second_moments
        return (services + batches + s * squares) / (2 * (1 - rho)) + rho * s / 2

    corrected = right([0, 0, 1], [0, 1, 1])
    assert abs(corrected - left) < 1.5 * noise
    assert batch_law(system)[1] == pytest.approx(right([1, 1, 1], [0, 1, 1]))
    assert abs(right([1, 1, 1], [0, 1, 1]) - left) > 5 * noise
    assert abs(right([0, 0, 1], [1, 0, 1]) - left) > 5 * noise
    assert weights @ ps.solve(system, "groenendijk").mean_wait == pytest.approx(corrected)
