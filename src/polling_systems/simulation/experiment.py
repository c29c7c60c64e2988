"""A run of given length: independent replications, each warmed up and recorded in slices."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from polling_systems.model.system import System
from polling_systems.simulation.batch_means import SLICES, SLICES_PER_BATCH, WARM_UP
from polling_systems.simulation.engine import Census, Engine
from polling_systems.simulation.histogram import WaitHistograms
from polling_systems.simulation.kernel import Records
from polling_systems.simulation.turns import run_in_turns

#: A run is split by its length alone, so that its result does not depend on the number of threads.
SHORTEST_REPLICATION, MOST_REPLICATIONS = 2 * 10**6, 8


class Observations(NamedTuple):
    """Tallies with one row per slice, and the census of the whole run, warm-up included."""

    queues: Records
    stops: Records
    census: Census
    histograms: WaitHistograms | None
    replications: int


def observe(
    system: System,
    customers: int,
    seed: np.random.SeedSequence,
    *,
    jobs: int = 1,
    cycle_times: bool = False,
    histograms: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Observations:
    """Simulate for as long as it takes `customers` to arrive on average, after the warm-up."""
    replications = 1
    while replications < MOST_REPLICATIONS and customers >= 2 * replications * SHORTEST_REPLICATION:
        replications *= 2
    slices = SLICES // replications
    duration = customers / float(system.rates.sum()) / replications
    waits = WaitHistograms(system) if histograms else None
    seeds = seed.spawn(replications)
    tallies: list[list[tuple[Records, Records]]] = [[] for _ in seeds]
    censuses: list[Census] = []

    def replicate(number: int) -> Iterator[None]:
        batch: int | None = None

        def count(spells: Records) -> None:
            if waits is not None and batch is not None:
                waits.add(batch, spells)

        engine = Engine(
            system,
            seeds[number],
            (1 + WARM_UP) * duration,
            cycle_times=cycle_times,
            on_spells=count if histograms else None,
        )
        engine.run(WARM_UP * duration)
        for done in range(slices):
            yield
            batch = (number * slices + done) // SLICES_PER_BATCH
            tallies[number].append(engine.run((WARM_UP + (done + 1) / slices) * duration))
            if progress:
                progress(sum(map(len, tallies)) / SLICES)
        censuses.append(engine.census())

    run_in_turns([replicate(number) for number in range(replications)], jobs)
    queues, stops = zip(*(tally for own in tallies for tally in own), strict=True)
    census = Census(*np.sum(censuses, axis=0))
    return Observations(np.array(queues), np.array(stops), census, waits, replications)
