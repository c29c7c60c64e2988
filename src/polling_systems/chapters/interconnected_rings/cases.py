"""The loads at which the rings of this chapter are solved and simulated."""

from collections.abc import Iterable

import numpy as np

from polling_systems.chapters.token_rings.delay_curves import throughputs


class LoadGrid:
    """The loads of a local ring: `simulated` for the points, and `fine` for the lines.

    `throughput` belongs to the fine loads, and `marked` says where the others lie among them.
    """

    def __init__(self, simulated: Iterable[float], bit_rate: float) -> None:
        self.bit_rate = bit_rate
        self.simulated = sorted(set(simulated))
        self.fine = np.union1d(np.append(0.001, np.arange(1, 48) / 50), self.simulated)
        self.throughput = throughputs(self.fine, bit_rate)
        self.marked = np.searchsorted(self.fine, self.simulated)
