"""Released names that now live elsewhere, and the import hook that keeps them working.

This file runs when the package is imported, so it loads next to nothing.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Old name to new, within `polling_systems`: "module" for a whole one, or "module:name".
#: If the old module still exists, it ends with `__getattr__ = Forwarder(__name__)`.
MOVED = {
    "applications.switch.calibration": "chapters.bursty_switch.calibration",
    "applications.switch:lengths_at_loss": "chapters.bursty_switch.calibration:lengths_at_loss",
    "approx.kuehn.printed": "chapters.conditional_cycles.printed",
    "approx.mapp.batch_service:GateLimited": "chapters.zero_server_chain.batch_service:GateLimited",
    "approx.mapp.batch_service:PartialBatch": "chapters.zero_server_chain.batch_service:PartialBatch",
    "approx.mapp.batch_service:gate_limited": "chapters.zero_server_chain.batch_service:gate_limited",
    "approx.mapp.batch_service:gate_limited_geometric": "chapters.zero_server_chain.printed:gate_limited_geometric",
    "approx.mapp.batch_service:partial_batch": "chapters.zero_server_chain.batch_service:partial_batch",
    "approx.mapp.polling:symmetric_sojourn": "chapters.zero_server_chain.printed:symmetric_sojourn",
    "approx.mapp.zero_server": "chapters.zero_server_chain.zero_server",
    "approx.mapp:GateLimited": "chapters.zero_server_chain.batch_service:GateLimited",
    "approx.mapp:PartialBatch": "chapters.zero_server_chain.batch_service:PartialBatch",
    "approx.mapp:ZeroServerChain": "chapters.zero_server_chain.zero_server:ZeroServerChain",
    "approx.mapp:gate_limited": "chapters.zero_server_chain.batch_service:gate_limited",
    "approx.mapp:gate_limited_geometric": "chapters.zero_server_chain.printed:gate_limited_geometric",
    "approx.mapp:partial_batch": "chapters.zero_server_chain.batch_service:partial_batch",
    "approx.mapp:symmetric_sojourn": "chapters.zero_server_chain.printed:symmetric_sojourn",
    "approx.refined_readings": "chapters.approximations.printed",
    "approx.tran_gia_raith.original": "chapters.finite_buffers.printed",
    "approx.tran_gia_raith:original_iteration": "chapters.finite_buffers.printed:original_iteration",
    "exact.alternating.chain": "chapters.alternating_service.chain",
    "exact.alternating.diagnostics": "chapters.alternating_service.diagnostics",
    "exact.alternating.printed": "chapters.alternating_service.printed",
    "exact.exhaustive_limited_printed": "chapters.exhaustive_limited.printed",
    "laws.printed:batch_term": "chapters.discrete_time.printed:batch_term",
    "laws.printed:centre_wait": "chapters.polling_tables.printed:centre_wait",
    "laws.printed:continuous_law": "chapters.pseudoconservation_law.printed:continuous_law",
    "laws.printed:slotted_law": "chapters.discrete_time.printed:slotted_law",
    "laws.printed:table_law": "chapters.polling_tables.printed:table_law",
    "laws.scan:scan_gain": "chapters.polling_tables.closed_forms:scan_gain",
    "laws.star:balanced_star_gain": "chapters.polling_tables.closed_forms:balanced_star_gain",
    "laws.star:corresponding_cycle": "chapters.polling_tables.closed_forms:corresponding_cycle",
    "laws.star:star_gain": "chapters.polling_tables.closed_forms:star_gain",
    "laws.star:star_value": "chapters.polling_tables.closed_forms:star_value",
    "laws.star:work_saved": "chapters.polling_tables.closed_forms:work_saved",
    "publishing.diagrams.alternating_service": "chapters.alternating_service.diagrams",
    "publishing.diagrams.cycles:one_limited_wait": "chapters.approximations.diagrams:one_limited_wait",
    "publishing.diagrams.cycles:two_kinds_of_cycle": "chapters.conditional_cycles.diagrams:two_kinds_of_cycle",
    "publishing.diagrams.discrete_time": "chapters.discrete_time.diagrams",
    "publishing.diagrams.exhaustive_limited": "chapters.exhaustive_limited.diagrams",
    "publishing.diagrams.limited_service_exact": "chapters.limited_service_exact.diagrams",
    "publishing.diagrams.polling_models:bus_route": "chapters.polling_models.diagrams:bus_route",
    "publishing.diagrams.polling_models:crossing": "chapters.polling_models.diagrams:crossing",
    "publishing.diagrams.polling_models:polling_model": "chapters.polling_models.diagrams:polling_model",
    "publishing.diagrams.polling_models:queue_lengths": "chapters.polling_models.figures:queue_lengths",
    "publishing.diagrams.polling_tables": "chapters.polling_tables.diagrams",
    "publishing.diagrams.pseudoconservation_law": "chapters.pseudoconservation_law.diagrams",
    "publishing.diagrams.server_chains": "chapters.zero_server_chain.diagrams",
    "publishing.diagrams.switch": "chapters.bursty_switch.diagrams",
    "publishing.diagrams.token_rings:backbone": "chapters.interconnected_rings.diagrams:backbone",
    "publishing.diagrams.token_rings:bridge": "chapters.interconnected_rings.diagrams:bridge",
    "publishing.diagrams.token_rings:frame": "chapters.token_rings.diagrams:frame",
    "publishing.diagrams.token_rings:layers": "chapters.token_rings.diagrams:layers",
    "publishing.diagrams.token_rings:two_rings": "chapters.interconnected_rings.diagrams:two_rings",
    "publishing.diagrams.tuning": "chapters.tuning.diagrams",
    "publishing.diagrams.waiting_time_tails": "chapters.waiting_time_tails.diagrams",
    "publishing.diagrams.work_decomposition:ancestral_line": "chapters.work_decomposition.figures:ancestral_line",
    "publishing.diagrams.work_decomposition:cyclic_service_model": "chapters.work_decomposition.diagrams:cyclic_service_model",
    "publishing.diagrams.work_decomposition:paused_workload": "chapters.work_decomposition.figures:paused_workload",
    "publishing.diagrams.work_decomposition:shared_workload": "chapters.work_decomposition.figures:shared_workload",
    "publishing.diagrams.work_decomposition:telling_stretch": "chapters.work_decomposition.figures:telling_stretch",
    "publishing.diagrams.which_method:error_maps": "chapters.which_method.figures:error_maps",
    "publishing.diagrams.which_method:traffic_shapes": "chapters.which_method.diagrams:traffic_shapes",
    "simulation.ancestry": "chapters.work_decomposition.ancestry",
    "simulation.decomposition": "chapters.work_decomposition.decomposition",
    "simulation.replay": "chapters.work_decomposition.replay",
    "studies.alternating_tables": "chapters.alternating_service.tables",
    "studies.error_grid": "chapters.which_method.error_grid",
    "studies.exact_thesis_tables": "chapters.limited_service_exact.tables",
    "studies.group_waits": "chapters.approximations.group_waits",
    "studies.identical_queues": "chapters.conditional_cycles.identical_queues",
    "studies.law_check": "chapters.pseudoconservation_law.law_check",
    "studies.thesis_cases": "chapters.approximations.cases",
    "studies.thesis_tables": "chapters.approximations.tables",
}
_PREFIX = f"{__package__}."


class Forwarder:
    """A module's `__getattr__`, which finds the names and submodules that have left it."""

    def __init__(self, module: str) -> None:
        self._module = module.removeprefix(_PREFIX)

    def __call__(self, name: str) -> object:
        target = MOVED.get(f"{self._module}:{name}") or MOVED.get(f"{self._module}.{name}")
        if target is None:
            raise AttributeError(f"module {_PREFIX + self._module!r} has no attribute {name!r}")
        module, _, member = target.partition(":")
        home = import_module(_PREFIX + module)
        return getattr(home, member) if member else home


class _Finder:
    """Comes last among Python's finders, and so is asked only for modules that have no file."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        old = name.removeprefix(_PREFIX)
        if old != name and (old in MOVED or _members(old)):
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PREFIX)
        if old in MOVED:
            sys.modules[module.__name__] = import_module(_PREFIX + MOVED[old])
        else:  # its names went to several modules
            vars(module).update(__getattr__=Forwarder(old), __all__=_members(old))


def _members(module: str) -> list[str]:
    return [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]


def install() -> None:
    """Let `import` find the modules that have moved."""
    sys.meta_path.append(_Finder())
