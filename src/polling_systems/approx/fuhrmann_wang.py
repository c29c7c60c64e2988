"""The approximation of Fuhrmann and Wang for k-limited service, reconstructed.

Groenendijk (1990) uses it without giving its formulas. Those here reproduce his Table 7.7 (k = 1)
and Tables 8.1 and 8.2 (k = 2); the original paper was not consulted. He also says, in section 8.3,
that it extends to bulk arrivals, but not how. That extension is ours: it vanishes without batches,
is eq. (7.27) for k = 1, and is exact in light traffic.
"""

import math

import numpy as np

from polling_systems.approx.residual_cycle import (
    BULK_POISSON,
    LinearWaits,
    ahead_in_batch,
    required_law,
    some_traffic,
)
from polling_systems.laws.law import Law
from polling_systems.method import Method
from polling_systems.model.arrivals import BatchSize
from polling_systems.model.disciplines import Exhaustive, VisitRule
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result

#: No batch is taken to be longer than this many times its mean.
_LONGEST_BATCH = 50
#: The ratio between the queues' k_i beta_i + s from which a result carries a warning.
_UNEVEN = 2


def _k_limited(system: System) -> str | None:
    for i, queue in enumerate(system.queues):
        rule = queue.discipline.rule
        if rule.limit == math.inf or rule != VisitRule(limit=rule.limit):
            return f"k-limited service, and {system.describe(i)} is {queue.discipline}"
    return None


def _ahead_in_visit(batch: BatchSize, limit: float) -> float:
    """E[J mod k], where J customers of its own batch stand before a customer.

    J has the generating function (1 - K(z)) / (EK (1 - z)), and at the k-th roots of unity that
    is the Fourier transform of J mod k.
    """
    size = int(min(limit, _LONGEST_BATCH * batch.mean))
    if size == 1 or batch.mean == 1:
        return 0.0
    z = np.exp(-2j * np.pi * np.arange(1, size) / size)
    transform = (1 - batch.generating_function(z)) / (batch.mean * (1 - z))
    return float(np.arange(size) @ np.fft.ifft(np.append(1, transform)).real)


def _approximate_law(system: System, k: Floats, left_behind: Floats) -> Law:
    """The law, if a visit leaves EC rho_i (lambda_i EW_i + left_behind[i]) / k_i of work."""
    exhaustive = [queue.replace(discipline=Exhaustive()) for queue in system.queues]
    base = required_law(system.replace(queues=exhaustive))
    share = system.total_switchover.mean / (1 - system.load) * system.loads / k
    return Law(base.weights - share * system.rates, base.value + float(share @ left_behind))


def _warnings(k: Floats, full_cycles: Floats) -> tuple[str, ...]:
    """Eq. (6.58) does harm where k_i beta_i + s differs much between the queues."""
    if np.ptp(k):
        return ("The limits differ. This method then makes waits under a high limit too short.",)
    if full_cycles.max() > _UNEVEN * full_cycles.min():
        return ("The service times differ widely. This method can then err by half at any load.",)
    return ()


def _compute(system: System) -> Result:
    rho, loads, beta = system.load, system.loads, system.service_means
    s = system.total_switchover.mean
    k = np.array([queue.discipline.rule.limit for queue in system.queues], dtype=float)
    slack = 1 - rho - system.rates * s / k
    busy_cycle = (k * beta + s) / (1 - rho + loads)

    # Of those before it in its batch, a customer sees some served in the same visit as itself.
    # The others fill whole visits, each of which costs a cycle.
    ahead = ahead_in_batch(system)
    same_visit = np.array(
        [_ahead_in_visit(q.batch, limit) for q, limit in zip(system.queues, k, strict=True)]
    )
    whole_visits = (ahead - same_visit) / k
    relations = LinearWaits(
        # By (6.58) the residual cycle times are inversely proportional to the busy cycles.
        slope=((1 - loads) * (1 - rho) + loads * (2 - rho) / k) / (slack * busy_cycle),
        offset=(same_visit * beta * (1 - rho) + whole_visits * (k * beta + s)) / slack,
    )
    # The exact law has the mean number served before a customer in its visit, which is unknown
    # for k > 1, where this has `same_visit`.
    law = _approximate_law(system, k, loads + ahead - (1 - loads) * same_visit)

    notes = ["The formulas are reconstructed from the tables of Groenendijk (1990)."]
    if ahead.any():
        notes.append("The extension to batches is this library's own.")
    return Result(
        system=system,
        method=METHOD.name,
        kind="approximate",
        mean_wait=relations.at(relations.unknown(law)),
        notes=tuple(notes),
        warnings=_warnings(k, k * beta + s),
    )


METHOD = Method(
    name="fuhrmann-wang",
    kind="approximate",
    summary="k-limited service at every queue, with batches; reconstructed, in closed form.",
    assumptions=(*BULK_POISSON, _k_limited, some_traffic),
    compute=_compute,
)
