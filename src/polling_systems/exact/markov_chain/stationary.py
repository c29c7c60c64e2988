"""The stationary law of one truncated chain, by a preconditioned Krylov method."""

import sys
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gcrotmk

from polling_systems.errors import ConvergenceError
from polling_systems.exact.markov_chain.cycle import Cycle
from polling_systems.exact.markov_chain.size import empties
from polling_systems.exact.markov_chain.tally import marginal
from polling_systems.numerics.arrays import Floats

MAX_RESTARTS = 15
#: A queue with fewer lengths than this forgets its state quickly enough without help.
_LONG = 16
#: Probabilities below this share of the largest are rounding error.
_NOISE = 1e-14
#: A residual below this that stops falling is rounding error.
_ROUNDING = 1e-10
#: Switch-overs are short if fewer customers than this arrive during those of a cycle.
_SHORT = 0.2
#: A share is unusual from this many times the mean.
_UNUSUAL = 10
_TINY = 1e-280


class Stationary(NamedTuple):
    """A law, the size of its preconditioned residual, and the cycles applied to find it."""

    law: Floats
    residual: float
    cycles: int
    #: The residual in terms of the share of cycles that find the system empty.
    empty_residual: float = 0.0


class _Walk(NamedTuple):
    """A function of the state that moves slowly, and roughly half its variance per cycle."""

    level: NDArray[np.int64]
    diffusion: float


def stationary(
    cycle: Cycle, guess: Floats, accuracy: float, waited: Floats | None = None
) -> Stationary:
    """Solve x = x P, starting from `guess`, until the relative residual is below `accuracy`.

    The preconditioner and the norm are built on the law itself, so they are renewed as it improves.
    `waited` is roughly the time that each queue's customers together wait in a cycle.
    """
    if guess.size == 1:
        return Stationary(np.ones(guess.shape), 0.0, 0)
    law, cycles, walks = guess.reshape(-1), 0, _walks(cycle)
    # With short switch-overs the system stays empty for very many cycles, and a small residual
    # would hide a large error. So the unknown of that state is how often it is left.
    stays = np.ones(law.size)
    if cycle.system.rates.sum() * cycle.system.total_switchover.mean < _SHORT:
        stays[0] /= cycle(np.eye(1, law.size).reshape(cycle.shape)).reshape(-1)[1:].sum() or 1
        cycles += 1

    def defect(vector: Floats) -> Floats:
        """x - x P, through the preconditioner `correct` and the norm of the current restart."""
        nonlocal cycles
        cycles += 1
        change = vector - cycle(vector.reshape(cycle.shape)).reshape(-1)
        # In light traffic the empty state has nearly all the mass, and its entry would cancel.
        change[0] = -change[1:].sum()
        return weight * correct(change)

    def product(step: Floats) -> Floats:
        """The second term is 0 but for rounding, which would run off along the law without it."""
        return defect(step * unit) + along * (step / weight).sum()

    operator = LinearOperator((law.size, law.size), product, dtype=float)
    basis = int(np.clip(4e6 / law.size, 20, 100))
    before = np.inf
    for restart in range(MAX_RESTARTS):
        correct, weight = _diffusion(walks, law / stays), _weights(cycle, law, waited)
        unit, right = stays / weight, -defect(law)
        residual, length = float(np.abs(right).sum()), float(np.linalg.norm(right))
        if residual <= accuracy or before / 2 < residual < _ROUNDING:
            empty = max(residual, sys.float_info.epsilon) * unit[0]
            return Stationary(law.reshape(cycle.shape), residual, cycles, empty)
        before, along = residual, np.abs(law / unit) / np.abs(law / stays).sum()
        gain = max(min(accuracy / residual / 2, 0.2), 1e-6 if restart or not walks else 0.03)
        step, _ = gcrotmk(operator, right / length, rtol=gain, m=basis, k=8, maxiter=3)
        law = law + length * step * unit
        law /= law.sum()
    raise ConvergenceError(
        f"after {cycles:,} cycles on {law.size:,} states the residual of the chain is "
        f"{residual:.1e}, and it must be below {accuracy:.1e}"
    )


def _weights(cycle: Cycle, law: Floats, waited: Floats | None) -> Floats:
    """What an error in each state counts for.

    A state counts as any other, unless it holds an unusual share of a queue's customers or of their
    waiting. The wait at a rare queue rests on such states, however improbable they are.
    """
    system, size = cycle.system, np.abs(law).reshape(cycle.shape)
    weight = np.full(cycle.shape, 1 / (np.abs(law[1:]).sum() or 1))
    lengths = np.indices(cycle.shape, sparse=True)
    arriving = system.rates * (system.total_switchover.mean or 1 / system.rates.sum())
    for i, n in enumerate(lengths):
        share = n / max(marginal(size, i) @ n.reshape(-1), min(arriving[i], 1), _TINY)
        if waited is not None and waited[i] > _TINY:
            ahead = sum(
                beta * (m > (j == i))
                for j, (beta, m) in enumerate(zip(system.service_means, lengths, strict=True))
            )
            share = np.maximum(share, n * ahead / waited[i])
        np.maximum(weight, share / _UNUSUAL, out=weight)
    return weight.reshape(-1)


def _walks(cycle: Cycle) -> list[_Walk]:
    """What is slow in the chain: the total of the long queues, and their differences."""
    queues, shortest = cycle.system.queues, max(_LONG, max(cycle.shape) / 3)
    lengths = [
        np.broadcast_to(n, cycle.shape).reshape(-1)
        for n, queue in zip(np.indices(cycle.shape, sparse=True), queues, strict=True)
        if n.size >= shortest and not empties(queue)
    ]
    if not lengths:
        return []
    differences = [_Walk(a - b + b.max(), 1.0) for a, b in combinations(lengths, 2)]
    return [_Walk(np.sum(lengths, axis=0), float(len(lengths) ** 2)), *differences]


def _diffusion(walks: list[_Walk], law: Floats) -> Callable[[Floats], Floats]:
    """An approximate inverse of I - P.

    Take each walk for a birth-death process whose stationary law m is that under `law`. Its
    Poisson equation is solved by two running sums: one gives the flux f across each level, the
    other the relative correction g, from D m(n) (g(n) - g(n - 1)) = f(n).
    """
    weights, processes = np.abs(law), []
    for level, diffusion in walks:
        m = np.bincount(level, weights)
        # Batches can leave levels empty, which the walk jumps over: fill the dips in m.
        filled = np.minimum(np.maximum.accumulate(m), np.maximum.accumulate(m[::-1])[::-1])
        conductance = diffusion * np.maximum(np.maximum(filled[1:], filled[:-1]), _NOISE * m.max())
        processes.append((level, m / m.sum(), conductance, int(m.argmax())))

    def correct(residual: Floats) -> Floats:
        factor = np.zeros(len(residual))
        for level, m, conductance, mode in processes:
            # Both sums run so that no small probability meets the rounding error of a large one.
            source = np.bincount(level, residual)
            below = -np.cumsum(source[:mode]) / conductance[:mode]
            above = np.cumsum(source[:mode:-1])[::-1] / conductance[mode:]
            g = np.concatenate([-np.cumsum(below[::-1])[::-1], [0], np.cumsum(above)])
            factor += (g - g @ m).take(level)
        return residual + weights * factor

    return correct
