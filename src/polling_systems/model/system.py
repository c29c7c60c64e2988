"""Queues, and the system that one server makes of them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polling_systems.errors import InputError
from polling_systems.model.arrivals import (
    Arrivals,
    BatchSize,
    BernoulliArrivals,
    ConstantBatch,
    JointBatch,
    PoissonArrivals,
    RenewalArrivals,
)
from polling_systems.model.disciplines import Discipline, Exhaustive, Traffic
from polling_systems.model.distributions import Deterministic, Distribution
from polling_systems.numerics.arguments import flag, listed
from polling_systems.numerics.rational import exact, real, whole

MAX_QUEUES = 10_000
MAX_TABLE = 100_000
MAX_CAPACITY = 10**6
MAX_NAME = 200

_NO_SWITCHOVER = Deterministic(0)
_EXHAUSTIVE = Exhaustive()
_SINGLE = ConstantBatch(1)
_POISSON = PoissonArrivals()


def _require(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be something like {example}, not {value!r:.80}")


def _frozen(values: Iterable[float]) -> NDArray[np.float64]:
    array = np.array(list(values), dtype=float)
    array.flags.writeable = False
    return array


@dataclass(frozen=True)
class Queue:
    """One queue, served first come, first served.

    Parameters
    ----------
    rate
        Arrival epochs per unit time. Each epoch brings one `batch`.
    service
        The service time of one customer.
    switchover
        The time to reach the next queue after leaving this one.
    discipline
        When the server leaves.
    name
        A label for output.
    batch
        The number of customers per arrival epoch.
    capacity
        The number of waiting places, or None for no limit. Customers who find none are lost.
    arrivals
        The pattern of the arrival epochs.
    """

    rate: float
    service: Distribution
    switchover: Distribution = _NO_SWITCHOVER
    discipline: Discipline = _EXHAUSTIVE
    name: str | None = None
    batch: BatchSize = _SINGLE
    capacity: int | None = None
    arrivals: Arrivals = _POISSON

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", real("rate", self.rate))
        _require("service", self.service, Distribution, "Exponential(0.5)")
        _require("switchover", self.switchover, Distribution, "Deterministic(0.1)")
        _require("discipline", self.discipline, Discipline, "Exhaustive() or Limited(1)")
        _require("batch", self.batch, BatchSize, "ConstantBatch(3)")
        _require("arrivals", self.arrivals, Arrivals, "RenewalArrivals(Erlang(1, k=4))")
        if self.service.mean == 0:
            raise InputError("service must have a mean above 0")
        if self.capacity is not None:
            try:
                places = whole("capacity", self.capacity, 1, MAX_CAPACITY)
            except InputError as error:
                raise InputError(f"{error}; for no limit, give no capacity") from None
            object.__setattr__(self, "capacity", places)
        if self.name is not None:
            _require("name", self.name, str, "'bridge'")
            if len(self.name) > MAX_NAME or any(c < " " or "\x7f" <= c < "\xa0" for c in self.name):
                raise InputError(
                    f"name must be one line of at most {MAX_NAME} characters, without control "
                    f"characters, not {self.name!r:.60}"
                )

    def replace(self, **changes: Any) -> "Queue":
        """A copy with some fields changed."""
        return replace(self, **changes)


class Visit(NamedTuple):
    """One stop of the server's cycle: the queue (counted from 0) and the switch-over after it."""

    queue: int
    switchover: Distribution


class Moments(NamedTuple):
    """The mean and variance of a time."""

    mean: float
    variance: float

    @property
    def second_moment(self) -> float:
        """The mean square."""
        return self.variance + self.mean**2


@dataclass(frozen=True, init=False)
class System:
    """One server that visits several queues in turn, and keeps cycling when all are empty.

    An unstable system can be described; methods refuse to solve it.

    Parameters
    ----------
    queues
        The queues, in cyclic order.
    table
        The visit order, with queues counted from 1. The default is cyclic.
    capacity_includes_service
        Whether the customer in service takes up one of the queue's `capacity` places.
    table_switchovers
        One switch-over for each entry of `table`, in place of those of the queues.
    joint_batches
        Further arrivals that reach several queues at once.
    slotted
        Time passes in slots of length 1. Those who arrive during a slot join at its end, and
        their wait counts from there. All times must be whole numbers.
    """

    queues: tuple[Queue, ...]
    table: tuple[int, ...] | None
    capacity_includes_service: bool
    table_switchovers: tuple[Distribution, ...] | None
    joint_batches: tuple[JointBatch, ...]
    slotted: bool

    def __init__(
        self,
        queues: Iterable[Queue],
        table: Iterable[int] | None = None,
        capacity_includes_service: bool = False,
        *,
        table_switchovers: Iterable[Distribution] | None = None,
        joint_batches: Iterable[JointBatch] = (),
        slotted: bool = False,
    ) -> None:
        if table_switchovers is not None:
            example = "[Deterministic(0.1), ...]"
            table_switchovers = listed("table_switchovers", table_switchovers, example)
        self.__dict__.update(
            queues=listed("queues", queues, "[Queue(...), Queue(...)]"),
            capacity_includes_service=flag("capacity_includes_service", capacity_includes_service),
            table_switchovers=table_switchovers,
            joint_batches=listed(
                "joint_batches", joint_batches, "[JointBatch(0.1, [1, 2])]", ordered=False
            ),
            slotted=flag("slotted", slotted),
        )
        self._check_queues()
        self.__dict__["table"] = None if table is None else self._checked_table(table)
        self._check_table_switchovers()
        self._check_time_scale()

    def _check_queues(self) -> None:
        if not 1 <= len(self) <= MAX_QUEUES:
            raise InputError(f"a system has from 1 to {MAX_QUEUES:,} queues, not {len(self):,}")
        for queue in self.queues:
            _require("each of queues", queue, Queue, "Queue(rate=..., service=...)")
        for stream in self.joint_batches:
            _require("each of joint_batches", stream, JointBatch, "JointBatch(0.1, [1, 2])")
            if len(stream.sizes) != len(self):
                raise InputError(
                    f"a joint batch has {len(stream.sizes)} sizes for {len(self)} queues"
                )

    def _checked_table(self, table: Iterable[int]) -> tuple[int, ...]:
        # Text such as "1213" can mean only one thing while every number has one digit.
        if not (isinstance(table, str) and table.isdecimal() and len(self) < 10):
            table = listed("table", table, "[1, 2, 1, 3]")
        entries = tuple(whole("each entry of table", entry, 1, len(self)) for entry in table)
        if len(entries) > MAX_TABLE:
            raise InputError(f"table has at most {MAX_TABLE:,} entries, not {len(entries):,}")
        if skipped := set(range(1, len(self) + 1)) - set(entries):
            raise InputError(
                f"table never visits {self.describe(min(skipped) - 1)}; it must hold every queue"
            )
        return entries

    def _check_table_switchovers(self) -> None:
        if self.table_switchovers is None:
            return
        if self.table is None or len(self.table) != len(self.table_switchovers):
            raise InputError("table_switchovers needs a table, and one entry for each of its own")
        for switchover in self.table_switchovers:
            _require("each of table_switchovers", switchover, Distribution, "Deterministic(0.1)")

    def _check_time_scale(self) -> None:
        for index, queue in enumerate(self.queues):
            problem = None
            if isinstance(queue.arrivals, BernoulliArrivals):
                if not self.slotted or queue.rate > 1:
                    problem = "Bernoulli arrivals need slotted time and a rate of at most 1"
            elif self.slotted and isinstance(queue.arrivals, RenewalArrivals):
                problem = "slotted time takes Poisson or Bernoulli arrivals"
            if self.slotted:
                timeout = queue.discipline.rule.timeout
                if not queue.service.is_whole or (timeout < math.inf and timeout % 1):
                    problem = "in slotted time, service times and timeouts must be whole numbers"
            if problem:
                raise InputError(f"{self.describe(index)}: {problem}")
        if self.slotted and not all(visit.switchover.is_whole for visit in self.visits):
            raise InputError("in slotted time, switch-over times must be whole numbers")

    def __len__(self) -> int:
        return len(self.queues)

    def replace(self, **changes: Any) -> "System":
        """A copy with some fields changed."""
        return replace(self, **changes)

    @property
    def names(self) -> list[str]:
        """Each queue's name, or Q1, Q2, ... if it has none."""
        return [queue.name or f"Q{i}" for i, queue in enumerate(self.queues, start=1)]

    def describe(self, index: int) -> str:
        """How messages refer to a queue (counted from 0)."""
        name = self.queues[index].name
        return f"queue {index + 1}" + (f" ({name!r})" if name else "")

    @cached_property
    def visits(self) -> tuple[Visit, ...]:
        """The stops of one cycle."""
        order = [entry - 1 for entry in self.table] if self.table else range(len(self))
        switchovers = self.table_switchovers or [self.queues[i].switchover for i in order]
        return tuple(map(Visit, order, switchovers))

    @cached_property
    def visits_per_cycle(self) -> tuple[int, ...]:
        """How often each queue occurs in a cycle."""
        counts = Counter(visit.queue for visit in self.visits)
        return tuple(counts[i] for i in range(len(self)))

    @cached_property
    def is_cyclic(self) -> bool:
        """Whether the server visits queues 1, 2, ... in order, with their own switch-overs."""
        return self.visits == tuple(Visit(i, q.switchover) for i, q in enumerate(self.queues))

    @cached_property
    def exact_rates(self) -> tuple[Fraction, ...]:
        """`rates` without rounding."""
        return tuple(
            exact(queue.rate) * exact(queue.batch.mean)
            + sum(stream.exact_rate(i) for stream in self.joint_batches)
            for i, queue in enumerate(self.queues)
        )

    @cached_property
    def rates(self) -> NDArray[np.float64]:
        """The customers lambda_i offered to each queue per unit time, batches included."""
        own = np.array([queue.rate * queue.batch.mean for queue in self.queues])
        return _frozen(own + sum(s.rate * np.array(s.sizes) for s in self.joint_batches))

    @cached_property
    def service_means(self) -> NDArray[np.float64]:
        """The mean service time beta_i at each queue."""
        return _frozen(queue.service.mean for queue in self.queues)

    @cached_property
    def service_second_moments(self) -> NDArray[np.float64]:
        """The second moment beta_i^(2) of the service time at each queue."""
        return _frozen(queue.service.second_moment for queue in self.queues)

    @cached_property
    def loads(self) -> NDArray[np.float64]:
        """The work rho_i = lambda_i beta_i offered to each queue per unit time."""
        return _frozen(self.rates * self.service_means)

    @cached_property
    def load(self) -> float:
        """The total load rho, the sum of `loads`."""
        return math.fsum(self.loads)

    @cached_property
    def total_switchover(self) -> Moments:
        """The sum of the switch-over times of one cycle; its mean is s."""
        return Moments(
            math.fsum(visit.switchover.mean for visit in self.visits),
            math.fsum(visit.switchover.variance for visit in self.visits),
        )

    @cached_property
    def excess_variances(self) -> NDArray[np.float64]:
        """Variance minus mean of the number of arrivals at each queue, per unit time.

        Zero for single Poisson arrivals; lambda k_ii in the notation of Groenendijk (1990).
        """
        return _frozen(
            queue.rate * queue.batch.factorial_moment
            + queue.arrivals.excess_variance(queue.rate) * queue.batch.mean**2
            + sum(s.rate * s.sizes[i] * (s.sizes[i] - 1) for s in self.joint_batches)
            for i, queue in enumerate(self.queues)
        )

    def excess_covariance(self) -> NDArray[np.float64]:
        """The matrix lambda k_ij: arrival covariances, with `excess_variances` on its diagonal."""
        matrix = np.zeros((len(self), len(self)))
        for stream in self.joint_batches:
            matrix += stream.rate * np.outer(stream.sizes, stream.sizes)
        np.fill_diagonal(matrix, self.excess_variances)
        return matrix

    def traffic(self, index: int) -> Traffic:
        """What a discipline needs for its term in the pseudoconservation law."""
        rate, excess = float(self.rates[index]), float(self.excess_variances[index])
        pairs = excess + rate**2 if self.slotted else excess  # all of a slot arrive together
        return Traffic(
            rate=rate,
            load=float(self.loads[index]),
            service_mean=float(self.service_means[index]),
            service_second_moment=float(self.service_second_moments[index]),
            excess_variance=excess,
            behind=pairs / (2 * rate) if rate else 0.0,
        )
