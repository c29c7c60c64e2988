"""Formulas of Groenendijk (1990), section 6.2, in the form in which they are printed.

`measures` uses rearranged forms. These serve to test the print, to reproduce its mistakes, and to
regenerate the approximate columns of Table 6.2. All are in double precision.
"""

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import NotApplicableError
from polling_systems.exact.alternating.conformal import ConformalMap
from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result


def mean_waits(system: System, derivative: float) -> Floats:
    """Eqs. (6.42), (6.41) and (6.39), given the `derivative` of F1(0, z) at z = 1."""
    (l1, l2), (b1, b2), (rho1, rho2) = system.rates, system.service_means, system.loads
    bb1, bb2 = system.service_second_moments
    s, s1, rho = system.total_switchover.mean, system.queues[0].switchover.mean, system.load
    b = b1 + b2 + s
    bb = b**2 + system.total_switchover.variance + sum(q.service.variance for q in system.queues)
    empty1, empty2 = 1 - system.rates * s / (1 - rho)
    h = 1 - l2 * b

    length = (
        empty2 * (l2 * (b1 + s) * (1 - rho2) - l2**2 * bb2 / 2 + (1 - rho2) * l2**2 * bb / 2 / h)
        - derivative * l2 * b1
        - empty1 * (l2 * b1 * (1 + l2 * s1) + l2**2 * bb1 / 2 + l2**3 * b1 * bb / 2 / h)
    ) / h
    wait2 = (1 - rho) / (l2**2 * s) * length - 1 / l2
    conserved = (
        rho * (l1 * bb1 + l2 * bb2) / (2 * (1 - rho))
        + rho * system.total_switchover.second_moment / (2 * s)
        + s / (2 * (1 - rho)) * (rho**2 + rho1**2 + rho2**2)
    )
    return np.array([(conserved - rho2 * empty2 * wait2) / (rho1 * empty1), wait2])


def cycle_second_moment(result: Result, i: int, *, index_slip: bool = False) -> float:
    """EC_i^2 by eq. (6.47), with F_i(0, 0) from `result`; i counts from 0.

    With `index_slip`, beta_i'(lambda_j) is divided by beta_j(lambda_j) instead of
    beta_i(lambda_j). That reconstructs the printed EC_2^2 column of Table 6.2.
    """
    system = result.system
    own, other = system.queues[i], system.queues[1 - i]
    s, beta, rate = system.total_switchover.mean, other.service.mean, other.rate
    cycle = s / (1 - system.load)
    ratio = own.service.log_transform_derivative(rate)
    if index_slip:
        ratio *= own.service.transform(rate) / other.service.transform(rate)
    both_empty = float(result.measures["empty_probability"][i]) * own.switchover.transform(rate)
    return float(
        system.total_switchover.second_moment
        + system.rates @ system.service_second_moments * cycle
        + 2 * own.service.mean * (beta + s) * own.rate * cycle
        + 2 * beta * s
        - 2 * beta * other.switchover.mean * (1 - rate * cycle)
        + 2 * beta * (1 - rate * cycle) * (ratio + own.switchover.log_transform_derivative(rate))
        - 2 * beta * both_empty * ratio
    )


def busy_cycle_mean(result: Result, i: int) -> float:
    """EC_b,i by eq. (6.49), with F_i(0, 0) from `result`; i counts from 0."""
    system = result.system
    own, other, s = system.queues[i], system.queues[1 - i], system.total_switchover.mean
    cycle = s / (1 - system.load)
    empty = float(result.measures["empty_probability"][i])
    braces = 1 - other.rate * cycle - empty * own.switchover.transform(other.rate)
    return float(own.service.mean + s + other.service.mean * (1 - braces / (own.rate * cycle)))


def approximate_busy_cycle_mean(system: System) -> tuple[Floats, NDArray[np.bool_]]:
    """Kuehn's (beta_i + s) / (1 - rho + rho_i), cut off at beta_1 + beta_2 + s; and where it was.

    Assumption 1 of section 6.2.6. The thesis marks the values that were cut off with an asterisk.
    """
    s = system.total_switchover.mean
    balance = (system.service_means + s) / (1 - system.load + system.loads)
    bound = system.service_means.sum() + s
    return np.minimum(balance, bound), balance > bound


def inverse_map_derivative(system: System, nodes: int = 1024) -> tuple[float, float]:
    """f'(2 r2): by eq. (6.53) as printed, 1 / f0'(2 r2), and correctly, 1 / f0'(f(2 r2)).

    Needs 2 r2 inside the contour.
    """
    kernel = Kernel(system)
    if not kernel.log_scales[1] < kernel.log_tip:
        raise NotApplicableError("eq. (6.53) needs the point 2 r2 inside the contour")
    conformal, point = ConformalMap(kernel, nodes), np.exp([kernel.log_scales[1]])
    slopes = conformal.scaled(np.concatenate([point, conformal.inverse(point)]))[1]
    as_printed, correct = 1 / (slopes * np.exp(kernel.log_tip))
    return float(as_printed), float(correct)


def waits_from_cycles(result: Result) -> Floats:
    """The approximation (6.57), fed with the exact cycle moments of `result`.

    The residual cycle is taken as EC_i^2 / (2 EC), as if cycles were independent.
    """
    system = result.system
    second_moment, busy = (
        result.measures[name].astype(float) for name in ("cycle_second_moment", "busy_cycle_mean")
    )
    residual = second_moment * (1 - system.load) / (2 * system.total_switchover.mean)
    return residual / (1 - system.rates * busy)
