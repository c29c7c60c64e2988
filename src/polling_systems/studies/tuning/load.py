"""The highest load within a delay target, all rates growing in proportion."""

import math
from collections.abc import Callable

from polling_systems.errors import InputError
from polling_systems.model.stability import is_provably_stable
from polling_systems.model.system import System
from polling_systems.result import Result
from polling_systems.studies.tuning.judge import Judge
from polling_systems.studies.tuning.outcome import Tuning, verdict
from polling_systems.studies.tuning.targets import Targets
from polling_systems.studies.variation import at_load, largest_stable_load

#: Loads are tried to this many significant digits of the largest stable one.
DIGITS = 4
#: The first step away from a simulated estimate, and the lightest load simulated, as shares of it.
STEP = 0.005


def _last_true(holds: Callable[[int], bool], low: int, high: int, within: int = 1) -> int:
    """Bisection, given that `holds` is true at `low` and false at `high`."""
    while high - low > within:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def highest_load(system: System, targets: Targets, judge: Judge) -> Tuning:
    """Bisect by the ranking, and then step to a load at which the targets are confirmed."""
    ceiling = min(largest_stable_load(system), 1.0)
    decimals = DIGITS - math.ceil(math.log10(ceiling))

    def load(n: int) -> float:
        return round(n * 10.0**-decimals, decimals)

    def stable(n: int) -> bool:
        try:
            return is_provably_stable(at_load(system, load(n)))
        except InputError:  # more than one Bernoulli arrival per slot
            return False

    def promising(n: int) -> bool:
        return bool(targets.ratios(judge.rank(at_load(system, load(n)))).max() <= 1)

    seen: dict[int, Result] = {}

    def confirmed(n: int) -> bool:
        seen[n] = judge.confirm(at_load(system, load(n)), targets.decided)
        return bool(targets.met(seen[n]).all())

    top = max(_last_true(stable, 0, math.ceil(ceiling * 10**decimals) + 1), 1)
    finest = 1 if judge.has_formula(system) else math.ceil(STEP * top)
    low = high = max(_last_true(promising, 0, top + 1, finest), finest)
    step = finest
    if confirmed(low):
        while (high := min(low + step, top + 1)) <= top and confirmed(high):
            low, step = high, 2 * step
    else:
        while not confirmed(low := max(high - step, finest)):
            if low == finest:
                return _too_tight(targets, seen, load)
            high, step = low, 2 * step
    exact = seen[low].kind == "exact" and seen.get(high, seen[low]).kind == "exact"
    low = _last_true(confirmed, low, high, 1 if exact else 2 * math.ceil(STEP * top))

    missed = [n for n, result in seen.items() if n > low and targets.missed(result).any()]
    step = 4 * math.ceil(STEP * top)
    while not missed and low + step <= top and step <= 16 * STEP * top:
        if not confirmed(low + step) and targets.missed(seen[low + step]).any():
            missed.append(low + step)
        step *= 2
    if missed:
        above = f"At {load(min(missed)):g} a target is missed."
    elif low == top:
        above = "That is the highest load tried: the search stays stable, and at or below 1."
    else:
        above = "Higher loads could be neither confirmed nor ruled out."
    finite = any(queue.capacity for queue in system.queues)
    return Tuning(
        status="met",
        summary=(
            f"The load can be {load(low):g}, which is {load(low) / system.load:.4g} times the "
            f"model's. {verdict(targets, seen[low])[1]} {above}"
        ),
        setting=load(low),
        result=seen[low],
        targets=targets,
        details={"missed_at": load(min(missed)) if missed else None},
        notes=("The load is that offered, and the waits are of accepted customers.",) * finite,
    )


def _too_tight(targets: Targets, seen: dict[int, Result], load: Callable[[int], float]) -> Tuning:
    lightest = min(seen)
    status, evidence = verdict(targets, seen[lightest])
    fact = "cannot be met" if status == "not met" else "could not be confirmed"
    return Tuning(
        status=status,
        summary=f"The targets {fact} even at a load of {load(lightest):g}. {evidence}",
        setting=load(lightest),
        result=seen[lightest],
        targets=targets,
    )
