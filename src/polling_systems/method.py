"""What a method is, and the assumptions that methods share.

A module that implements a method defines a `Method`, and `solve.py` lists it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from polling_systems.errors import InputError, NotApplicableError
from polling_systems.model.arrivals import RenewalArrivals
from polling_systems.model.disciplines import Discipline
from polling_systems.model.stability import check_stability
from polling_systems.model.system import System
from polling_systems.numerics.rational import real, whole
from polling_systems.result import Kind, Result

MAX_DIGITS = 200

#: Returns None if a system meets it, and otherwise words that complete "it needs ...".
Assumption = Callable[[System], str | None]


@dataclass(frozen=True)
class Method:
    """A way to solve systems. Calling it checks the system first.

    `compute(system, **options)` returns the `Result`. It receives the option `digits` only if
    `any_precision` is set. `summary` is one line for the manual. `affordable` predicts whether
    a system takes a few seconds at most; if not, `solve` uses the method only when it is named.
    """

    name: str
    kind: Kind
    summary: str
    assumptions: Sequence[Assumption]
    compute: Callable[..., Result]
    any_precision: bool = False
    affordable: Callable[[System], bool] = lambda system: True

    def obstacle(self, system: System, digits: int | None = None) -> str | None:
        """Why the method does not apply, or None if it does."""
        for assumption in self.assumptions:
            if (need := assumption(system)) is not None:
                return f"it needs {need}"
        if digits is not None and not self.any_precision:
            return "it works in double precision only, so leave out digits"
        return None

    def __call__(self, system: System, digits: int | None = None, **options: Any) -> Result:
        if digits is not None:
            options["digits"] = whole("digits", digits, 1, MAX_DIGITS)
        check_stability(system)
        if (obstacle := self.obstacle(system, digits)) is not None:
            raise NotApplicableError(f"{self.name} does not apply: {obstacle}")
        return self.compute(system, **options)


def require_system(system: object) -> None:
    """Refuse anything but a `System`."""
    if not isinstance(system, System):
        raise InputError(f"expected a System, not {system!r:.80}; load() reads one from a file")


def checked_quantiles(quantiles: Iterable[float] | float) -> tuple[float, ...]:
    """The distinct probabilities asked for, each strictly between 0 and 1."""
    given = [quantiles] if isinstance(quantiles, str | float | int) else quantiles
    levels = tuple(dict.fromkeys(real("a quantile", p, positive=True) for p in given))
    if any(p >= 1 for p in levels):
        raise InputError(f"a quantile is a probability below 1, such as 0.99, not {max(levels):g}")
    return levels


def two_queues(system: System) -> str | None:
    """Exactly two queues."""
    return None if len(system) == 2 else f"two queues, and the system has {len(system)}"


def cyclic_order(system: System) -> str | None:
    """No polling table, or one that amounts to cyclic order."""
    return None if system.is_cyclic else "cyclic order, and the system has a polling table"


def continuous_time(system: System) -> str | None:
    """No slots."""
    return "continuous time, and the system is slotted" if system.slotted else None


def infinite_buffers(system: System) -> str | None:
    """No queue has a capacity."""
    for i, queue in enumerate(system.queues):
        if queue.capacity is not None:
            return f"unlimited buffers, and {system.describe(i)} has a capacity"
    return None


def memoryless_arrivals(system: System) -> str | None:
    """Poisson arrival epochs, or in slotted time independent slots. Batches are allowed."""
    for i, queue in enumerate(system.queues):
        if isinstance(queue.arrivals, RenewalArrivals):
            return f"Poisson arrivals, and {system.describe(i)} has renewal arrivals"
    return None


def independent_arrivals(system: System) -> str | None:
    """No joint batches."""
    return (
        "independent arrivals, and the system has joint batches" if system.joint_batches else None
    )


def single_arrivals(system: System) -> str | None:
    """No batches of any kind."""
    for i, queue in enumerate(system.queues):
        if queue.batch.mean != 1:
            return f"single arrivals, and {system.describe(i)} has batches"
    return independent_arrivals(system)


def served_by(*disciplines: Discipline) -> Assumption:
    """Every queue has one of these disciplines, or one that coincides with it."""
    rules = {discipline.rule for discipline in disciplines}

    def assumption(system: System) -> str | None:
        for i, queue in enumerate(system.queues):
            if queue.discipline.rule not in rules:
                wanted = " or ".join(map(str, disciplines))
                return f"{wanted} service, and {system.describe(i)} is {queue.discipline}"
        return None

    return assumption


#: The classical model: cyclic order, continuous time, single Poisson arrivals, no losses.
CLASSICAL = (cyclic_order, continuous_time, infinite_buffers, memoryless_arrivals, single_arrivals)
