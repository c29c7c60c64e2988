"""The zero-server chain joined to exhaustive service. Mapp et al. (2010), section V."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import UnstableError
from polling_systems.numerics.rational import real, whole

_MAX_CUSTOMERS = 10**6


@dataclass(frozen=True)
class ZeroServerChain:
    """An M/M/1 queue whose server, on finding it empty, leaves for an exponential time. Exact.

    State (n, 0) has n customers and the server away; (n, 1) has the server at work.
    """

    rate: float
    service_mean: float
    vacation_mean: float

    def __post_init__(self) -> None:
        for name in ("rate", "service_mean", "vacation_mean"):
            value = real(name, getattr(self, name), positive=name == "service_mean")
            object.__setattr__(self, name, value)
        if self.load >= 1:
            raise UnstableError(f"the load is {self.load:g}, and must be below 1")

    @property
    def load(self) -> float:
        """The share of time that the server works."""
        return self.rate * self.service_mean

    @property
    def mean_number(self) -> float:
        """Mean number of customers, including any in service. Eq. (51)."""
        return self.rate * self.vacation_mean + self.load / (1 - self.load)

    def probabilities(self, most: int) -> NDArray[np.float64]:
        """The array p[n, m] for n up to `most`, m of them in service. Eqs. (19), (26) and (34)."""
        most = whole("most", most, 0, _MAX_CUSTOMERS)
        arrivals = self.rate * self.vacation_mean
        q = arrivals / (1 + arrivals)
        p = np.zeros((most + 1, 2))
        p[:, 0] = (1 - self.load) / (1 + arrivals) * q ** np.arange(most + 1)
        for n in range(most):  # the sum (26), one term at a time
            p[n + 1, 1] = self.load * p[n].sum()
        return p
