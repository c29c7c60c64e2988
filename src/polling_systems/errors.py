"""The errors that the library raises on purpose. The command line shows no traceback for them."""

import difflib
from collections.abc import Iterable


class PollingError(Exception):
    """Base class of every refusal."""


class InputError(PollingError, ValueError):
    """A model, file, name or option is not valid."""


class UnstableError(InputError):
    """The system has no steady state."""


class NotApplicableError(InputError):
    """The method does not cover the system, or the system exceeds the method's size limit."""


class ConvergenceError(PollingError, ArithmeticError):
    """A numerical method could not reach the accuracy asked of it."""


class BuildError(PollingError):
    """A chapter or the book failed to build."""


class WorkerError(PollingError):
    """The processes or the cluster that should do the work were lost, or cannot do it."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    allowed = f"; allowed: {', '.join(names)}" if 0 < len(names) <= 25 else ""
    return InputError(f"unknown {what} {str(name)[:80]!r}{hint}{allowed}")
