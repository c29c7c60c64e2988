"""The reader's system at other loads and under other disciplines. None stands for unstable."""

import numpy as np

from polling_systems.model.disciplines import Exhaustive, Gated, Limited
from polling_systems.model.system import System
from polling_systems.publishing import Chapter
from polling_systems.result import Result
from polling_systems.solve import solve
from polling_systems.studies.variation import at_load


def other_loads(
    chapter: Chapter, system: System, limit: float, customers: int, seed: int
) -> dict[float, Result | None]:
    """Results at the given load and at others, closer together towards the stable `limit`."""
    top = 2 * system.load if np.isinf(limit) else max(0.92 * limit, system.load)
    loads = np.unique(np.append((1 - np.linspace(0, 0.95, 12) ** 1.6) * top, system.load))
    return {
        load: chapter.attempt(solve, at_load(system, load), customers=customers, seed=seed)
        for load in loads
    }


def other_disciplines(
    chapter: Chapter, system: System, customers: int, seed: int
) -> dict[str, Result | None]:
    """Results with one discipline at all queues: exhaustive, gated, an ample limit, 1-limited."""
    cycle = system.total_switchover.mean / max(1 - system.load, 0.05)
    ample = min(2 + int(2 * system.rates.max() * cycle), 10**6)  # twice the arrivals per cycle
    answers = {}
    for discipline in (Exhaustive(), Gated(), Limited(ample), Limited(1)):
        changed = system.replace(queues=[q.replace(discipline=discipline) for q in system.queues])
        answers[str(discipline)] = chapter.attempt(solve, changed, customers=customers, seed=seed)
    return answers
