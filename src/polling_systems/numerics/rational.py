"""Model parameters: floats that remember the exact number they were written as.

A user who writes 0.7 means seven tenths. Double precision cannot tell the difference, but a
50-digit result can, and so can a stability condition that holds with equality.
"""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from polling_systems.errors import InputError

#: What a model parameter may be given as. Text is a decimal or a ratio such as "1/3".
Number = float | Fraction | Decimal | str

#: Parameters lie within 10^±LARGEST_EXPONENT, so that their third powers fit a float.
LARGEST_EXPONENT = 100


class Rational(float):
    """A float with its exact value attached. Arithmetic on it gives plain floats."""

    fraction: Fraction

    def __new__(cls, fraction: Fraction) -> Self:
        self = super().__new__(cls, fraction)
        self.fraction = fraction
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Rational, (self.fraction,)


def exact(value: float) -> Fraction:
    """The number that a parameter stands for: for a plain float, its shortest decimal."""
    if isinstance(value, Rational):
        return value.fraction
    return Fraction(Decimal(repr(float(value))))


def real(name: str, value: object, *, positive: bool = False) -> float:
    """Validate a finite, non-negative parameter, and keep its exact value."""
    wanted = f"{name} must be a finite number {'above 0' if positive else 'of at least 0'}"
    shown = repr(value) if isinstance(value, str) else str(value)
    try:
        number = _read(value)
    except OverflowError:
        number = math.nan
        wanted = _within_range(name)
    except (ArithmeticError, TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number) or number < 0 or (positive and number == 0):
        raise InputError(f"{wanted}, not {shown[:60]}")
    if number and not 10.0**-LARGEST_EXPONENT <= number <= 10.0**LARGEST_EXPONENT:
        raise InputError(f"{_within_range(name)}, not {shown[:60]}")
    return number or 0.0


def whole(name: str, value: object, least: int, most: int) -> int:
    """Validate a whole number from `least` to `most`. A float such as 1e6 counts."""
    try:
        number = _read(value)
        if math.isfinite(number) and least <= number <= most:
            fraction = exact(number)
            if fraction.denominator == 1:
                return int(fraction)
    except (ArithmeticError, TypeError, ValueError):
        pass
    raise InputError(
        f"{name} must be a whole number from {least:,} to {most:,}, not {str(value)[:60]}"
    )


def probability(name: str, value: object) -> float:
    """Validate a number from 0 to 1."""
    number = real(name, value)
    if number > 1:
        raise InputError(f"{name} is a probability and must lie between 0 and 1, not {value}")
    return number


def _within_range(name: str) -> str:
    return f"{name} must lie between 1e-{LARGEST_EXPONENT} and 1e{LARGEST_EXPONENT}"


def _read(value: object) -> float:
    if isinstance(value, bool):
        raise TypeError
    if isinstance(value, Rational):
        return value
    if isinstance(value, str):
        value = Fraction(value.replace(" ", "")) if "/" in value else Decimal(value)
    if isinstance(value, Decimal):
        if value and abs(value.adjusted()) > 2 * LARGEST_EXPONENT:
            raise OverflowError  # before 1e999999999 is expanded into an integer
        value = Fraction(value) if value.is_finite() else math.nan
    if isinstance(value, numbers.Rational):
        fraction = Fraction(int(value.numerator), int(value.denominator))
        return float(fraction) if exact(float(fraction)) == fraction else Rational(fraction)
    if isinstance(value, numbers.Real):
        return float(value)
    raise TypeError
