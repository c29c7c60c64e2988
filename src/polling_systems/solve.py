"""Picks a method for a system."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from polling_systems.errors import ConvergenceError, InputError, NotApplicableError, unknown
from polling_systems.method import MAX_DIGITS, Method, require_system
from polling_systems.model.stability import check_stability
from polling_systems.model.system import System
from polling_systems.numerics.rational import whole
from polling_systems.result import Result

#: Every method, and the module whose METHOD implements it. Modules are imported when needed.
#: Left to itself, `solve` takes the first exact method that applies.
METHODS = {
    "boundary-value": "exact.alternating.boundary_value",
    "symmetric": "exact.symmetric",
    "branching": "exact.branching",
    "exhaustive-limited": "exact.exhaustive_limited",
    "markov-chain": "exact.markov_chain",
    "theodorsen": "exact.alternating.theodorsen",
    "groenendijk": "approx.groenendijk",
    "groenendijk-refined": "approx.groenendijk_refined",
    "fuhrmann-wang": "approx.fuhrmann_wang",
    "kuehn": "approx.kuehn",
    "hashida-ohara": "approx.hashida_ohara",
    "tran-gia-raith": "approx.tran_gia_raith",
    "mapp": "approx.mapp",
    "simulation": "simulation.run",
}


def _written(name: str) -> bool:  # TEMPORARY, while the methods are being written
    try:
        return bool(get_method(name))
    except (ImportError, AttributeError):
        return False


def get_method(name: str) -> Method:
    """The method of this name."""
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    return import_module(f"polling_systems.{METHODS[name]}").METHOD


def applicable_methods(system: System) -> dict[str, str | None]:
    """For every method, None if it applies to the system, and otherwise why not."""
    return {name: get_method(name).obstacle(system) for name in METHODS if _written(name)}


def solve(
    system: System, method: str | None = None, *, digits: int | None = None, **options: Any
) -> Result:
    """The steady state of a system: exact where a method applies, and otherwise simulated.

    Parameters
    ----------
    method
        A name from `METHODS`. An approximation is used only when it is named.
    digits
        Significant digits, up to 200. The result then holds mpmath numbers, and the system's
        parameters are read as the decimals they were written as.
    options
        Passed to the method. Without a named method these are the options of `simulate`, and
        matter only if it comes to a simulation.

    Raises
    ------
    UnstableError
        If the system has no steady state.
    NotApplicableError
        If the named method does not cover the system, or no method can give `digits`.
    ConvergenceError
        If the method cannot reach its accuracy.
    """
    require_system(system)
    if method is not None:
        return get_method(method)(system, digits, **options)
    if digits is not None:
        digits = whole("digits", digits, 1, MAX_DIGITS)
    for option in options.keys() - {"customers", "precision", "seed", "jobs", "progress"}:
        raise InputError(f"the option {option!r} needs a named method")
    check_stability(system)

    obstacles, setbacks = [], []
    for name, module in METHODS.items():
        if not module.startswith("exact.") or not _written(name):
            continue
        candidate = get_method(name)
        if (obstacle := candidate.obstacle(system, digits)) is not None:
            obstacles.append(f"{name}: {obstacle}")
        elif not candidate.affordable(system):
            setbacks.append(f"{name} applies, but would be slow; name it to use it.")
        else:
            try:
                return candidate(system, digits)
            except ConvergenceError as error:
                if digits is not None:
                    raise
                setbacks.append(f"{name} gave up: {error}")
    if digits is not None:
        raise NotApplicableError(
            f"no exact method gives {digits} digits for this system\n  " + "\n  ".join(obstacles)
        )
    result = get_method("simulation")(system, **options)
    why = "This is simulated." if setbacks else "No exact method applies, so this is simulated."
    return replace(result, notes=(why, *setbacks, *result.notes))
