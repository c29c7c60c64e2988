"""From the last two rounds of the refinement to a `Result`."""

from collections import deque
from dataclasses import replace

import numpy as np

from polling_systems.errors import InputError
from polling_systems.exact.markov_chain import size
from polling_systems.exact.markov_chain.refinement import Round, rounds
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import real, whole
from polling_systems.result import Result

#: Below this, rounding error in the chain can exceed the change between two rounds.
FINEST_TOLERANCE, _ROUNDING = 1e-10, 1e-12


def solve_chain(
    system: System, tolerance: float = size.TOLERANCE, max_states: int = size.MAX_STATES
) -> Result:
    """The waits to a relative error of `tolerance`, on a lattice of at most `max_states`."""
    tolerance = real("tolerance", tolerance, positive=True)
    if not FINEST_TOLERANCE <= tolerance <= 1e-2:
        raise InputError(f"tolerance must lie between 1e-10 and 0.01, not {tolerance:g}")
    max_states = whole("max_states", max_states, 1, 10**9)

    last_two: deque[Round] = deque(maxlen=2)
    cycles = 0
    for solved in rounds(system, tolerance, max_states):
        cycles += solved.cycles
        last_two.append(replace(solved, joint_law=np.zeros(0)))
    before, last = last_two
    relative = last.error + _ROUNDING

    measures, earlier = _measures(system, last), _measures(system, before)
    errors = {
        name: np.abs(values - earlier[name]) + relative * values
        for name, values in measures.items()
    }
    # A probability is known no better than the residual of the law that it comes from.
    finite = np.array([queue.capacity is not None for queue in system.queues])
    errors["loss"] += finite * (np.abs(last.loss) * (measures["loss"] == 0) + 10 * last.residual)

    notes = []
    cut = np.array(last.sides) < size.full_sides(system)
    if (finite & cut).any():
        notes.append(
            f"The buffer of {system.describe(int((finite & cut).argmax()))} is too seldom full to "
            "matter. Its loss is given as 0, with the loss at the cut as the error."
        )
    if not system.rates.all():
        notes.append("A queue that nobody joins has no mean wait.")
    return Result(
        system=system,
        method="markov-chain",
        kind="exact",
        mean_wait=last.mean_wait,
        error=relative * last.mean_wait,
        loss=measures["loss"],
        measures=measures,
        measure_errors=errors,
        details={
            "states": int(np.prod(last.sides)),
            "longest_queues": [side - 1 for side in last.sides],
            "cycles": cycles,
            "residual": last.residual,
        },
        notes=tuple(notes),
    )


def _measures(system: System, solved: Round) -> dict[str, Floats]:
    """Under the simulator's names. Without switch-over times a cycle means nothing."""
    whole_buffer = np.array(solved.sides) == size.full_sides(system)
    measures = {"loss": np.where(whole_buffer, np.clip(solved.loss, 0, 1), 0.0)}
    if system.total_switchover.mean:
        measures |= {
            "cycle_mean": np.full(len(system), solved.cycle_mean),
            "found_mean": np.array([law @ np.arange(len(law)) for law in solved.found]),
            "found_empty": np.clip([law[0] for law in solved.found], 0, 1),
        }
    return measures
