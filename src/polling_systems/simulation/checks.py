"""The checks that a run makes on itself. Each gives warnings, or refuses."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from polling_systems.errors import UnstableError
from polling_systems.model.arrivals import PoissonArrivals, RenewalArrivals
from polling_systems.model.stability import stability_doubt
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.simulation import batch_means
from polling_systems.simulation.batch_means import Estimate, ratio
from polling_systems.simulation.experiment import Observations
from polling_systems.simulation.reach import FEWEST_CUSTOMERS
from polling_systems.simulation.skewness import LOSS_SKEW, MOST_SKEW, least_skew
from polling_systems.simulation.ticks import atoms

#: Fewer losses than this at a queue give no trustworthy interval.
FEWEST_LOSSES = 100
#: A miss of the law by this many half-widths, four standard errors, is not put down to chance.
LAW_ALARM = 2.0
#: Nor is a rise of the waits by this many standard errors.
_TREND_ALARM = 6.5


def shortcomings(system: System, seen: Observations, wait: Estimate) -> Iterator[str]:
    """What the run itself shows to be wrong with its length."""
    served, busy = seen.queues["served"], system.rates > 0
    if (few := busy & (served.sum(axis=0) < FEWEST_CUSTOMERS)).any():
        yield (
            f"The run is too short: fewer than {FEWEST_CUSTOMERS} customers were served at "
            f"{name(system, few)}."
        )
    elif (seldom := busy & ((served > 0).sum(axis=0) < batch_means.BATCHES)).any():
        yield f"The run is too short: most parts of it saw no service at {name(system, seldom)}."
    elif (lumpy := least_skew(wait) > MOST_SKEW).any():
        yield f"The run is too short: a few episodes decide the wait at {name(system, lumpy)}."
    correlation = batch_means.correlation(ratio(seen.queues["wait"], served))
    if (slow := correlation > batch_means.CORRELATION_LIMIT).any():
        yield (
            f"The run is too short for its load: successive parts of it are correlated "
            f"({correlation.max():.2f}) at {name(system, slow)}, so the intervals are too narrow. "
            "Simulate more customers."
        )


def law_misses(residual: float, halfwidth: float) -> Iterator[str]:
    """Waits that contradict the law are wrong, however calm the run looked."""
    if abs(residual) > LAW_ALARM * halfwidth + 1e-9:
        yield (
            f"The waits miss the pseudoconservation law by {residual:+.2%}, "
            f"against an interval of ±{halfwidth:.2%}; simulate more customers."
        )


def unseen_events(
    system: System, seen: Observations, wait: Estimate, loss: Estimate
) -> Iterator[str]:
    """Losses and waits that are too rare to estimate. A longer run need not help."""
    finite = np.array([queue.capacity is not None for queue in system.queues]) & (system.rates > 0)
    if (rare := finite & (seen.queues["lost"].sum(axis=0) < FEWEST_LOSSES)).any():
        yield (
            f"Fewer than {FEWEST_LOSSES} losses were seen at {name(system, rare)}: "
            "the run is too short to estimate that loss probability."
        )
    elif (lumpy := finite & (LOSS_SKEW * least_skew(loss) > MOST_SKEW)).any():
        yield (
            f"The losses at {name(system, lumpy)} came in few clusters: "
            "the run is too short to estimate that loss probability."
        )
    if (idle := wait.mean == 0).any() and _may_wait(system):
        yield (
            f"Nobody waited at {name(system, idle)}. Waits may still occur, "
            "too rarely for this run to see."
        )


def open_stability(system: System, seen: Observations) -> Iterator[str]:
    """Where the conditions leave stability open, refuse a growing backlog and warn otherwise."""
    if (doubt := stability_doubt(system)) is None:
        return
    census, served = seen.census, seen.queues["served"]
    dispersion = 1 + np.maximum(system.excess_variances, 0) / np.maximum(system.rates, 1e-300)
    chance = np.sqrt(census.arrived * seen.replications * dispersion)
    waits = ratio(seen.queues["wait"], served)
    steady = (batch_means.correlation(waits) > 0.5) | (census.present > census.served)
    growing = (census.present > 10 * chance) & steady
    growing |= (census.present > chance) & (_trend(seen) > _TREND_ALARM)
    growing &= [queue.capacity is None for queue in system.queues]
    if growing.any():
        share = (census.present[growing] / census.arrived[growing])[0]
        raise UnstableError(
            f"the system appears unstable: in simulation the backlog at {name(system, growing)} "
            f"grew steadily, to {share:.1%} of its arrivals"
        )
    yield f"{doubt[0].upper()}{doubt[1:]}. Check that the waits stay the same in a longer run."


def name(system: System, chosen: Any) -> str:
    """The first of the chosen queues, and how many more there are."""
    others = int(chosen.sum()) - 1
    return system.describe(int(chosen.argmax())) + (f" and {others} more" if others else "")


def _trend(seen: Observations) -> Floats:
    """The mean rise of the wait from one slice to the next, in standard errors."""
    with np.errstate(invalid="ignore", divide="ignore"):
        waits = seen.queues["wait"] / seen.queues["served"]
        rises = np.vstack([np.diff(own, axis=0) for own in np.split(waits, seen.replications)])
        return rises.mean(axis=0) / rises.std(axis=0) * np.sqrt(len(rises))


def _may_wait(system: System) -> bool:
    """Whether some random time could make a customer meet another."""
    busy = [queue for queue, rate in zip(system.queues, system.rates, strict=True) if rate]
    if len(busy) == 1 and busy[0].capacity == 1 and system.capacity_includes_service:
        return False
    patterns = [queue.arrivals for queue in busy if queue.rate]
    laws = [each.interarrival for each in patterns if isinstance(each, RenewalArrivals)]
    laws += [queue.service for queue in busy]
    poisson = system.joint_batches or any(isinstance(each, PoissonArrivals) for each in patterns)
    return bool(poisson) or not all(len(atoms([law])) for law in laws)
