"""The Markov chains of Mapp, Thakker and Gemikonakli (2010), and the method `mapp`."""

from polling_systems.approx.mapp.batch_service import (
    GateLimited,
    PartialBatch,
    gate_limited,
    gate_limited_geometric,
    partial_batch,
)
from polling_systems.approx.mapp.polling import METHOD, symmetric_sojourn
from polling_systems.approx.mapp.zero_server import ZeroServerChain

__all__ = [
    "METHOD",
    "GateLimited",
    "PartialBatch",
    "ZeroServerChain",
    "gate_limited",
    "gate_limited_geometric",
    "partial_batch",
    "symmetric_sojourn",
]
