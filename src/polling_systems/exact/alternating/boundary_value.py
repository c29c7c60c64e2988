"""The default method for two 1-limited queues. It covers the whole stable region."""

from polling_systems.exact.alternating.assumptions import ALTERNATING
from polling_systems.method import Method, Tails
from polling_systems.model.system import System
from polling_systems.numerics.transforms import WaitTransform
from polling_systems.result import Result


def _compute(system: System, digits: int | None = None) -> Result:
    from polling_systems.exact.alternating import nystrom, refinement

    return refinement.compute(nystrom.ROUTE, system, digits)


def _wait_transform(system: System) -> WaitTransform:
    from polling_systems.exact.alternating.wait_transform import wait_transform

    return wait_transform(system)


METHOD = Method(
    name="boundary-value",
    kind="exact",
    summary="Two 1-limited queues: the boundary value problem, solved on the kernel's contour.",
    assumptions=ALTERNATING,
    compute=_compute,
    any_precision=True,
    tails=Tails(_wait_transform),
)
