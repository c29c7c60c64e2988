"""Kuehn (1979): the stability of limited service, and an approximation for 1-limited queues."""

from polling_systems.approx.kuehn.conditional import METHOD, tagged_queue, wait_transform
from polling_systems.approx.kuehn.saturation import (
    PartialStability,
    maximum_rate,
    partial_stability,
)
from polling_systems.approx.kuehn.single_queue import TaggedQueue
from polling_systems.approx.kuehn.two_moments import TwoMomentWait, two_moment_wait

__all__ = [
    "METHOD",
    "PartialStability",
    "TaggedQueue",
    "TwoMomentWait",
    "maximum_rate",
    "partial_stability",
    "tagged_queue",
    "two_moment_wait",
    "wait_transform",
]
