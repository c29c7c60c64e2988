"""The models of Mapp et al. (2010) under one name, as the chapter's short programs call them."""

from polling_systems.chapters.zero_server_chain.batch_service import gate_limited, partial_batch
from polling_systems.chapters.zero_server_chain.printed import gate_limited_geometric
from polling_systems.chapters.zero_server_chain.zero_server import ZeroServerChain

__all__ = ["ZeroServerChain", "gate_limited", "gate_limited_geometric", "partial_batch"]
