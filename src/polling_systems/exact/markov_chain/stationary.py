"""The stationary law of one truncated chain, by a preconditioned Krylov method."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gcrotmk

from polling_systems.errors import ConvergenceError
from polling_systems.exact.markov_chain.cycle import Cycle
from polling_systems.exact.markov_chain.size import empties
from polling_systems.numerics.arrays import Floats

MAX_RESTARTS = 15
#: A queue with fewer lengths than this forgets its state quickly enough without help.
_LONG = 16
#: Probabilities below this share of the largest are rounding error.
_NOISE = 1e-14


class Stationary(NamedTuple):
    """A law, the size of its preconditioned residual, and the cycles applied to find it."""

    law: Floats
    residual: float
    cycles: int


class _Walk(NamedTuple):
    """A function of the state that moves slowly, and roughly half its variance per cycle."""

    level: NDArray[np.int64]
    diffusion: float


def stationary(cycle: Cycle, guess: Floats, accuracy: float) -> Stationary:
    """Solve x = x P, starting from `guess`, until the relative residual is below `accuracy`.

    The preconditioner is built on the law itself, so it is renewed as the law improves.
    """
    if guess.size == 1:
        return Stationary(np.ones(guess.shape), 0.0, 0)
    law, cycles, walks = guess.reshape(-1), 0, _walks(cycle)

    def defect(vector: Floats) -> Floats:
        """x - x P, through the preconditioner `correct` of the current restart."""
        nonlocal cycles
        cycles += 1
        change = vector - cycle(vector.reshape(cycle.shape)).reshape(-1)
        # In light traffic the empty state has nearly all the mass, and its entry would cancel.
        change[0] = -change[1:].sum()
        return correct(change)

    operator = LinearOperator((law.size, law.size), defect, dtype=float)
    basis = int(np.clip(4e6 / law.size, 20, 100))
    for restart in range(MAX_RESTARTS):
        correct = _diffusion(walks, law)
        scale = float(np.abs(law[1:]).sum()) or 1.0
        right = -defect(law) / scale
        residual, length = float(np.abs(right).sum()), float(np.linalg.norm(right))
        if residual <= accuracy:
            return Stationary(law.reshape(cycle.shape), residual, cycles)
        gain = max(accuracy / residual / 2, 1e-6 if restart or not walks else 0.03)
        step, _ = gcrotmk(operator, right / length, rtol=gain, m=basis, k=8, maxiter=3)
        law = law + scale * length * step
        law /= law.sum()
    raise ConvergenceError(
        f"after {cycles:,} cycles on {law.size:,} states the residual of the chain is "
        f"{residual:.1e}, and it must be below {accuracy:.1e}"
    )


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
