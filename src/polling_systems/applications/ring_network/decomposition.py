"""End-to-end delay as the sum of three delays on separate rings (Groenendijk 1990, 8.4.4)."""

from typing import Any

import numpy as np

from polling_systems.applications.pooling import group_delays
from polling_systems.applications.ring_network.network import (
    Delays,
    NetworkResult,
    RingNetwork,
    require_network,
)
from polling_systems.numerics.arrays import Floats
from polling_systems.simulation.run import checked_seed

_USERS, _BRIDGE, _BOUND_FOR = 0, 1, slice(2, None)


def decompose(network: RingNetwork, method: str = "groenendijk", **options: Any) -> NetworkResult:
    """Solve each ring alone by a method of `solve`, as if Poisson streams fed the bridges.

    The result is approximate whatever the method. With "simulation", which takes `customers` per
    ring and `seed`, the Poisson streams are the only approximation.
    """
    require_network(network)
    network.check_stability()
    count, seed = len(network.rings), None
    settings = [options] * (count + 1)
    if method == "simulation":
        seed = checked_seed(options.get("seed"))
        seeds = np.random.SeedSequence(seed).generate_state(count + 1)
        settings = [options | {"seed": int(own)} for own in seeds]

    shares = [*map(_groups, network.routing), np.eye(count)]
    found = [
        group_delays(part, groups, method, **own)
        for part, groups, own in zip(network.parts, shares, settings, strict=True)
    ]
    halfwidth = None
    if squares := [part.halfwidth**2 for part in found if part.halfwidth is not None]:
        halfwidth = Delays(*map(np.sqrt, _added(squares)))  # the runs are independent
    names = [*(f"Ring {m + 1}" for m in range(count)), "Backbone"]
    return NetworkResult(
        network=network,
        method=f"decomposition with {method}",
        kind="approximate",
        delay=_added([part.mean for part in found]),
        halfwidth=halfwidth,
        seed=seed,
        warnings=tuple(
            f"{name}: {warning}"
            for name, part in zip(names, found, strict=True)
            for warning in part.result.warnings
        ),
    )


def _groups(routing: Floats) -> Floats:
    """Columns for the users, the bridge, and the users' frames bound for each ring."""
    is_user = np.arange(len(routing)) < len(routing) - 1
    return np.column_stack([is_user, ~is_user, routing * is_user[:, None]])


def _added(by_part: list[Floats]) -> Delays:
    local, backbone = np.array(by_part[:-1]), by_part[-1]
    end_to_end = local[:, _BOUND_FOR] + backbone[:, None] + local[None, :, _BRIDGE]
    return Delays(local[:, _USERS], backbone, local[:, _BRIDGE], end_to_end)
