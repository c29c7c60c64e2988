"""The two arrays in which the kernel finds its customers."""

import numpy as np

from polling_systems.numerics.arrays import Floats


class CustomerStore:
    """Arrival and service times, in memory that serves one window after another.

    Fresh memory costs as much as the random numbers that fill it, and threads queue for it. So
    customers are drawn straight into `spare` places, and `append` then has nothing to copy.
    """

    def __init__(self, expected: int = 0) -> None:
        self._rows, self.size = np.empty((2, expected)), 0

    @property
    def arrival(self) -> Floats:
        """The arrival times."""
        return self._rows[0, : self.size]

    @property
    def work(self) -> Floats:
        """The service times."""
        return self._rows[1, : self.size]

    def spare(self, count: int) -> Floats:
        """The next `count` places: a row for arrival times and a row for service times."""
        if (end := self.size + count) > self._rows.shape[1]:
            larger = np.empty((2, end + end // 4))
            larger[:, : self.size] = self._rows[:, : self.size]
            self._rows = larger
        return self._rows[:, self.size : end]

    def append(self, arrival: Floats, work: Floats) -> None:
        """Add customers at the end."""
        places = self.spare(len(arrival))
        places[0], places[1] = arrival, work
        self.size += len(arrival)

    def clear(self) -> None:
        """Forget the customers and keep the memory."""
        self.size = 0
