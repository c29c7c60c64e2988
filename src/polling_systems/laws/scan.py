"""Scan polling, in which the server sweeps to and fro: Groenendijk (1990), end of section 5.4."""

from polling_systems._moved import Forwarder
from polling_systems.model.system import MAX_QUEUES
from polling_systems.numerics.rational import whole


def scan_table(queues: int) -> list[int]:
    """The table 1, 2, ..., N, N, ..., 2, 1. A switch-over follows every entry, also at the ends."""
    sweep = list(range(1, whole("queues", queues, 1, MAX_QUEUES) + 1))
    return sweep + sweep[::-1]


__getattr__ = Forwarder(__name__)
