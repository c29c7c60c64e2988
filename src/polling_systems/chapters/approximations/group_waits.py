"""Reference values for the mean wait in groups of like queues."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polling_systems.chapters.approximations.cases import Group
from polling_systems.errors import InputError
from polling_systems.model.system import System
from polling_systems.numerics.arrays import Floats
from polling_systems.simulation.pooled import pooled_run


class GroupWaits(NamedTuple):
    """Each group's mean wait and loss with 95% half-widths, and the run's verdict on its length."""

    mean: Floats
    halfwidth: Floats
    loss: Floats
    loss_halfwidth: Floats
    long_enough: bool


def simulate_groups(
    system: System,
    groups: Sequence[Group],
    customers: int,
    seed: int,
    *,
    control_variate: bool = True,
) -> GroupWaits:
    """Simulate the groups, which must cover the queues in order, each with like queues only."""
    members = _members(system, groups)
    run = pooled_run(system, customers, seed, control_variate=control_variate)
    loss, long_enough = run.loss(members), run.result.details["long_enough"]
    return GroupWaits(*run.controlled_wait(members), loss.mean, loss.halfwidth, long_enough)


def _members(system: System, groups: Sequence[Group]) -> Floats:
    """The matrix with a 1 where a queue (row) is in a group (column)."""
    spans = [range(group.first - 1, group.last) for group in groups]
    if not all(spans) or [i for span in spans for i in span] != list(range(len(system))):
        raise InputError(f"the groups must cover queues 1 to {len(system)} in order")
    members = np.zeros((len(system), len(groups)))
    for column, span in enumerate(spans):
        if len({system.queues[i].replace(name=None) for i in span}) > 1:
            raise InputError(f"the queues {groups[column]} differ, so they form no group")
        members[span, column] = 1
    return members
