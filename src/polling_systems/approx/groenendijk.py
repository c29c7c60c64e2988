"""The basic approximation of Groenendijk (1990), sections 7.2.2 and 7.2.4.

It covers any mixture of exhaustive, gated and 1-limited queues, with bulk arrivals, and takes the
mean residual cycle time ER to be the same at all queues.
"""

import numpy as np

from polling_systems.approx.residual_cycle import (
    BULK_POISSON,
    FlowBalance,
    LinearWaits,
    ahead_in_batch,
    one_limited,
    required_law,
    some_traffic,
)
from polling_systems.method import Method, served_by
from polling_systems.model.disciplines import Exhaustive, Gated, Limited
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result


def service_spacing(system: System) -> Floats:
    """The mean time from one service start to the next at a queue with a backlog.

    That is the busy cycle EC_{b,i} of eq. (7.12) at a 1-limited queue, and otherwise beta_i.
    """
    beta = system.service_means
    return np.where(one_limited(system), FlowBalance(system).balanced(beta), beta)


def linear_waits(system: System) -> LinearWaits:
    """The waits in terms of ER: eqs. (7.25)-(7.27), or (7.2)-(7.4) without batches."""
    limited, spacing = one_limited(system), service_spacing(system)
    gated = np.array([queue.discipline.rule.gated for queue in system.queues])
    backlog = 1 / (1 - limited * system.rates * spacing)
    return LinearWaits(
        slope=np.select([limited, gated], [backlog, 1 + system.loads], 1 - system.loads),
        offset=ahead_in_batch(system) * spacing * backlog,
    )


def batch_measures(system: System, mean_wait: Floats) -> dict[str, Floats]:
    """The wait of a batch's last customer and the batch's sojourn time; eqs. (7.29)-(7.32)."""
    sizes = np.array([queue.batch.mean for queue in system.queues], dtype=float)
    if (sizes == 1).all():
        return {}
    last = mean_wait + (sizes - 1 - ahead_in_batch(system)) * service_spacing(system)
    return {"last_in_batch_wait": last, "batch_sojourn": last + system.service_means}


def _compute(system: System) -> Result:
    relations = linear_waits(system)
    residual_cycle = relations.unknown(required_law(system))
    waits = relations.at(residual_cycle)
    return Result(
        system=system,
        method=METHOD.name,
        kind="approximate",
        mean_wait=waits,
        measures=batch_measures(system, waits),
        details={"residual_cycle": residual_cycle},
    )


METHOD = Method(
    name="groenendijk",
    kind="approximate",
    summary="Any mixture of exhaustive, gated and 1-limited queues, with batches; in closed form.",
    assumptions=(*BULK_POISSON, served_by(Exhaustive(), Gated(), Limited(1)), some_traffic),
    compute=_compute,
)
