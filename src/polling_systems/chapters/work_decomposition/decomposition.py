"""The work decomposition, measured in distribution on one sample path.

The path gives the laws of the workload U and of Y, the workload while the server is not serving.
Its replay without pauses gives that of U_0. Theorems 2.2 and 2.3 of Groenendijk (1990) say that the
first is the convolution of the other two. Nothing here assumes so.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from polling_systems.chapters.work_decomposition.replay import without_pauses
from polling_systems.errors import InputError
from polling_systems.model.stability import check_stability
from polling_systems.numerics.arrays import Floats
from polling_systems.simulation.batch_means import BATCHES
from polling_systems.simulation.paths import Trace
from polling_systems.simulation.run import checked_seed

#: If the decomposition holds, the distance stays below the noise with about this probability.
NOISE_LEVEL = 0.99

_BINS = 2**13  # levels of work at which the distributions are compared
_DRAWS = 1000  # of the bootstrap
_FEWEST_PER_BATCH = 10  # sampled times with a service, and without
_WARM_UP = 0.1  # share of the path that is not sampled


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Samples of U, U_0 and Y, and the comparison of their laws.

    Attributes
    ----------
    workload, conserved, not_serving
        U and U_0 at the same random times, and U at those of them without a service.
    levels, cdf, convolved_cdf
        P(U <= u) and P(U_0 + Y <= u) for independent terms, at the levels u.
    distance
        The largest gap between the two: the Kolmogorov distance.
    noise
        The distance that sampling error alone exceeds in about one run in a hundred.
    """

    workload: Floats = field(repr=False)
    conserved: Floats = field(repr=False)
    not_serving: Floats = field(repr=False)
    levels: Floats = field(repr=False)
    cdf: Floats = field(repr=False)
    convolved_cdf: Floats = field(repr=False)
    distance: float
    noise: float

    @property
    def rejected(self) -> bool:
        """Whether the run contradicts the decomposition."""
        return self.distance > self.noise


def measure_decomposition(path: Trace, *, seed: int | None = None) -> Decomposition:
    """Compare U with U_0 + Y, at about one random time per customer after a warm-up."""
    replay = without_pauses(path)
    check_stability(path.system)
    generator = np.random.default_rng(checked_seed(seed))
    count = BATCHES * (len(path.jump_times) // BATCHES + 1)
    # One time in each of `count` equal slices: a regular grid could resonate with the cycle.
    shares = (np.arange(count) + generator.random(count)) / count
    times = path.duration * np.minimum(_WARM_UP + (1 - _WARM_UP) * shares, 1)
    batch = np.arange(count) // (count // BATCHES)
    workload, conserved = path.workload(times), replay.workload(times)
    paused = ~path.is_serving(times)
    if min(paused.sum(), (~paused).sum()) < BATCHES * _FEWEST_PER_BATCH:
        raise InputError("the trace is too short to measure the decomposition; lengthen it")

    width = workload.max() / (_BINS - 1)
    total, total_errors = _law(workload / width, batch)
    plain, plain_errors = _law(conserved / width, batch)
    extra, extra_errors = _law(workload[paused] / width, batch[paused])
    cdf, convolved_cdf = total.cumsum(), _convolve(plain, extra).cumsum()
    # Each batch's share in the error of the difference, to first order.
    errors = total_errors - _convolve(plain_errors, extra) - _convolve(plain, extra_errors)
    return Decomposition(
        workload=workload,
        conserved=conserved,
        not_serving=workload[paused],
        levels=(np.arange(_BINS) + 0.5) * width,
        cdf=cdf,
        convolved_cdf=convolved_cdf,
        distance=float(np.abs(cdf - convolved_cdf).max()),
        noise=_noise(errors.cumsum(axis=1), generator),
    )


def _law(values: Floats, batch: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """The law of the values rounded to whole numbers, and each batch's share in its error."""
    cells = batch * _BINS + np.minimum(np.rint(values).astype(np.int64), _BINS - 1)
    counts = np.bincount(cells, minlength=BATCHES * _BINS).reshape(BATCHES, _BINS)
    law = counts.sum(axis=0) / len(values)
    return law, (counts - np.outer(counts.sum(axis=1), law)) / len(values)


def _convolve(a: Floats, b: Floats) -> Floats:
    return np.fft.irfft(np.fft.rfft(a, 2 * _BINS) * np.fft.rfft(b, 2 * _BINS))[..., :_BINS]


def _noise(errors: Floats, generator: np.random.Generator) -> float:
    """A multiplier bootstrap of the batches, with Student's allowance for their small number."""
    weights = generator.standard_normal((_DRAWS, BATCHES))
    weights *= np.sqrt(BATCHES / generator.chisquare(BATCHES - 1, (_DRAWS, 1)))
    largest = np.abs(weights @ errors[:, ::4]).max(axis=1)  # neighbouring levels err alike
    # The floor is rounding error: without pauses, both sides are the same sample.
    return max(float(np.quantile(largest, NOISE_LEVEL)), 1e-12)
