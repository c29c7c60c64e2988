"""One server that serves up to K customers at once. Mapp et al. (2010), sections III and IV.

Arrivals are Poisson, and a whole batch ends after one exponential time.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from polling_systems.errors import InputError, UnstableError
from polling_systems.numerics.arguments import listed
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import exact, real, whole
from polling_systems.result import Kind

MAX_BATCH = 1000
_MAX_ENTRIES = 10**7
#: Closer to saturation than this, 1 - r has fewer than six correct digits.
_LEAST_MARGIN = 1e-9


@dataclass(frozen=True)
class PartialBatch:
    """The steady state when arrivals may join a batch under way: p_n = (1 - r) r^n. Exact."""

    rate: float
    root: float

    @property
    def mean_number(self) -> float:
        """Mean number of customers, including those in service. Eq. (3)."""
        return self.root / (1 - self.root)

    @property
    def mean_sojourn(self) -> float:
        """Mean wait plus service, which the paper calls W."""
        return self.mean_number / self.rate


def partial_batch(rate: float, service_rate: float, limit: int) -> PartialBatch:
    """Solve eq. (2), divided by its root 1: mu (r + r^2 + ... + r^K) = lambda."""
    from scipy.optimize import brentq

    rate = real("rate", rate, positive=True)
    service_rate = real("service_rate", service_rate, positive=True)
    limit = whole("the batch limit", limit, 1, MAX_BATCH)
    load = exact(rate) / (limit * exact(service_rate))
    if load > 1 - _LEAST_MARGIN:
        raise UnstableError(
            f"the rate {rate:.12g} must be below the {limit * service_rate:.12g} that full batches "
            f"clear, by a share of at least {_LEAST_MARGIN:g}"
        )
    powers = np.arange(1, limit + 1)
    offered = rate / service_rate
    root = brentq(lambda r: np.sum(r**powers) / offered - 1, 0, min(2 * offered, 1), xtol=1e-300)
    return PartialBatch(rate, root)


@dataclass(frozen=True, eq=False)
class GateLimited:
    """The steady state when arrivals must wait for the next batch.

    Chain m holds the states in which m are being served. `first[m - 1]` is p_{m,m}, where nobody
    waits. One more waiting customer multiplies that row vector by the matrix `ratio`.
    """

    kind: Kind
    rate: float
    empty: float
    first: Floats = field(repr=False)
    ratio: Floats = field(repr=False)

    @property
    def mean_number(self) -> float:
        """Mean number of customers, including those in service. Eq. (13) if `ratio` is diagonal."""
        chains = _geometric_sum(self.first, self.ratio)
        waiting = _geometric_sum(chains @ self.ratio, self.ratio).sum()
        return float(waiting + chains @ np.arange(1, len(chains) + 1))

    @property
    def mean_sojourn(self) -> float:
        """Mean wait plus service, which the paper calls W."""
        return self.mean_number / self.rate

    def probabilities(self, most: int) -> Floats:
        """The array p[n, m] for n from 0 to `most` customers, of whom m are being served."""
        limit = len(self.first)
        most = whole("most", most, 0, _MAX_ENTRIES // limit**2)
        p = np.zeros((most + limit + 1, limit + 1))
        p[0, 0], row, served = self.empty, self.first, np.arange(1, limit + 1)
        for waiting in range(most):
            p[waiting + served, served] = row
            row = row @ self.ratio
        return p[: most + 1]


def gate_limited(rate: float, service_rates: Iterable[float]) -> GateLimited:
    """The exact solution, where a batch of m is served at the rate `service_rates[m - 1]`.

    Chain m < K feeds every state of chain K, which the last column of the ratio R accounts for.
    The balance of chain K gives R_mK (lambda + mu_K) = mu_m r_m^(K+1) + mu_K (R^(K+1))_mK.
    """
    rate, mu, r = chain_rates(rate, service_rates)
    limit = len(mu)
    # Solved for R_mK, with the factor 1 - r_m taken out so that nothing is subtracted.
    spread = np.polyval(np.cumsum(r[-1] ** np.arange(limit)), r[:-1])
    ratio = np.diag(r)
    ratio[:-1, -1] = rate * r[:-1] ** limit / (mu[-1] * spread)
    return solve_boundary("exact", rate, mu, ratio, omit=0)


def chain_rates(rate: float, service_rates: Iterable[float]) -> tuple[float, Floats, Floats]:
    """lambda, mu_m and r_m: eq. (14) for m < K, and the partial batch root for m = K."""
    service_rates = listed("service_rates", service_rates, "[1, 0.8], one for each batch size")
    mu = [real("each of service_rates", value, positive=True) for value in service_rates]
    whole("the number of service_rates", len(mu), 1, MAX_BATCH)
    last = partial_batch(rate, mu[-1], len(mu))
    if min(mu) < _LEAST_MARGIN * last.rate:
        raise InputError(f"each of service_rates must be at least {_LEAST_MARGIN:g} of the rate")
    r = np.append(last.rate / (last.rate + np.array(mu[:-1])), last.root)
    return last.rate, np.array(mu), r


def solve_boundary(kind: Kind, rate: float, mu: Floats, ratio: Floats, omit: int) -> GateLimited:
    """Eqs. (7)-(9) for any K: a batch that ends with m waiting leads to the state (m, m)."""
    limit = len(mu)
    flow = np.diag(-rate - np.append(0, mu))
    flow[0, 1] = rate
    ending = mu
    for m in range(limit + 1):
        flow[1:, m] += ending
        ending = ratio @ ending
    # The normalisation (17) takes the place of the omitted equation.
    flow /= rate + np.append(0, mu)
    flow[:, omit] = np.append(1, _geometric_sum(np.ones(limit), ratio.T))
    p = np.maximum(np.linalg.solve(flow.T, np.eye(limit + 1)[omit]), 0)
    return GateLimited(kind, rate, float(p[0]), p[1:], ratio)


def _geometric_sum(row: Floats, ratio: Floats) -> Floats:
    """row (I + R + R^2 + ...)."""
    return np.linalg.solve(np.eye(len(row)) - ratio.T, row).astype(float)
