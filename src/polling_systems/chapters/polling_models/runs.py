"""Reading a simulation's result."""

from polling_systems.numerics.arrays import Floats
from polling_systems.result import Result


def halfwidths(run: Result) -> Floats:
    """The half-widths of a simulation's mean waits."""
    assert run.halfwidth is not None
    return run.halfwidth
