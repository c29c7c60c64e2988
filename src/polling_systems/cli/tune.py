"""The command `polling tune`."""

import math
import sys
import time
from collections.abc import Callable
from typing import Annotated

from typer import Argument, Exit, Option

import polling_systems as ps
from polling_systems.cli import display, options
from polling_systems.model.specs import canonical
from polling_systems.studies.tuning import Tuning

_EACH = "[QUEUE=]X"


def tune(
    search: Annotated[
        str, Argument(metavar="SEARCH", help="table, limits, holding-times, buffers or load.")
    ],
    model: options.Model,
    wait: Annotated[
        list[str] | None,
        Option(metavar=_EACH, help="Target for the wait, at all queues or one; may be repeated."),
    ] = None,
    quantile: Annotated[
        str | None, Option(metavar="Q", help="--wait limits this quantile, not the mean.")
    ] = None,
    loss: Annotated[
        list[str] | None, Option(metavar=_EACH, help="Target for the loss probability.")
    ] = None,
    weight: Annotated[
        list[str] | None, Option(metavar=_EACH, help="Weight of a mean wait. Default: the rates.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="QUEUE", help="Change only this queue's limit or timer.")
    ] = None,
    most: Annotated[
        str | None, Option(metavar="X", help="Longest table; largest limit, timer or buffer.")
    ] = None,
    budget: Annotated[
        str | None, Option(metavar="N", help="Most candidates in a local search.")
    ] = None,
    method: Annotated[
        str | None, Option(metavar="NAME", help="Rank the candidates by this method.")
    ] = None,
    customers: Annotated[
        str | None, Option(metavar="N", help="Longest confirming simulation. Default: 1e7.")
    ] = None,
    seed: options.Seed = None,
    encoding: options.Encoding = None,
    as_json: options.AsJson = False,
) -> None:
    """Search for a polling table, limits, holding times, buffers or the highest load.

    The winner is confirmed exactly or by a fresh simulation. The exit code is 1 if the targets
    are not shown to be met.
    """
    found = ps.tune(
        ps.load(model, encoding=encoding),
        search,
        progress=_progress(),
        **options.given(
            wait=_per_queue("--wait", wait),
            quantile=quantile,
            loss=_per_queue("--loss", loss),
            weights=_per_queue("--weight", weight),
            only=only or None,
            most=most,
            budget=budget,
            method=method and canonical(method, "-"),
            customers=customers,
            seed=seed,
        ),
    )
    warnings = found.result.warnings if found.result else ()
    if as_json:
        display.print_json(found.to_dict(), warnings)
    else:
        _show(found)
        display.print_remarks([*found.notes, *(f"warning: {text}" for text in warnings)])
    if not found.succeeded:
        raise Exit(1)


def _per_queue(option: str, words: list[str] | None) -> dict[str, str] | None:
    """The values by queue. The one for all queues comes first, so that the others override it."""
    values: dict[str, str] = {}
    for word in words or ():
        whose, _, value = (part.strip() for part in word.rpartition("="))
        if whose in values:
            raise ps.InputError(
                f"{option} is given twice for {whose or 'all queues'}; "
                f"name a queue as in {option} 2={value}"
            )
        values[whose] = value
    return dict(sorted(values.items(), key=lambda item: bool(item[0]))) or None


def _progress() -> Callable[[int], None]:
    due = time.monotonic() + 5

    def update(candidates: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 10
            print(f"searching: candidate {candidates:,}", file=sys.stderr, flush=True)

    return update


def _show(found: Tuning) -> None:
    display.print_remarks([f"{found.status}: {found.summary}"])
    if (result := found.result) is None:
        return
    system, measured, targets = result.system, found.measured(), found.targets
    spread = measured["error"] if result.kind == "simulated" else [None] * len(system)
    values = list(map(display.number, measured["value"], spread))
    if targets and targets.loss and result.kind == "simulated":
        values = [
            "none seen" if text == "0" and queue.capacity else text
            for text, queue in zip(values, system.queues, strict=True)
        ]
    columns = {"queue": system.names, "discipline": [str(q.discipline) for q in system.queues]}
    if any(queue.capacity for queue in system.queues):
        columns["capacity"] = [str(queue.capacity or "-") for queue in system.queues]
    if found.search == "load":
        columns["rate"] = [f"{queue.rate:.4g}" for queue in system.queues]
    if targets is None:
        columns["visits"] = list(map(str, system.visits_per_cycle))
        columns["weight"] = [f"{weight:.4g}" for weight in found.details["weights"]]
        columns["mean wait"] = values
    else:
        columns[targets.measure] = values
        columns["target"] = ["-" if math.isnan(x) else f"{x:g}" for x in targets.limits]
        columns["verdict"] = [
            "-" if not given else "met" if met else "missed" if missed else "undecided"
            for given, met, missed in zip(
                targets.given, targets.met(result), targets.missed(result), strict=True
            )
        ]
    display.print_table(list(columns), zip(*columns.values(), strict=True), words=2)
    display.print_system(system)
    seed = "" if found.seed is None else f"; seed {found.seed}"
    print(f"{found.candidates:,} candidates, ranked by {' and '.join(found.ranked_by)}{seed}")
