"""Two 1-limited queues by the route of Groenendijk (1990), section 6.2.5.

`conformal` maps the kernel's contour to the unit circle, and `riemann` solves the problem there.
In heavy traffic with nearly equal rates the map cannot be resolved, and the method refuses.
"""

from polling_systems.exact.alternating.assumptions import ALTERNATING
from polling_systems.method import Method
from polling_systems.model.system import System
from polling_systems.result import Result


def _compute(system: System, digits: int | None = None) -> Result:
    from polling_systems.exact.alternating import refinement, riemann

    return refinement.compute(riemann.ROUTE, system, digits)


METHOD = Method(
    name="theodorsen",
    kind="exact",
    summary="Two 1-limited queues: the boundary value problem, mapped conformally to a circle.",
    assumptions=ALTERNATING,
    compute=_compute,
    any_precision=True,
)
