"""The switch, and what its three solvers return."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polling_systems.applications.switch.source import InterruptedBernoulli
from polling_systems.errors import InputError
from polling_systems.numerics.arguments import flag, listed
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import probability, whole
from polling_systems.result import Kind

_MAX_LINKS = 256
_MAX_BUFFER = 10_000


@dataclass(frozen=True)
class Switch:
    """Input links with finite buffers, and a bus that carries one cell per slot to one output.

    In each slot, in this order:

    1. The bus picks the next non-empty input after the one it last tried. After an idle slot it
       looks from the first input.
    2. Cells arrive, and are lost if their buffer is full.
    3. The cell that was picked moves on if the output buffer has room, and otherwise stays.
    4. A cell that was at the head of the output when the slot began leaves, unless it is held.

    Parameters
    ----------
    sources
        One for each input link.
    input_buffer, output_buffer
        The cells that a buffer holds, including the one being sent. Without an output buffer the
        bus is never blocked: that is the paper's model 1, and the other its model 2.
    hold
        The probability that the output link needs a further slot for its cell.
    input_frees_first, output_frees_first
        Whether a cell that leaves such a buffer makes room for one that arrives in the same slot.
    """

    sources: tuple[InterruptedBernoulli, ...]
    input_buffer: int
    output_buffer: int | None = None
    hold: float = 0.0
    input_frees_first: bool = field(default=False, kw_only=True)
    output_frees_first: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        sources = listed("sources", self.sources, "[InterruptedBernoulli(...), ...]")
        if not all(isinstance(source, InterruptedBernoulli) for source in sources):
            raise InputError("sources must be a list of InterruptedBernoulli")
        whole("the number of links", len(sources), 1, _MAX_LINKS)
        self.__dict__.update(
            sources=sources,
            input_buffer=whole("input_buffer", self.input_buffer, 1, _MAX_BUFFER),
            hold=probability("hold", self.hold),
        )
        if self.output_buffer is not None:
            size = whole("output_buffer", self.output_buffer, 1, _MAX_BUFFER)
            self.__dict__["output_buffer"] = size
        elif self.hold:
            raise InputError("an output link that holds cells needs an output_buffer")
        if self.hold == 1:
            raise InputError("hold must be below 1, or no cell ever leaves")
        for name in ("input_frees_first", "output_frees_first"):
            self.__dict__[name] = flag(name, getattr(self, name))

    @classmethod
    def from_loads(
        cls, loads: Iterable[float], burstiness: float, *args: Any, **options: Any
    ) -> "Switch":
        """Links with these loads and one burstiness. The other arguments are those of `Switch`."""
        loads = listed("loads", loads, "[0.2, 0.1], with one load for each link")
        sources = tuple(InterruptedBernoulli.from_load(load, burstiness) for load in loads)
        return cls(sources, *args, **options)

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def loads(self) -> Floats:
        """Cells offered per slot at each link."""
        return np.array([source.load for source in self.sources])

    def replace(self, **changes: Any) -> "Switch":
        """A copy with some fields changed."""
        return replace(self, **changes)


def require_switch(switch: object) -> None:
    """Refuse anything but a `Switch`."""
    if not isinstance(switch, Switch):
        raise InputError(f"expected a Switch, not {switch!r:.80}")


@dataclass(frozen=True, eq=False, kw_only=True)
class SwitchResult:
    """The steady state of a switch. Buffers are counted between slots.

    Attributes
    ----------
    loss, throughput
        For each link: the share of its cells that is lost, and the cells accepted per slot.
    input_distribution, output_distribution
        The probabilities of 0, 1, ... cells: a row for each input, and one for the output. An
        output without a buffer is always empty.
    halfwidths
        If simulated, the half-width of the 95% interval of every measure, by its attribute's name.
    details, seed, warnings
        Facts about the computation, the seed that repeats it, and reasons to distrust it.
    """

    switch: Switch = field(repr=False)
    kind: Kind
    loss: Floats
    throughput: Floats
    input_distribution: Floats = field(repr=False)
    output_distribution: Floats = field(repr=False)
    halfwidths: Mapping[str, Any] = field(default_factory=dict, repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    seed: int | None = None
    warnings: tuple[str, ...] = ()

    @property
    def input_length(self) -> Floats:
        """The mean number of cells at each input."""
        return self.input_distribution @ np.arange(self.input_distribution.shape[1])

    @property
    def output_length(self) -> float:
        """The mean number of cells at the output."""
        return float(self.output_distribution @ np.arange(len(self.output_distribution)))

    @property
    def average_input_length(self) -> float:
        """`input_length`, averaged over the links."""
        return float(self.input_length.mean())

    @property
    def total_throughput(self) -> float:
        """Cells through the switch per slot."""
        return float(self.throughput.sum())

    @property
    def total_loss(self) -> float:
        """The share of all cells that is lost."""
        lost = float(np.nansum(self.loss * self.switch.loads))
        return lost / float(self.switch.loads.sum())

    @property
    def mean_wait(self) -> Floats:
        """Mean slots that an accepted cell waits at each input, without the one that carries it."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.maximum(self.input_length / self.throughput - 1, 0)
