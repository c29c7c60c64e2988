"""The iteration between inputs, bus and output. The ATM switch paper, section 3.4."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from polling_systems.applications.switch.model import Switch, SwitchResult, require_switch
from polling_systems.applications.switch.source import slot_steps
from polling_systems.errors import ConvergenceError, InputError, NotApplicableError, unknown
from polling_systems.numerics.arguments import flag
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import real, whole

Blocking = Literal["full", "refused", "joint"]

#: The bus has 14 million transitions with this many links, and each further link triples them.
_MAX_LINKS = 13
#: The places of one input buffer times the square of the number of links.
_MAX_INPUT_WORK = 200_000
#: Below this, losses come out far too low; the chapter on the switch measures by how much.
_SMALL_LOSS = 0.05
_LEAST_STEP, _GREATEST_STEP = 0.02, 20.0


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to restore the formulas that are lost from the paper. The defaults are the book's.

    Parameters
    ----------
    blocking
        Pb_i: the probability that the output is `full`; that it has `refused` a given cell; or the
        `joint` probability of a full output and a request of link i, which is the fragment that
        survives, taken as the whole formula.
    source_requests
        Describe a link's requests for the bus by its source, and not by its buffer's departures.
    repeats
        Whether the service times r_n also cover the requests that directly follow a service.
    """

    blocking: Blocking = "full"
    source_requests: bool = False
    repeats: bool = True

    def __post_init__(self) -> None:
        if self.blocking not in get_args(Blocking):
            raise unknown("blocking", self.blocking, get_args(Blocking))
        for name in ("source_requests", "repeats"):
            self.__dict__[name] = flag(name, getattr(self, name))


_DEFAULT = Reading()


def decompose(
    switch: Switch, reading: Reading = _DEFAULT, *, tolerance: float = 1e-8, iterations: int = 200
) -> SwitchResult:
    """The paper's approximation, reconstructed.

    Link i holds the head of its buffer for n slots with probability r_n, and is then blocked with
    probability Pb_i. Given these, a pass solves each input; from the inputs' departures the bus,
    which gives new r_n; and from the bus's busy periods the output, which gives new Pb_i.

    It ends when a pass changes no r_n or Pb_i by more than `tolerance`. `details` holds these as
    `service` and `blocking`, with `stay_busy` (p_i), `bus_stay_busy` (p_d), `bus_stay_idle` (q_d)
    and `iterations`.

    Raises
    ------
    NotApplicableError
        At once, for more than 13 links or for buffers too large for their number.
    ConvergenceError
        If `iterations` passes are not enough.
    """
    require_switch(switch)
    if not isinstance(reading, Reading):
        raise InputError(f"expected a Reading, not {reading!r:.80}")
    tolerance = real("tolerance", tolerance, positive=True)
    iterations = whole("iterations", iterations, 1, 10**6)
    _check_size(switch)

    from polling_systems.applications.switch.buffers import solve_buffer
    from polling_systems.applications.switch.bus import Bus

    links, bus, guess = len(switch), Bus(len(switch)), None
    steps = [source.steps() for source in switch.sources]
    unknowns = np.eye(links + 1)[[0] * links]  # row i is r_1, ..., r_N and Pb_i
    step, last_change = 1.0, None
    for iteration in range(1, iterations + 1):
        inputs = [
            solve_buffer(own, switch.input_buffer, row[:-1], row[-1], switch.input_frees_first)
            for own, row in zip(steps, unknowns, strict=True)
        ]
        p, q = np.array([(state.stay_busy, state.stay_empty) for state in inputs]).T.copy()
        if reading.source_requests:
            p = np.array([source.stay_active for source in switch.sources], dtype=float)
        shared = bus.solve(p, q, guess, reading.repeats)

        guess, blocking, lengths = shared.pi, np.zeros(links), np.ones(1)
        if switch.output_buffer is not None:
            attempts = slot_steps(shared.stay_busy, shared.stay_idle)
            output = solve_buffer(
                attempts, switch.output_buffer, np.ones(1), switch.hold, switch.output_frees_first
            )
            lengths = output.distribution
            blocking += output.refused if reading.blocking == "refused" else lengths[-1]
            blocking *= shared.requests if reading.blocking == "joint" else 1

        change = np.column_stack([shared.service, blocking]) - unknowns
        if np.abs(change).max() <= tolerance:
            loss, throughput = np.array([(state.refused, state.carried) for state in inputs]).T
            return SwitchResult(
                switch=switch,
                kind="approximate",
                loss=loss,
                throughput=throughput,
                input_distribution=np.array([state.distribution for state in inputs]),
                output_distribution=lengths,
                details={
                    "iterations": iteration,
                    "service": shared.service,
                    "blocking": blocking,
                    "stay_busy": p,
                    "bus_stay_busy": shared.stay_busy,
                    "bus_stay_idle": shared.stay_idle,
                },
                warnings=_warnings(switch, loss, throughput),
            )
        if last_change is not None:
            step = _relaxed(step, last_change, change)
        unknowns, step = _advanced(unknowns, change, step)
        last_change = change
    raise ConvergenceError(
        f"the decomposition has not converged in {iterations} passes: "
        f"the last changed a probability by {np.abs(change).max():.1e}"
    )


def _relaxed(step: float, last: Floats, change: Floats) -> float:
    """Aitken's step length. The paper's plain iteration can crawl or oscillate near saturation."""
    slope = float(np.vdot(last, last - change))
    if slope <= 0:
        return 1.0
    secant = step * slope / float(np.vdot(last - change, last - change))
    return min(max(secant, _LEAST_STEP), _GREATEST_STEP)


def _advanced(unknowns: Floats, change: Floats, step: float) -> tuple[Floats, float]:
    """The next iterate, and the step taken: a plain one if `step` would leave the probabilities."""
    moved = unknowns + step * change
    if moved.min() < 0 or moved[:, -1].max() >= 1:
        return np.maximum(unknowns + change, 0), 1.0
    moved[:, :-1] /= moved[:, :-1].sum(axis=1, keepdims=True)
    return moved, step


def _check_size(switch: Switch) -> None:
    links = len(switch)
    if links > _MAX_LINKS:
        raise NotApplicableError(
            f"the decomposition takes up to {_MAX_LINKS} links: with {links} the bus has "
            f"{1 + links * 2 ** (links - 1):.3g} states. simulate_switch takes more"
        )
    if switch.input_buffer > (most := _MAX_INPUT_WORK // links**2):
        raise NotApplicableError(
            f"with {links} links the decomposition takes input buffers of up to {most:,} cells, "
            f"not {switch.input_buffer:,}. simulate_switch takes more"
        )


def _warnings(switch: Switch, loss: Floats, throughput: Floats) -> tuple[str, ...]:
    found = []
    if len(switch) > 1 and loss.min() < _SMALL_LOSS:
        found.append(f"Losses below {_SMALL_LOSS:g} can be too low by orders of magnitude.")
    if throughput.sum() > (1 - switch.hold) * (1 + 1e-4):
        found.append(
            "The throughput is more than the output link can carry: try blocking='refused'."
        )
    return tuple(found)
