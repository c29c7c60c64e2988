"""Scan polling, in which the server sweeps to and fro: Groenendijk (1990), end of section 5.4."""

from polling_systems.errors import UnstableError
from polling_systems.model.system import MAX_QUEUES
from polling_systems.numerics.arguments import flag
from polling_systems.numerics.rational import real, whole


def scan_table(queues: int) -> list[int]:
    """The table 1, 2, ..., N, N, ..., 2, 1. A switch-over follows every entry, also at the ends."""
    sweep = list(range(1, whole("queues", queues, 1, MAX_QUEUES) + 1))
    return sweep + sweep[::-1]


def scan_gain(queues: int, load: float, step: float, *, equal_cycles: bool) -> float:
    """Mean workload in cyclic order less that under scan, for equally loaded exhaustive queues.

    Every switch-over of the scan takes the constant time `step`. Those of the cycle take twice
    that if `equal_cycles`, which is eq. (5.52), and otherwise `step` as well: eq. (5.53).
    """
    n, rho, r = whole("queues", queues, 1, MAX_QUEUES), real("load", load), real("step", step)
    equal_cycles = flag("equal_cycles", equal_cycles)
    if rho >= 1:
        raise UnstableError(f"the system is unstable: the load is {rho:g} and must be below 1")
    scale = rho * r * (n - 1) / (6 * (1 - rho) * (n - rho))
    return rho * r / 2 + scale * (2 * n - 3 * rho - 1) if equal_cycles else -scale * (n + 1)
