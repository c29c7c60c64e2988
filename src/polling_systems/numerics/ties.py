"""Sums of constant times that are meant to be equal, and that rounding would tell apart.

Three times 0.1 is not 0.3 in floating point. Counted in a step that divides them all, such times
are whole numbers, whose sums are exact.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from polling_systems.numerics.arrays import Floats

#: A time this close to a whole number of steps, relatively, is that number. It allows for a few
#: operations in floating point, and for the 15 digits of a spreadsheet.
ROUNDING = 2.0**-45
#: A timeout that k services fill up to this relative error is taken to be filled exactly.
TIMER_SLACK = 1e-12
#: Times tried at once. Measured data can hold 100,000 that share no step.
_TRIED = 32
_PLAIN_DENOMINATOR = 1000


def common_step(times: ArrayLike, finest: float) -> float | None:
    """The largest step, `finest` or more, of which the times are whole multiples up to rounding.

    If there is none for all, it serves those with the simplest ratios, and of many the first.
    None if no time reaches `finest`.
    """
    values = np.asarray(times, dtype=float)
    values = values[values >= finest]
    if not len(values):
        return None
    first = values[: _TRIED // 4].tolist()
    # Start among times that belong together, not from an odd one.
    base = max(first, key=lambda a: sum(_denominator(b / a) <= _PLAIN_DENOMINATOR for b in first))
    parts = 1
    while True:
        counts = snapped(values / (base / parts))
        needs = [_denominator(count) for count in counts[counts % 1 > 0][:_TRIED].tolist()]
        if not needs or base / (parts * min(needs)) < finest:
            return base / parts
        parts *= min(needs)


def snapped(counts: ArrayLike) -> Floats:
    """These numbers, made whole where only rounding keeps them from it."""
    whole = np.rint(counts)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(counts - whole) <= ROUNDING * whole, whole, counts)


def convergents(value: float) -> list[Fraction]:
    """The best fractions for a number, from its whole part to the first within rounding error."""
    rest, found = Fraction(value), []
    (p, p_before), (q, q_before) = (1, 0), (0, 1)
    while True:
        term = math.floor(rest)
        p, p_before, q, q_before = term * p + p_before, p, term * q + q_before, q
        found.append(Fraction(p, q))
        if abs(p / q - value) <= ROUNDING / 2 * value:
            return found
        rest = 1 / (rest - term)


def _denominator(value: float) -> int:
    return convergents(value)[-1].denominator
