"""The cycles without and with a service at one queue: Kuehn (1979), section 3.2."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from polling_systems.approx.kuehn.cycle import Cycle
from polling_systems.approx.kuehn.single_queue import TaggedQueue, collect
from polling_systems.approx.residual_cycle import BULK_POISSON, FlowBalance
from polling_systems.method import Assumption, Method, Tails, served_by
from polling_systems.model.disciplines import Limited
from polling_systems.model.system import System
from polling_systems.numerics.arguments import flag
from polling_systems.numerics.elementary import Value
from polling_systems.numerics.rational import whole
from polling_systems.numerics.transforms import (
    ROUNDING,
    Complex,
    Evaluated,
    WaitTransform,
    queue_by_queue,
)
from polling_systems.result import Result

#: Closer to the stability boundary than this, rounding would spoil 1 - lambda c''.
_LEAST_SLACK = 1e-11


def _clear_of_the_boundary(system: System) -> str | None:
    slack = 1 - system.load - system.rates.max() * system.total_switchover.mean
    if abs(slack) < _LEAST_SLACK:
        return f"a distance of at least {_LEAST_SLACK:g} from the stability boundary"
    return None


ASSUMPTIONS: Sequence[Assumption] = (served_by(Limited(1)), *BULK_POISSON, _clear_of_the_boundary)


def checked_index(method: Method, system: System, queue: int) -> int:
    """The queue's index, once the system is known to be stable and covered by the method."""
    method.require(system)
    return whole("queue, counted from 0,", queue, 0, len(system) - 1)


def tagged_queue(system: System, queue: int = 0, *, rebalance: bool = False) -> TaggedQueue:
    """Kuehn's model of one queue (counted from 0): its cycles, queue lengths and wait.

    With unequal rates, the probability lambda_i c'' of a service at another queue can exceed 1.
    The paper caps it, and leaves open what becomes of c''. By default c'' keeps the value of
    eq. (10b), so that the mean cycle and P(empty) stay exact; the time cut off counts as a
    constant. With `rebalance`, c'' is solved again from eq. (9b) with the capped probabilities,
    which makes it the busy cycle of Groenendijk (1990), eq. (7.12).
    """
    return _tagged(system, checked_index(METHOD, system, queue), rebalance)


def wait_transform(system: System, queue: int, x: ArrayLike) -> Value:
    """Kuehn's approximation of E[exp(-xW)] at a queue (counted from 0), for Re x >= 0.

    `x` is a real or complex number, or an array of them.
    """
    return tagged_queue(system, queue).wait_transform(x)


def _tagged(system: System, j: int, rebalance: bool) -> TaggedQueue:
    rates, beta, s = system.rates, system.service_means, system.total_switchover.mean
    others = np.arange(len(system)) != j
    free = 1 - system.load + system.loads[j]
    idle, busy = s / free, (s + beta[j]) / free  # (10a), (10b)
    if flag("rebalance", rebalance):
        busy = FlowBalance(system).balanced(beta)[j]
    uncapped = np.where(others, rates * busy, 1)  # (9e)
    served = np.minimum(uncapped, 1)
    return TaggedQueue(
        system,
        j,
        idle=Cycle(system, np.where(others, rates * idle, 0)),  # (9d)
        busy=Cycle(system, served, extra=0.0 if rebalance else float((uncapped - served) @ beta)),
    )


def _compute(system: System, rebalance: bool = False) -> Result:
    result = collect(system, "kuehn", (_tagged(system, j, rebalance) for j in range(len(system))))
    if not system.total_switchover.mean:
        note = "Without switch-over times this is the method's limit, and its least accurate case."
        return replace(result, measures={}, notes=(note,))
    return result


def _wait_transform(system: System, rebalance: bool = False) -> WaitTransform:
    tagged = [_tagged(system, j, rebalance) for j in range(len(system))]
    slack = 1 - system.rates * [queue.busy.mean for queue in tagged]

    def formula(j: int, x: Complex) -> Evaluated:
        values = tagged[j].wait_transform(x)
        return values, ROUNDING * (2 + len(system) ** 0.5) / slack[j] * np.abs(values)

    return WaitTransform(queue_by_queue(formula), np.array([queue.no_wait for queue in tagged]))


METHOD = Method(
    name="kuehn",
    kind="approximate",
    summary="1-limited queues, batches allowed: cycles without and with a service at the queue.",
    assumptions=ASSUMPTIONS,
    compute=_compute,
    tails=Tails(_wait_transform),
)
