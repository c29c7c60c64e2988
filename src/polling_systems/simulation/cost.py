"""What a run costs, predicted from the model. The constants are measured, in nanoseconds."""

import math

import numpy as np

from polling_systems.model.system import System
from polling_systems.simulation.engine import IDLE_CYCLES, JUMP_FROM, WINDOW_PER_QUEUE
from polling_systems.simulation.kernel import PATIENCE
from polling_systems.simulation.reach import longest_window, switches_instantly, visits_per_customer

_BUDGET = 3.5e9
_CUSTOMER, _BATCHED, _LOGGED, _POLL, _DRAW, _JUMP, _RESTOCK = 35, 25, 70, 5, 12, 12, 3e4
_FEWEST = 10**4


def affordable_customers(system: System, *, logged: bool = False) -> int:
    """The length of a run that takes a few seconds on one core. `logged` is for quantiles."""
    rate, stops, total = float(system.rates.sum()), len(system.visits), system.total_switchover
    instant = switches_instantly(system)
    random = bool(total.variance) and not instant
    visits = np.array([visits_per_customer(queue) for queue in system.queues])
    spells = float(system.rates @ np.maximum(visits, 1)) / rate

    # The server passes over empty cycles, but not over the last few before an arrival.
    unskipped: float = 2 if instant else PATIENCE
    if random:
        unskipped += IDLE_CYCLES * (1 + total.variance / total.mean**2)
    idle = max(1 - system.load, 0.1 * any(queue.capacity for queue in system.queues))
    cycles = min(math.inf if instant else idle / (rate * total.mean), spells + idle * unskipped)
    if not random and stops >= JUMP_FROM:
        moving = _JUMP * math.log2(stops) * min(spells, cycles * stops)
    else:
        moving = cycles * stops * (_POLL + _DRAW * random)

    batched = system.joint_batches or np.any([queue.batch.mean != 1 for queue in system.queues])
    window = min(rate * longest_window(system), max(WINDOW_PER_QUEUE * len(system), 2**19), 2**22)
    restocking = _RESTOCK * len(system) * (1 + len(system.joint_batches) / 10) / window
    each = _CUSTOMER + _BATCHED * bool(batched) + _LOGGED * logged * spells + moving + restocking
    return max(int(float(f"{_BUDGET / each:.2g}")), _FEWEST)
