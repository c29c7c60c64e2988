"""The bus alone. The ATM switch paper, section 3.2; the formulas are reconstructed.

A state is the set of links that request the bus, as a bit mask, and the one of them that is being
served. State 0 is the idle bus, and the others are ordered by mask.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from polling_systems.applications.switch.elimination import stationary
from polling_systems.errors import ConvergenceError
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.jit import compiled

Integers = NDArray[np.int32]

#: Up to this many states (seven links), elimination is the faster way.
_MOST_ELIMINATED = 500
#: The iterative solver's residual, relative to the flow between sets of requests.
_RESIDUAL = 1e-11
#: A link is rare if another requests this many times as often.
_RARE = 100
#: In overload p_i and p_d round to 1, and a chain would never return to its idle state.
_ALMOST_SURE = 1 - 1e-11


class BusState(NamedTuple):
    """The steady state of the bus.

    `service[i, n - 1]` is r_n, the probability that a request of link i is served in its n-th
    slot, and `requests[i]` is a_i, its requests per slot. `stay_busy` and `stay_idle` are p_d, q_d.
    """

    pi: Floats
    service: Floats
    requests: Floats
    stay_busy: float
    stay_idle: float


class Bus:
    """The states of a bus with this many links."""

    def __init__(self, links: int) -> None:
        in_mask = (np.arange(2**links)[:, None] >> np.arange(links)) & 1 == 1
        masks, served = np.nonzero(in_mask)
        self.masks = np.append(0, masks).astype(np.int32)
        self.served = np.append(-1, served).astype(np.int32)
        # following[s + 1, mask] is the state in which the first link after s in the mask is served.
        index = np.cumsum(in_mask).reshape(in_mask.shape)
        self._following = np.zeros((links + 1, 2**links), dtype=np.int32)
        for start in range(links + 1):
            chosen = (np.roll(in_mask, -start, axis=1).argmax(axis=1) + start) % links
            self._following[start] = index[np.arange(2**links), chosen]
        self._in_service = self.served[:, None] == np.arange(links)
        self._waiting = in_mask[self.masks] & ~self._in_service

    def chain(self, p: Floats, q: Floats) -> Any:
        """The sparse transition matrix. Link i requests again with p_i, stays away with q_i."""
        count = 2 ** len(p) + 2 * len(p) * 3 ** (len(p) - 1)
        data, columns = np.empty(count), np.empty(count, dtype=np.int32)
        starts = np.zeros(len(self.masks) + 1, dtype=np.int32)
        _fill(self.masks, self.served, self._following, p, q, data, columns, starts)
        return sparse.csr_array((data, columns, starts), shape=(len(self.masks),) * 2)

    def solve(
        self, p: Floats, q: Floats, guess: Floats | None = None, repeats: bool = True
    ) -> BusState:
        """The steady state, and the first-passage times from a request to its service.

        Without `repeats`, those times leave out the requests that directly follow a service.
        """
        sure = np.minimum(p, _ALMOST_SURE)
        chain = self.chain(sure, q)
        small = len(self.masks) <= _MOST_ELIMINATED
        pi = stationary(chain) if small else self._iterate(chain, guess, (1 - q) / (2 - sure - q))

        links = len(p)
        service = np.zeros((links, links))
        # Column i holds the probabilities of the states from which link i can make a request.
        pending = pi[:, None] * (~self._waiting & (repeats | ~self._in_service))
        for n in range(links):
            pending = chain.T @ pending
            service[:, n] = (pending * self._in_service).sum(axis=0)
            pending *= self._waiting
        service /= service.sum(axis=1, keepdims=True)
        to_idle = chain @ (self.masks == 0).astype(float)
        stay_busy = float(np.clip(1 - pi[1:] @ to_idle[1:] / pi[1:].sum(), 0, _ALMOST_SURE))
        return BusState(pi, service, pi @ self._in_service, stay_busy, float(q.prod()))

    def _iterate(self, chain: Any, guess: Floats | None, activity: Floats) -> Floats:
        """GMRES on the chain that is watched only when the set of requests changes.

        Long bursts keep one set for many slots, in which the bus merely goes round it. Solving
        those rounds exactly leaves a chain that mixes fast, however long the bursts are.
        The flows are scaled by each link's `activity`, or those of a rare link would be noise.
        """
        size = len(self.masks)
        onward = self._following[self.served + 1, self.masks]
        same = chain.indices == np.repeat(onward, np.diff(chain.indptr))  # once in each row
        rounds = sparse.csr_array((chain.data[same], (np.arange(size), onward)), shape=chain.shape)
        others = np.where(same, 0, chain.data), chain.indices, chain.indptr
        changes = sparse.csr_array(others, shape=chain.shape).T
        dwell = splu((sparse.eye_array(size) - rounds.T).tocsc()).solve

        rarity = np.clip(_RARE * activity / activity.max(), 1e-20, 1)
        requesting = self._waiting | self._in_service
        scale = np.where(requesting, rarity, 1).prod(axis=1)
        start = scale if guess is None else changes @ guess
        start = start / start.sum() / scale

        def defect(scaled: Floats) -> Floats:
            flow = scaled * scale
            return (flow - changes @ dwell(flow)) / scale + start * flow.sum()

        operator = LinearOperator(chain.shape, defect, dtype=float)
        scaled, failed = gmres(operator, start, start, rtol=_RESIDUAL, restart=150, maxiter=6)
        if failed:
            raise ConvergenceError("the chain of the bus could not be solved")
        pi = dwell(np.maximum(scaled * scale, 0))
        return pi / pi.sum()


@compiled
def _fill(
    masks: Integers,
    served: Integers,
    following: Integers,
    p: Floats,
    q: Floats,
    data: Floats,
    columns: Integers,
    starts: Integers,
) -> None:
    """Each link that is not left waiting doubles a row: it requests the next slot, or does not."""
    for state in range(len(masks)):
        first, count, link = starts[state], 1, served[state]
        waiting = masks[state] & ~(1 << link) if link >= 0 else 0
        data[first], columns[first] = 1.0, waiting
        for i in range(len(p)):
            if not waiting >> i & 1:
                yes, no = (p[i], 1 - p[i]) if i == link else (1 - q[i], q[i])
                for k in range(first, first + count):
                    data[k + count], columns[k + count] = data[k] * yes, columns[k] | 1 << i
                    data[k] *= no
                count *= 2
        for k in range(first, first + count):
            columns[k] = following[link + 1, columns[k]]
        starts[state + 1] = first + count
