"""From the tallies of a run to a `Result`, with the checks that a run makes on itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polling_systems.errors import UnstableError
from polling_systems.laws.general import law_of
from polling_systems.model.stability import is_provably_stable
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result
from polling_systems.simulation import batch_means
from polling_systems.simulation.batch_means import Estimate, batched, ratio
from polling_systems.simulation.experiment import Observations
from polling_systems.simulation.reach import FEWEST_CUSTOMERS, shortest_run

#: Fewer losses than this at a queue give no trustworthy interval.
FEWEST_LOSSES = 100
#: A miss of the law by this many half-widths is not put down to chance.
LAW_ALARM = 2.5


def analyse(
    system: System, seen: Observations, seed: int, control_variate: bool, quantiles: Sequence[float]
) -> Result:
    """Estimate everything that was observed."""
    served = seen.queues["served"]
    wait = ratio(batched(seen.queues["wait"]), batched(served))
    mean_wait, halfwidth = wait.mean, wait.halfwidth
    too_short = _too_short(system, seen)
    warnings, notes = list(too_short), []
    details: dict[str, Any] = {
        "customers": int(served.sum()),
        "batches": batch_means.BATCHES,
        "replications": seen.replications,
        "long_enough": not too_short,
        "control_variate": False,
        **seen.census._asdict(),
    }

    law = law_of(system)
    if law is not None and law.value > 0 and np.isfinite(law.weighted_sum(wait.mean)):
        used = law.weights != 0
        total = Estimate(wait.mean, wait.errors[:, used] @ law.weights[used])
        residual, spread = law.residual(wait.mean), float(total.halfwidth) / law.value
        details |= {"law_residual": residual, "law_halfwidth": spread}
        if abs(residual) > LAW_ALARM * spread:
            warnings.append(
                f"The waits miss the pseudoconservation law by {residual:+.2%}, "
                f"against an interval of ±{spread:.2%}; simulate more customers."
            )
        if control_variate and spread > 0:
            corrected, narrower = batch_means.controlled(wait, law.weights, law.value)
            if not (corrected < 0).any():
                mean_wait, halfwidth, details["control_variate"] = corrected, narrower, True
                notes.append("The pseudoconservation law served as a control variate.")

    finite = np.array([queue.capacity is not None for queue in system.queues])
    lost = ratio(batched(seen.queues["lost"]), batched(seen.queues["offered"]))
    estimates = {"loss": (np.where(finite, lost.mean, 0), np.where(finite, lost.halfwidth, 0))}
    losses = seen.queues["lost"].sum(axis=0)
    if (rare := finite & (losses < FEWEST_LOSSES) & (system.rates > 0)).any():
        warnings.append(
            f"Fewer than {FEWEST_LOSSES} losses were seen at {_name(system, rare)}: "
            "the run is too short to estimate that loss probability."
        )
    if not is_provably_stable(system):
        _refuse_a_growing_backlog(system, seen)
        warnings.insert(
            0,
            "Whether the queues without a capacity are stable depends on the losses at the "
            "others. Check that the waits stay the same in a longer run.",
        )

    if seen.stops["polls"].any() and system.total_switchover.mean:
        estimates |= _cycle_estimates(system, seen)
        visits = ratio(batched(seen.stops["visit"]), batched(seen.stops["polls"]))
        details |= {"visit_times": visits.mean, "visit_time_halfwidths": visits.halfwidth}

    if seen.histograms:
        variance = seen.histograms.variance()
        estimates["wait_variance"] = (variance.mean, variance.halfwidth)
    found = {p: seen.histograms.quantile(p) for p in quantiles if seen.histograms}
    for p, (values, _) in found.items():
        if (unknown := np.isnan(values) & (system.rates > 0)).any():
            warnings.append(
                f"The run is too short for the {p!r} quantile at {_name(system, unknown)}."
            )

    return Result(
        system=system,
        method="simulation",
        kind="simulated",
        mean_wait=mean_wait,
        halfwidth=halfwidth,
        loss=estimates["loss"][0],
        measures={name: mean for name, (mean, _) in estimates.items()},
        measure_errors={name: spread for name, (_, spread) in estimates.items()},
        quantiles={p: values for p, (values, _) in found.items()},
        quantile_errors={p: spread for p, (_, spread) in found.items()},
        details=details,
        seed=seed,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _cycle_estimates(system: System, seen: Observations) -> dict[str, tuple[Floats, Floats]]:
    """Measures at the polling instants of each queue's first entry in the table."""
    _, first = np.unique([visit.queue for visit in system.visits], return_index=True)
    polls = batched(seen.stops["polls"][:, first])
    cycle, square, found, occupied = (
        ratio(batched(seen.stops[name][:, first]), polls)
        for name in ("cycle", "cycle_square", "found", "occupied")
    )
    estimates = {
        "cycle_mean": cycle,
        "cycle_second_moment": square,
        "cycle_variance": batch_means.variance(cycle, square),
        "found_mean": found,
        "found_empty": Estimate(1 - occupied.mean, -occupied.errors),
    }
    return {name: (estimate.mean, estimate.halfwidth) for name, estimate in estimates.items()}


def _too_short(system: System, seen: Observations) -> list[str]:
    served, reasons = seen.queues["served"], []
    if (few := (served.sum(axis=0) < FEWEST_CUSTOMERS) & (system.rates > 0)).any():
        reasons.append(
            f"The run is too short: fewer than {FEWEST_CUSTOMERS} customers were served at "
            f"{_name(system, few)}."
        )
    least, purpose = shortest_run(system)
    if not reasons and served.sum() + seen.queues["lost"].sum() < least:
        reasons.append(f"The run is too short: it takes {least:.1e} customers {purpose}.")
    correlation = batch_means.correlation(ratio(seen.queues["wait"], served))
    if (slow := correlation > batch_means.CORRELATION_LIMIT).any():
        reasons.append(
            f"The run is too short for its load: successive parts of it are correlated "
            f"({correlation.max():.2f}) at {_name(system, slow)}, so the intervals are too narrow. "
            "Simulate more customers."
        )
    return reasons


def _refuse_a_growing_backlog(system: System, seen: Observations) -> None:
    """For a system whose stability the conditions leave open."""
    waits, census = ratio(seen.queues["wait"], seen.queues["served"]), seen.census
    beyond_chance = census.present > 10 * np.sqrt(census.arrived * seen.replications)
    steady = (batch_means.correlation(waits) > 0.5) | (census.present > census.served)
    unlimited = np.array([queue.capacity is None for queue in system.queues])
    if (growing := beyond_chance & steady & unlimited).any():
        share = (census.present[growing] / census.arrived[growing])[0]
        raise UnstableError(
            f"the system appears unstable: in simulation the backlog at {_name(system, growing)} "
            f"grew steadily, to {share:.1%} of its arrivals"
        )


def _name(system: System, chosen: Any) -> str:
    others = int(chosen.sum()) - 1
    return system.describe(int(chosen.argmax())) + (f" and {others} more" if others else "")
