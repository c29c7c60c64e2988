"""Computed numbers as they stand in a sentence."""

import math
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

#: A relative error with its sign, such as −12%.
SIGNED_PERCENT = "+z.0%"


def number(value: float, form: str = SIGNED_PERCENT) -> str:
    """A number with a true minus sign, or "unknown" for NaN."""
    return "unknown" if math.isnan(value) else format(value, form).replace("-", "−")


def scientific(value: float, digits: int = 2) -> str:
    """A number to this many significant digits, typeset with its power of ten."""
    form = f".{digits - 1}e"
    return with_power_of_ten(format(value, form)) or number(value, form)


def with_power_of_ten(text: str) -> str | None:
    """Text such as "2.5e-04" as Markdown mathematics; None if it has no exponent."""
    power = re.fullmatch(r"(.*)e([-+]?\d+)", text)
    return rf"${power[1]} \times 10^{{{int(power[2])}}}$" if power else None


def listed(values: Iterable[float], form: str = SIGNED_PERCENT) -> str:
    """One or more numbers in the form "a, b and c"."""
    *most, last = (number(value, form) for value in values)
    return f"{', '.join(most)} and {last}" if most else last


def spanned(values: ArrayLike, form: str = SIGNED_PERCENT) -> str:
    """The range "a to b" of the values that are not NaN; one number if both ends read the same."""
    known = _known(values) or [math.nan]
    return " to ".join(dict.fromkeys(number(end, form) for end in (min(known), max(known))))


def largest(errors: ArrayLike) -> float:
    """The error that is furthest from 0, with its sign. NaN counts only if there is no other."""
    return max(_known(errors), key=abs, default=math.nan)


def verdict(holds: bool | np.bool_, *evidence: ArrayLike) -> bool | None:
    """Whether a claim `holds`, or None if any number behind it is NaN."""
    return None if any(np.isnan(numbers).any() for numbers in evidence) else bool(holds)


def _known(values: ArrayLike) -> list[float]:
    return [float(x) for x in np.asarray(values, dtype=float).flat if not math.isnan(x)]
