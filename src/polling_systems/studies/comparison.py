"""Every method that applies to a system, side by side."""

from dataclasses import dataclass
from typing import Any

from polling_systems.errors import ConvergenceError, NotApplicableError
from polling_systems.method import Method, checked_quantiles, require_system
from polling_systems.model.stability import check_stability
from polling_systems.model.system import System
from polling_systems.result import Result
from polling_systems.solve import applicable_methods, get_method

_TRUST = ("exact", "simulated", "approximate")


@dataclass(frozen=True)
class Comparison:
    """Results by method (exact, simulated, approximate), and why each other method gave none."""

    results: dict[str, Result]
    refusals: dict[str, str]

    @property
    def reference(self) -> Result:
        """The most trustworthy result."""
        return next(iter(self.results.values()))


def compare(system: System, **simulation: Any) -> Comparison:
    """Solve a system by every method that applies. `simulation` are options of `simulate`."""
    require_system(system)
    check_stability(system)
    # Read once, since the first method would use up an iterator.
    simulation["quantiles"] = checked_quantiles(simulation.get("quantiles", ()))
    results, refusals = [], {}
    for name, obstacle in applicable_methods(system).items():
        method = get_method(name)
        if obstacle is not None:
            refusals[name] = obstacle
        elif not method.affordable(system):
            refusals[name] = "it would be slow; solve uses it if it is named"
        else:
            try:
                results.append(method(system, **_options(method, system, simulation)))
            except (ConvergenceError, NotApplicableError) as error:
                refusals[name] = str(error)
    if not results:
        raise NotApplicableError(f"no method applies; simulation: {refusals['simulation']}")
    results.sort(key=lambda result: _TRUST.index(result.kind))
    return Comparison({result.method: result for result in results}, refusals)


def _options(method: Method, system: System, simulation: dict[str, Any]) -> dict[str, Any]:
    if method.kind == "simulated":
        return simulation
    if method.obstacle(system, quantiles=True) or not method.is_affordable(system, quantiles=True):
        return {}
    return {"quantiles": simulation["quantiles"]}
