"""The one place that chooses nodes and precision, estimates errors, and gives up.

The error estimate has two parts. Discretisation: the greatest relative change in any measure since
the previous, coarser solution; as both routes converge geometrically, it is generous. Rounding: a
first-order bound for the three unknowns, carried through the formulas for the measures.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polling_systems.errors import ConvergenceError
from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.exact.alternating.measures import NAMES, Measures
from polling_systems.exact.alternating.solution import Solution, Unknowns, UnresolvedError
from polling_systems.model.system import System
from polling_systems.numerics.elementary import Value
from polling_systems.numerics.precision import DOUBLE, largest, to_mpmath, working_precision
from polling_systems.result import Result

#: The relative error allowed in every measure when no digits are asked for.
TOLERANCE = 5e-11

#: Bits beyond those that the tolerance and the rounding bound call for.
_GUARD_BITS = 32
_MAX_BITS = 4096
#: The closed formulas are cheap, so they get enough extra bits for any cancellation.
_FORMULA_BITS = 1024
#: Once the change is below this, double precision has told what it can about the nodes needed.
_NEARLY_RESOLVED = 1e-8


@dataclass(frozen=True)
class Route:
    """One way to discretise the boundary value problem."""

    name: str
    #: Solves with a given number of nodes; may start from a coarser solution.
    solve: Callable[[Kernel, int, Solution | None], Solution]
    first_nodes: int
    #: The admissible number of nodes at or above a wish.
    round_up: Callable[[float], int]
    #: The most nodes, given the bits.
    most_nodes: Callable[[int], int]
    #: What to tell a user whose system it cannot resolve.
    advice: str


@dataclass(frozen=True)
class Level:
    """The measures at one number of nodes and one precision, as rows in the order of `NAMES`."""

    solution: Solution
    bits: int
    values: Value
    rounding: Value

    def relative(self, errors: Value) -> float:
        """The greatest of `errors` in proportion to the measures. A measure of 0 is exact."""
        return float(largest(errors / np.where(self.values == 0, 1, self.values)))


def solve_level(
    route: Route, system: System, nodes: int, bits: int, coarser: Level | None = None
) -> Level:
    """Solve once, without judging the resolution."""
    with working_precision(bits) as one:
        same = coarser is not None and coarser.bits == bits
        kernel = coarser.solution.kernel if coarser and same else Kernel(system, one)
        if not kernel.tip_width > 0:
            raise ConvergenceError("the contour has a corner at this precision")
        solution = route.solve(kernel, nodes, coarser.solution if coarser else None)
        unknowns, rounding = solution.unknowns()
        if not largest(np.array([*unknowns, *rounding])) < math.inf:
            raise ConvergenceError("the solution overflows")
    with working_precision(bits + _FORMULA_BITS) as one:
        measures = Measures(kernel, one)
        found, shift = (np.array(v).astype(object) * one for v in (unknowns, rounding))
        values = measures.table(Unknowns(*found))
        # Each measure depends on one unknown only, so all three can be moved at once.
        return Level(solution, bits, values, abs(measures.table(Unknowns(*found + shift)) - values))


def resolve(route: Route, system: System, digits: int | None) -> tuple[Level, float]:
    """Refine until the tolerance is met. Returns the last level and its relative change."""
    tolerance = TOLERANCE if digits is None else 10.0 ** -(max(digits, 11) + 1)
    least_bits = _GUARD_BITS + math.ceil(-math.log2(tolerance))
    nodes, bits, coarser = route.first_nodes, DOUBLE, None
    changes: list[tuple[int, float]] = []  # the error at each number of nodes, as far as known
    while nodes <= route.most_nodes(bits) and bits <= _MAX_BITS:
        try:
            level = solve_level(route, system, nodes, bits, coarser)
        except UnresolvedError:
            break
        except (ConvergenceError, np.linalg.LinAlgError):
            bits = max(least_bits, 2 * bits)  # overflow, or a root that rounding hides
            continue
        rounding, change = level.relative(level.rounding), math.inf
        if coarser is not None:
            change = level.relative(level.values - coarser.values)
            if change + rounding <= tolerance and (digits is None or bits > DOUBLE):
                return level, change
            if change > coarser.relative(coarser.rounding):
                changes.append((coarser.solution.nodes, change))

        # Doubles are cheap, so stay with them for as long as they tell how many nodes are needed.
        stalled = len(changes) > 1 and _NEARLY_RESOLVED > changes[-1][1] > changes[-2][1] / 2
        exhausted = change < max(_NEARLY_RESOLVED, 4 * rounding)
        too_coarse = rounding > tolerance / 4 or (bits == DOUBLE and (stalled or bool(digits)))
        if too_coarse and (exhausted or bits > DOUBLE):
            lost = max(0, bits + math.ceil(math.log2(min(max(rounding, 1e-300), 1e300))))
            bits = max(least_bits + lost, bits + _GUARD_BITS)
            if rounding > _NEARLY_RESOLVED:  # nothing can be learnt from this level
                coarser, nodes = None, coarser.solution.nodes if coarser else nodes
                continue
        coarser, nodes = level, _more_nodes(route, nodes, bits, changes, tolerance)

    reached = f"; results still change by {changes[-1][1]:.1g}" if changes else ""
    raise ConvergenceError(
        f"{route.name} cannot resolve this system to a relative error of {tolerance:.0e} "
        f"with {min(nodes, route.most_nodes(bits)):,} nodes{reached}. {route.advice}"
    )


def _more_nodes(
    route: Route, nodes: int, bits: int, changes: list[tuple[int, float]], tolerance: float
) -> int:
    """Extrapolate the geometric convergence, but grow by at least a fifth and at most twofold."""
    wish = 1.5 * nodes
    if len(changes) > 1:
        (few, before), (many, after) = changes[-2:]
        if after < before:
            per_node = math.log(before / after) / (many - few)
            wish = many + 1.1 * math.log(after / tolerance) / per_node
    least = route.round_up(1.2 * nodes)
    return max(least, min(route.round_up(min(wish, 2 * nodes)), route.most_nodes(bits)))


def compute(route: Route, system: System, digits: int | None) -> Result:
    """The `Result` of a route."""
    level, change = resolve(route, system, digits)
    with working_precision(level.bits + _GUARD_BITS):
        values = level.values * 1
        errors = abs(values) * (change + 2.0 ** -min(level.bits, 1000)) + level.rounding
    if digits is None:
        values = values.astype(float)
        errors = errors.astype(float) + np.spacing(values) * (values != 0)
    else:
        values, errors = to_mpmath(values), to_mpmath(errors)
    kernel = level.solution.kernel
    return Result(
        system=system,
        method=route.name,
        kind="exact",
        mean_wait=values[0],
        error=errors[0],
        measures=dict(zip(NAMES[1:], values[1:], strict=True)),
        measure_errors=dict(zip(NAMES[1:], errors[1:], strict=True)),
        details={
            **level.solution.details,
            "bits": level.bits,
            "contour_encloses_2r2": level.solution.encloses_2r2,
        },
        digits=digits,
        notes=()
        if kernel.unit
        else (
            "Without switch-over times an empty system has infinitely many cycles of length 0, "
            "so the cycle measures are limits.",
        ),
    )
