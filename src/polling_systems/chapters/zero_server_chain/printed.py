"""Formulas of Mapp et al. (2010) as printed, kept to compare with. Do not compute with them."""

from collections.abc import Iterable

import numpy as np

from polling_systems.chapters.zero_server_chain.batch_service import (
    GateLimited,
    chain_rates,
    solve_boundary,
)
from polling_systems.errors import UnstableError
from polling_systems.model.system import MAX_QUEUES
from polling_systems.numerics.rational import real, whole


def gate_limited_geometric(
    rate: float, service_rates: Iterable[float], omit: int | None = None
) -> GateLimited:
    """The paper's approximation (13), (17), in which chain K is geometric like the others.

    The balance equations of the states (0, 0), (1, 1), ..., (K, K) then contradict each other, and
    the paper does not say which to leave out. This leaves out that of (`omit`, `omit`), by default
    the last. For K = 2, the values 0, 1 and 2 stand for eqs. (7), (8) and (9).
    """
    rate, mu, r = chain_rates(rate, service_rates)
    omit = len(mu) if omit is None else whole("omit", omit, 0, len(mu))
    return solve_boundary("approximate", rate, mu, np.diag(r), omit)


def symmetric_sojourn(queues: int, rate: float, service_mean: float, switchover: float) -> float:
    """Eq. (55) as printed: the mean wait plus service at each of `queues` identical queues.

    `rate` is that of one queue, and `switchover` the total of a cycle. The formula has a value
    for some systems that are unstable, and this function returns it. `solve` refuses them.
    """
    others = whole("queues", queues, 1, MAX_QUEUES) - 1
    beta = real("service_mean", service_mean, positive=True)
    rho = real("rate", rate) * beta
    if max(others, 1) * rho >= 1:
        raise UnstableError(f"equation (55) has no value at a load of {rho:g} per queue")
    return (real("switchover", switchover) + beta / (1 - rho)) / (1 - others * rho)
