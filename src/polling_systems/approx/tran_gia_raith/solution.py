"""The method `tran-gia-raith`: waits, losses and cycle times from the fixed point."""

import numpy as np

from polling_systems.approx.tran_gia_raith import chain
from polling_systems.approx.tran_gia_raith.chain import QueueState
from polling_systems.approx.tran_gia_raith.coupling import MAX_WORK, Coupling
from polling_systems.method import (
    Method,
    continuous_time,
    cyclic_order,
    memoryless_arrivals,
    served_by,
    single_arrivals,
    some_switchover,
)
from polling_systems.model.disciplines import Limited
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result

#: Below this, the terms of a loss probability underflow.
SMALLEST_LOSS = 1e-290


def state_probabilities(system: System, variant: str = "two-moment") -> list[QueueState]:
    """The approximate distribution of the number waiting at each queue.

    The variant "two-moment" fits a distribution to each cycle. "exponential" needs no fit, but
    exponential services and constant switch-overs. The method takes the same option.
    """
    coupling = checked_coupling(system, variant)
    states = _states(coupling, coupling.fixed_point()[0])
    return [states[g] for g in coupling.group_of]


def checked_coupling(system: System, variant: str) -> Coupling:
    """The coupling of a system that the method covers."""
    METHOD.require(system)
    return Coupling(system, variant)


def _states(coupling: Coupling, occupied: Floats) -> list[QueueState]:
    states = []
    for g in range(len(coupling.groups)):
        arrivals = coupling.arrivals(occupied, g)
        at_poll = chain.at_poll(*arrivals)
        states.append(QueueState(at_poll, chain.at_any_time(at_poll, *arrivals)))
    return states


def _mean(law: Floats) -> float:
    return float(law @ np.arange(len(law)))


def _compute(system: System, variant: str = "two-moment") -> Result:
    coupling = Coupling(system, variant)
    occupied, iterations = coupling.fixed_point()
    cycle, rows = coupling.cycle(occupied), []
    for group, state in zip(coupling.groups, _states(coupling, occupied), strict=True):
        if group.rate:
            wait = _mean(state.at_any_time) / (group.rate * state.at_any_time[:-1].sum())  # (18)
        else:  # its limit: a lone customer waits for the rest of a cycle
            wait = cycle.second_moment / (2 * cycle.mean)
        rows.append((wait, state.at_any_time[-1], _mean(state.at_poll), state.at_poll[0]))
    waits, loss, found, empty = np.array(rows)[coupling.group_of].T

    notes = []
    if len(system) > 1 and ((loss < 0.01) & (system.rates > 0)).any():
        notes.append("This method tends to underestimate small losses; simulate to size a buffer.")
    if ((loss < SMALLEST_LOSS) & (system.rates > 0)).any():
        notes.append(f"A loss probability below {SMALLEST_LOSS:g} is given as 0.")
    return Result(
        system=system,
        method="tran-gia-raith",
        kind="approximate",
        mean_wait=waits,
        loss=np.where(loss < SMALLEST_LOSS, 0, loss),
        measures={
            "cycle_mean": np.full(len(system), cycle.mean),
            "cycle_second_moment": np.full(len(system), cycle.second_moment),
            "cycle_variance": np.full(len(system), cycle.variance),
            "found_mean": found,
            "found_empty": empty,
        },
        details={"variant": variant, "iterations": iterations},
        notes=tuple(notes),
    )


def _waiting_places(system: System) -> str | None:
    for i, queue in enumerate(system.queues):
        if queue.capacity is None:
            return f"a capacity at every queue, and {system.describe(i)} has none"
    if system.capacity_includes_service:
        return "capacities that count waiting places only, not the customer in service"
    return None


def _within_reach(system: System) -> str | None:
    if Coupling(system).work <= MAX_WORK:
        return None
    return "smaller buffers or fewer kinds of queue; one kind may have about 15,000 places"


METHOD = Method(
    name="tran-gia-raith",
    kind="approximate",
    summary="1-limited queues with finite buffers, overload included: waits and losses.",
    assumptions=(
        served_by(Limited(1)),
        _waiting_places,
        cyclic_order,
        continuous_time,
        memoryless_arrivals,
        single_arrivals,
        some_switchover,
        _within_reach,
    ),
    compute=_compute,
)
