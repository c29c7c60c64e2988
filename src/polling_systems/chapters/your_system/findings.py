"""What the chapter's sentences and captions say of the reader's system."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from polling_systems.publishing.markup import markdown_text
from polling_systems.publishing.prose import largest
from polling_systems.result import Result
from polling_systems.studies.comparison import Comparison


class QueueWait(NamedTuple):
    """A queue's position, its name as Markdown, and its mean wait."""

    position: int
    name: str
    wait: float


def worst_and_best(result: Result) -> tuple[QueueWait, QueueWait]:
    """The queues with the longest and the shortest mean wait."""
    waits, names = result.mean_wait, result.system.names
    worst, best = (
        QueueWait(i, markdown_text(names[i]), waits[i])
        for i in (int(np.nanargmax(waits)), int(np.nanargmin(waits)))
    )
    return worst, best


def closest_approximation(comparison: Comparison, reference: Result) -> tuple[str, float] | None:
    """The approximation whose largest error at any queue is least, and that error; if any."""
    waited = reference.mean_wait > 0
    errors = {
        name: largest(answer.mean_wait[waited] / reference.mean_wait[waited] - 1)
        for name, answer in comparison.results.items()
        if answer.kind == "approximate"
    }
    return min(errors.items(), key=lambda item: abs(item[1]), default=None)


def longest_waits(answers: Mapping[str, Result | None]) -> dict[str, float]:
    """The longest mean wait at any queue, for each of the stable answers."""
    return {name: np.nanmax(answer.mean_wait) for name, answer in answers.items() if answer}


def how_solved(means: Result, tails: Result) -> str:
    """How the means and the quantiles were found."""
    first, second = _how(means), _how(tails)
    return first if first == second else f"means are {first}; quantiles are {second}"


def _how(answer: Result) -> str:
    if answer.kind == "simulated":
        return "simulated, with 95% intervals"
    return f"{answer.kind} (`{answer.method}`)"


def how_drawn(answers: Iterable[Result | None]) -> str:
    """What the lines and the points are in a plot of these answers."""
    simulated = [bool(answer and answer.kind == "simulated") for answer in answers]
    lines = [] if all(simulated) else ["lines are exact"]
    points = ["points are simulated, with 95% intervals"] if any(simulated) else []
    return "; ".join(lines + points)


def load_cautions(answers: Iterable[Result | None]) -> str:
    """What the caption of the plot against the load must add about short runs."""
    if doubtful := sum(bool(answer and answer.warnings) for answer in answers):
        return f" At {doubtful} of the loads the simulation warns that it needs more customers."
    return ""
