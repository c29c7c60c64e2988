"""Theorems 2.1 to 2.4 of Groenendijk (1990), each against simulated paths."""

from collections.abc import Mapping

import numpy as np

from polling_systems.chapters.work_decomposition.replay import without_pauses
from polling_systems.chapters.work_decomposition.tables import Runs
from polling_systems.laws.vacations import VacationModel
from polling_systems.publishing.findings import Claim
from polling_systems.simulation.paths import Trace, path_mean, trace


def work_is_conserved(paths: Mapping[str, Trace]) -> Claim:
    """Theorem 2.1, on the paths of three disciplines with the same customers and no switching."""
    first = next(iter(paths.values()))
    times = np.linspace(0, first.duration, 20_001)
    first_come = without_pauses(first).workload(times)
    gap = max(abs(path.workload(times) - first_come).max() for path in paths.values())
    conserved = gap < 1e-12 * first.duration
    apart = "that differ by rounding error only" if conserved else f"{gap:.2g} apart"
    return Claim(
        "Theorem 2.1",
        "Without switch-overs, the workload does not depend on the discipline.",
        conserved,
        "On the same customers, three disciplines and first come, first served give paths "
        f"{apart}.",
    )


def work_decomposes(runs: Runs) -> Claim:
    """Theorem 2.2, on systems that it covers."""
    return _tested("Theorem 2.2", "With switch-overs, $U$ is distributed as $U_0 + Y$.", runs)


def interruptions_decompose(runs: Runs) -> Claim:
    """Theorem 2.3, on systems that only it covers."""
    return _tested("Theorem 2.3", "The same holds for more general interruptions.", runs)


def queue_length_decomposes(model: VacationModel, duration: float, seed: int) -> Claim:
    """Theorem 2.4, on the numbers that the departures from a gated queue leave behind."""
    path = trace(model.system, duration, seed=seed)
    left_behind = path.arrival.searchsorted(path.end) - np.arange(1, len(path.end) + 1)
    steady = left_behind[len(left_behind) // 10 : -len(left_behind) // 100]
    at_most = path_mean(steady[:, None] <= np.arange(6))
    misses = abs(at_most.mean - model.queue_length_probabilities(6).cumsum())
    worst = (misses / np.maximum(at_most.halfwidth, 2 / len(steady))).max()
    return Claim(
        "Theorem 2.4",
        "With vacations, the number that a departure leaves behind decomposes likewise.",
        worst < 2,
        "For the gated queue, the exact and simulated probabilities of at most 0, …, 5 "
        f"customers differ by up to {misses.max():.4f}, and by up to "
        f"{worst:.1f} half-widths; we allow 2.",
    )


def _tested(where: str, text: str, runs: Runs) -> Claim:
    """A distance of up to twice the noise leaves the claim undecided."""
    ratios = [run.distance / run.noise for run in runs.values() if run]
    worst = max(ratios)
    return Claim(
        where,
        text,
        True if worst <= 1 else None if worst <= 2 else False,
        f"In {len(ratios)} simulated systems the distance is at most {worst:.2f} times the noise.",
    )
