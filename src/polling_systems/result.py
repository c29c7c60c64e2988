"""What every method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import ConvergenceError
from polling_systems.model.system import System

Kind = Literal["exact", "approximate", "simulated"]

#: One number for each queue: floats, or mpmath numbers if digits were asked for.
PerQueue = NDArray[Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The steady state of a system according to one method.

    Parameters
    ----------
    system, method, kind
        What was solved, by which method, and whether that is exact, approximate or simulated.
    mean_wait
        Mean wait of accepted customers, service excluded. NaN where there is none to report,
        as for a simulated queue that nobody joins.
    halfwidth
        Half-width of the 95% confidence interval of `mean_wait`, if simulated.
    error
        Estimated absolute numerical error of `mean_wait`, if the method has one. It does not
        include the error of an approximation as such.
    loss
        Probability that a customer is lost.
    measures, measure_errors
        Further per-queue quantities by name, with numerical errors or half-widths.
    quantiles, quantile_errors
        Quantiles of the wait by probability, with numerical errors or half-widths. Those from
        a transform come with the measure `wait_variance`, unless a note says why not.
    details
        Facts about the computation, such as nodes, iterations or customers.
    digits, seed
        The precision asked for, and the seed that repeats a simulation.
    notes, warnings
        What to know about the result, and reasons to distrust it.
    """

    system: System = field(repr=False)
    method: str
    kind: Kind
    mean_wait: PerQueue
    halfwidth: PerQueue | None = None
    error: PerQueue | None = None
    loss: PerQueue = field(default_factory=lambda: np.zeros(0))
    measures: Mapping[str, PerQueue] = field(default_factory=dict, repr=False)
    measure_errors: Mapping[str, PerQueue] = field(default_factory=dict, repr=False)
    quantiles: Mapping[float, PerQueue] = field(default_factory=dict, repr=False)
    quantile_errors: Mapping[float, PerQueue] = field(default_factory=dict, repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    digits: int | None = None
    seed: int | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.loss):
            object.__setattr__(self, "loss", np.zeros(len(self.system)))
        waits = self.mean_wait.astype(float)
        impossible = (waits < 0) | np.isinf(waits) | (np.isnan(waits) & (self.system.rates > 0))
        if self.kind != "simulated" and impossible.any():
            index = int(impossible.argmax())
            raise ConvergenceError(
                f"{self.method} breaks down on this system: it gives {waits[index]:.6g} as the "
                f"mean wait of {self.system.describe(index)}"
            )

    @property
    def throughput(self) -> NDArray[np.float64]:
        """Accepted customers per unit time."""
        return self.system.rates * (1 - np.nan_to_num(self.loss))

    @property
    def mean_queue_length(self) -> NDArray[np.float64]:
        """Time-average number waiting, by Little's law."""
        return np.where(self.throughput > 0, self.throughput * self.mean_wait.astype(float), 0.0)

    @property
    def mean_sojourn(self) -> NDArray[np.float64]:
        """Mean wait plus mean service time."""
        return self.mean_wait.astype(float) + self.system.service_means

    def to_dict(self) -> dict[str, Any]:
        """The result in plain types for JSON. Multiprecision numbers become decimal strings."""
        return {
            "method": self.method,
            "kind": self.kind,
            "mean_wait": self._plain(self.mean_wait),
            "halfwidth": self._plain(self.halfwidth),
            "loss": self._plain(self.loss),
            "quantiles": self._plain(self.quantiles),
            "quantile_errors": self._plain(self.quantile_errors),
            "error": None if self.error is None else self._plain(self.error.astype(float)),
            "names": self.system.names,
            "load": self.system.load,
            "mean_queue_length": self._plain(self.mean_queue_length),
            "measures": self._plain(self.measures),
            "measure_errors": {
                name: self._plain(errors.astype(float))
                for name, errors in self.measure_errors.items()
            },
            "details": self._plain(self.details),
            "digits": self.digits,
            "seed": self.seed,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def _plain(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, Mapping):
            return {str(key): self._plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        if hasattr(value, "_mpf_"):
            import mpmath

            finite = mpmath.isfinite(value)
            return mpmath.nstr(value, self.digits or 17, strip_zeros=False) if finite else None
        if isinstance(value, float) and not np.isfinite(value):
            return None
        return value
