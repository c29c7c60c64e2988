"""What an input buffer with independent service times can do, whatever supplies those times.

Every reading of the lost formulas for the bus and the output ends in such a buffer. Giving it the
service time that produces a known loss shows the mean length that must go with that loss.
"""

import numpy as np

from polling_systems.applications.switch.model import Switch, require_switch
from polling_systems.errors import InputError, NotApplicableError
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import probability, whole

_MAX_WORK = 200_000


def lengths_at_loss(switch: Switch, link: int, loss: float) -> dict[str, float]:
    """The mean length of one input (counted from 0) when its service time is fitted to `loss`.

    There is one value for each of three shapes of the service time: `steady` (two neighbouring
    numbers of slots), `geometric` (one slot, repeated by blocking) and `extreme` (1 or N slots).
    The value is NaN if that shape cannot produce the loss.
    """
    require_switch(switch)
    links, loss = len(switch), probability("loss", loss)
    steps = switch.sources[whole("link", link, 0, links - 1)].steps()
    if not 0 < loss < 1:
        raise InputError(f"loss must lie strictly between 0 and 1, not {loss:g}")
    if switch.input_buffer * links**2 > _MAX_WORK:
        raise NotApplicableError("the input buffers are too large for this many links")

    from scipy.optimize import brentq

    from polling_systems.applications.switch.buffers import BufferState, solve_buffer

    def service(shape: str, x: float) -> tuple[Floats, float]:
        """The probabilities r_n and Pb, for a service that lengthens as x goes from 0 to 1."""
        if shape == "geometric":
            return np.ones(1), 0.999 * x
        if shape == "steady":
            return np.maximum(1 - np.abs(np.arange(links) - x * (links - 1)), 0), 0.0
        return np.bincount([0, links - 1], [1 - x, x]).astype(float), 0.0

    def solved(x: float, shape: str) -> BufferState:
        return solve_buffer(
            steps, switch.input_buffer, *service(shape, x), switch.input_frees_first
        )

    def excess(x: float, shape: str) -> float:
        return solved(x, shape).refused - loss

    lengths = dict.fromkeys(("steady", "geometric", "extreme"), np.nan)
    for shape in lengths:
        if excess(0, shape) <= 0 <= excess(1, shape):
            distribution = solved(brentq(excess, 0, 1, (shape,), xtol=1e-8), shape).distribution
            lengths[shape] = float(distribution @ np.arange(len(distribution)))
    return lengths
