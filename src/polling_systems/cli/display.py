"""Results as text for a terminal."""

import json
import math
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from polling_systems.files import full_precision
from polling_systems.model.stability import is_provably_stable, stability_margin
from polling_systems.model.system import System
from polling_systems.result import Result
from polling_systems.studies.comparison import Comparison
from polling_systems.studies.tuning import Tuning


def print_json(value: Any, warnings: Iterable[str] = ()) -> None:
    """One object on standard output, and any warnings on standard error."""
    print(json.dumps(value, allow_nan=False))
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> None:
    """Aligned columns, of which the first `words` are text. Nothing is cut or read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, title in enumerate(header):
        table.add_column(Text(title), justify="left" if position < words else "right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    print()
    Console(width=10**5).print(table)
    print()


def print_result(result: Result) -> None:
    """One method's answer, a row per queue."""
    system = result.system
    print(f"method: {result.method} ({_provenance(result)})")
    print_system(system)
    header = ["queue", "discipline", "load", "mean wait", "queue length", "loss"]
    header += [f"{100 * p:.10g}% of waits below" for p in result.quantiles]
    print_table(
        header,
        (
            [
                name,
                str(queue.discipline),
                f"{system.loads[i]:.4g}",
                _wait(result, i),
                number(lengths[i], _at(result.halfwidth, i, rates[i]), shown=False),
                _loss(result, i),
                *(_quantile(result, p, i) for p in result.quantiles),
            ]
            for lengths, rates in [(result.mean_queue_length, result.throughput)]
            for i, (name, queue) in enumerate(zip(system.names, system.queues, strict=True))
        ),
        words=2,
    )
    remarks = ["Waits and queue lengths exclude service."]
    if result.error is not None and (worst := max(map(float, result.error))) > 0:
        remarks.append(f"Estimated numerical error of the waits: {worst:.1e}.")
    if "law_residual" in result.details and result.halfwidth is not None:
        residual, spread = result.details["law_residual"], result.details["law_halfwidth"]
        remarks.append(f"Residual of the pseudoconservation law: {residual:+.3%} ± {spread:.3%}.")
    print_remarks([*remarks, *result.notes, *(f"warning: {text}" for text in result.warnings)])


def print_comparison(comparison: Comparison) -> None:
    """Every method's answer, a row per queue and method."""
    reference, system = comparison.reference, comparison.reference.system
    print_system(system)
    lengths = {name: result.mean_queue_length for name, result in comparison.results.items()}
    rows = []
    for i, name in enumerate(system.names):
        for method, result in comparison.results.items():
            base = float(reference.mean_wait[i])
            apart = float(result.mean_wait[i]) / base - 1 if base > 0 else math.nan
            rows.append(
                [
                    name if result is reference else "",
                    method,
                    result.kind,
                    _wait(result, i),
                    ""
                    if result is reference or math.isnan(apart)
                    else f"{round(apart, 4) + 0:+.2%}",
                    f"{lengths[method][i]:.4g}",
                    _loss(result, i),
                ]
            )
    header = ["queue", "method", "kind", "mean wait", "difference", "queue length", "loss"]
    print_table(header, rows, words=3)
    remarks = [f"Differences are relative to {reference.method}."]
    for method, result in comparison.results.items():
        remarks += [f"{method}: {_provenance(result)}."] * (result.kind == "simulated")
        remarks += [f"warning: {method}: {text}" for text in result.warnings]
    print_remarks(remarks)
    if comparison.refusals:
        print("\nNot used:")
        print_remarks([f"  {name}: {reason}" for name, reason in comparison.refusals.items()])


def print_tuning(found: Tuning) -> None:
    """The outcome of a search, a row per queue."""
    print_remarks([f"{found.status}: {found.summary}"])
    if (result := found.result) is None:
        return
    system, measured, targets = result.system, found.measured(), found.targets
    spread = measured["error"] if result.kind == "simulated" else [None] * len(system)
    values = list(map(number, measured["value"], spread))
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
    print_table(list(columns), zip(*columns.values(), strict=True), words=2)
    print_system(system)
    seed = "" if found.seed is None else f"; seed {found.seed}"
    print(f"{found.candidates:,} candidates, ranked by {' and '.join(found.ranked_by)}{seed}")


def print_system(system: System) -> None:
    """The load, and how far the system is from instability."""
    bounded = all(queue.capacity is not None for queue in system.queues)
    margin = (
        "all buffers are finite" if bounded else f"stability margin {stability_margin(system):.4g}"
    )
    if not is_provably_stable(system):
        margin += " at most: stability is not established"
    print(f"load {system.load:.6g}, {margin}")


def print_remarks(remarks: Iterable[str]) -> None:
    """Each remark on its own lines."""
    import textwrap

    width = max(shutil.get_terminal_size((1000, 0)).columns, 40)
    for remark in remarks:
        print(textwrap.fill(remark, width, subsequent_indent="    "))


def number(value: Any, halfwidth: float | None = None, *, shown: bool = True) -> str:
    """A value to 7 digits, or to the second digit of its half-width."""
    value = float(value)
    if math.isnan(value):
        return "-"
    if not halfwidth or not math.isfinite(halfwidth):
        return f"{value:.7g}"
    decimals = 1 - math.floor(math.log10(halfwidth))
    texts = [
        f"{x:.{max(decimals, 0)}f}" if decimals < 9 else f"{x:.3g}" for x in (value, halfwidth)
    ]
    return " ± ".join(texts) if shown else texts[0]


def _at(values: Any, queue: int, factor: float = 1) -> float | None:
    return None if values is None else float(values[queue]) * factor


def _wait(result: Result, queue: int) -> str:
    if result.digits:
        return full_precision(result.mean_wait[queue], result.digits) or "-"
    return _with_error(result.mean_wait[queue], result.halfwidth, result.error, queue)


def _quantile(result: Result, p: float, queue: int) -> str:
    errors = result.quantile_errors.get(p)
    spread = errors if result.kind == "simulated" else None
    return _with_error(result.quantiles[p][queue], spread, errors, queue)


def _with_error(value: Any, halfwidths: Any, errors: Any, queue: int) -> str:
    """A numerical error is shown only if it reaches the printed digits."""
    error = _at(errors, queue)
    visible = error if error and error > 1e-7 * abs(float(value)) else None
    return number(value, _at(halfwidths, queue) or visible)


def _loss(result: Result, queue: int) -> str:
    if result.kind != "simulated":
        return f"{float(result.loss[queue]):.4g}"
    if result.system.queues[queue].capacity is not None and result.loss[queue] == 0:
        return "none seen"
    return number(result.loss[queue], _at(result.measure_errors.get("loss"), queue))


def _provenance(result: Result) -> str:
    if result.kind != "simulated":
        return result.kind
    return (
        f"simulated, {result.details['customers']:,} customers, seed {result.seed}, 95% intervals"
    )
