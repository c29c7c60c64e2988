"""Builds the model's objects from plain data, as a model file or a notebook parameter holds it.

Letter case, surrounding spaces, and hyphens in place of underscores make no difference.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from polling_systems.errors import InputError, unknown
from polling_systems.model import arrivals, disciplines, distributions
from polling_systems.model.arrivals import Arrivals, BatchSize
from polling_systems.model.disciplines import Discipline
from polling_systems.model.distributions import Distribution
from polling_systems.model.system import MAX_QUEUES, Queue, System
from polling_systems.model.vocabulary import explanation
from polling_systems.numerics.rational import Number, exact, real, whole

FORMAT_VERSION = 1
#: What may stand for no capacity.
NO_LIMIT = ("inf", "infinite", "infinity", "unlimited", "∞")
#: The ways to state a time's variability, of which a model gives one.
SPREADS = ("scv", "cv", "sd")
_SETUP = re.compile(r"^(set_?up|change_?over)(?=_|$)")

#: By name: the constructor, the keys that it requires, and those that it allows.
Family = Mapping[str, tuple[Callable[..., Any], Sequence[str], Sequence[str]]]

DISTRIBUTIONS: Family = {
    "deterministic": (distributions.Deterministic, ["mean"], []),
    "exponential": (distributions.Exponential, ["mean"], []),
    "erlang": (distributions.Erlang, ["mean", "k"], []),
    "hyperexponential": (distributions.Hyperexponential, ["mean", "scv"], []),
    "gamma": (distributions.Gamma, ["mean", "scv"], []),
    "empirical": (distributions.Empirical, ["values"], ["weights"]),
}
DISCIPLINES: Family = {
    "exhaustive": (disciplines.Exhaustive, [], []),
    "gated": (disciplines.Gated, [], []),
    "semi-exhaustive": (disciplines.SemiExhaustive, [], []),
    "limited": (disciplines.Limited, ["k"], []),
    "bernoulli": (disciplines.Bernoulli, ["p"], []),
    "binomial-gated": (disciplines.BinomialGated, ["p"], []),
    "binomial-exhaustive": (disciplines.BinomialExhaustive, ["p"], []),
    "timer": (disciplines.Timer, ["timeout"], ["preemptive"]),
}
BATCHES: Family = {
    "constant": (arrivals.ConstantBatch, ["mean"], []),
    "geometric": (arrivals.GeometricBatch, ["mean"], []),
}


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def canonical(word: object, joiner: str = "_") -> str:
    """A key or a name in its standard spelling."""
    spelt = re.sub(r"[\s_‐‑–—-]+", joiner, str(word).strip().lower())
    return spelt.replace(f"switch{joiner}over", "switchover")


def standard_key(word: object) -> str:
    """A key or a column in its standard spelling, with "switchover" for its other names."""
    return _SETUP.sub("switchover", canonical(word))


def distribution_from(spec: Any, mean: Number | None = None) -> Distribution:
    """A distribution from a table of keys, a name, or a number (a constant time).

    `mean`, if given, replaces the mean of the specification.
    """
    if isinstance(spec, str) and spec.strip()[:1].isalpha():
        spec = {"dist": spec}
    elif not isinstance(spec, Mapping | list):
        spec = {"dist": "deterministic", "mean": spec}
    name = _law_name(spec, "law")
    given = _fields(spec, [], ["dist", "mean", *SPREADS, "k", "values", "weights"], "law key")
    if mean is not None and "values" in given:
        listed = distribution_from(given)
        return listed.scaled(real("mean", mean) / (listed.mean or math.nan))
    if mean is not None:
        given["mean"] = mean
    given.pop("dist", None)
    if len(spreads := [key for key in SPREADS if key in given]) > 1:
        raise InputError(f"give only one of {' and '.join(spreads)}")
    is_zero = "mean" in given and real("mean", given["mean"]) == 0
    if is_zero and real("sd", given.get("sd", 0)):
        raise InputError(f"a time with mean 0 has sd 0, not {given['sd']}")
    if name is None:
        if not spreads and not is_zero:
            raise InputError("give dist, or mean and one of scv, cv and sd")
        return distributions.two_moment_fit(
            **_fields({"scv": 0} | _with_scv(given), ["mean", "scv"], [])
        )
    if is_zero and name != "empirical":
        return distributions.Deterministic(0)
    # A moment that the law fixes by itself may be stated too, if it is stated correctly.
    required = DISTRIBUTIONS[name][1]
    if "scv" in required:
        given = _with_scv(given)
    stated = {
        key: given.pop(key) for key in ("mean", *SPREADS) if key in given and key not in required
    }
    law = _build(DISTRIBUTIONS, name, given)
    for key, value in stated.items():
        own = {"mean": law.mean, "scv": law.scv, "cv": law.scv**0.5, "sd": law.variance**0.5}[key]
        if not math.isclose(real(key, value), own, rel_tol=1e-9):
            raise InputError(f"this {name} law has {key} {own:.10g}, not {value}")
    return law


def _law_name(spec: Any, kind: str) -> str | None:
    """The `dist` of a table. It is checked first, since an unknown law has unknown keys too."""
    for key, value in spec.items() if isinstance(spec, Mapping) else ():
        if canonical(key) == "dist" and value is not None:
            if (name := canonical(value, "-")) not in DISTRIBUTIONS:
                raise unknown("dist", name, DISTRIBUTIONS, explanation(kind, name))
            return name
    return None


def _with_scv(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a law, with `scv` in place of `cv` or `sd`."""
    given = dict(fields)
    if "cv" in given:
        given["scv"] = exact(real("cv", given.pop("cv"))) ** 2
    elif "sd" in given:
        if "mean" not in given:
            raise InputError("mean is missing")
        sd, mean = exact(real("sd", given.pop("sd"))), exact(real("mean", given["mean"]))
        given["scv"] = (sd / mean) ** 2 if mean else 0
    return given


def discipline_from(spec: Any) -> Discipline:
    """A discipline from a table of keys, or from text such as "2-limited" or "bernoulli(0.6)"."""
    argument = None
    if isinstance(spec, str):
        call = re.fullmatch(r"([^()]*)\(([^(),;]*)(?:[,;]\s*(preemptive)\s*)?\)\s*", spec.lower())
        spec = {"name": call[1] if call else spec}
        if call:
            argument = call[2].strip()
            spec |= {"preemptive": True} if call[3] else {}
    if not isinstance(spec, Mapping):
        raise InputError(f'expected a name such as "exhaustive" or "1-limited", not {_shown(spec)}')
    given = _fields(spec, ["name"], ["k", "p", "timeout", "preemptive"], "discipline key")
    written = name = canonical(given.pop("name"), "-")
    if (limited := re.fullmatch(r"(\d+)-?limited", name)) and "k" not in given:
        name, given["k"] = "limited", limited[1]
    if name not in DISCIPLINES:
        limit = re.match(r"[1-9]\d{0,8}", name)
        limits = [f"{k}-limited" for k in dict.fromkeys(["1", "2", limit[0] if limit else "1"])]
        names = [*limits, *(known for known in DISCIPLINES if known != "limited")]
        raise unknown("discipline", name, names, explanation("discipline", name))
    if argument is not None:
        if not (keys := DISCIPLINES[name][1]) or limited:
            raise InputError(f"{written} takes nothing in brackets")
        given[keys[0]] = argument
    return _build(DISCIPLINES, name, given)


def batch_from(spec: Any) -> BatchSize:
    """A batch size from a table of keys, or a number (a constant size)."""
    if not isinstance(spec, Mapping):
        spec = {"dist": "constant", "mean": spec}
    given = _fields(spec, ["dist", "mean"], [])
    if (name := canonical(given.pop("dist"))) not in BATCHES:
        raise unknown("dist", name, BATCHES, explanation("batch", name))
    return _build(BATCHES, name, given)


def arrivals_from(spec: Any) -> Arrivals:
    """A pattern from "poisson", "bernoulli", or a law of the gaps without its mean."""
    if isinstance(spec, str):
        named = {"poisson": arrivals.PoissonArrivals(), "bernoulli": arrivals.BernoulliArrivals()}
        if canonical(spec) in named:
            return named[canonical(spec)]
        if canonical(spec) not in DISTRIBUTIONS:
            advice = explanation("arrival pattern", canonical(spec))
            raise unknown("arrival pattern", spec, [*named, *DISTRIBUTIONS], advice)
        spec = {"dist": spec}
    _law_name(spec, "arrival pattern")
    given = _fields(spec, [], ["dist", "scv", "cv", "k", "values", "weights", "phase"], "gap key")
    phase = given.pop("phase", None)
    return arrivals.RenewalArrivals(
        distribution_from(given, None if "values" in given else 1), phase
    )


_PARTS: Mapping[str, Callable[[Any], Any]] = {
    "service": distribution_from,
    "switchover": distribution_from,
    "discipline": discipline_from,
    "batch": batch_from,
    "arrivals": arrivals_from,
}


def queues_from(spec: Any, room: int = MAX_QUEUES) -> list[Queue]:
    """The queue that a table of keys describes, `count` times, if that is at most `room`."""
    given = _fields(
        spec,
        ["rate", "service", "switchover", "discipline"],
        ["name", "count", "batch", "capacity", "arrivals"],
        "queue key",
    )
    count = whole("count", given.pop("count", 1), 1, MAX_QUEUES)
    if count > room:
        raise InputError(f"a system has at most {MAX_QUEUES:,} queues")
    for key in [key for key in _PARTS if key in given]:
        with within(key):
            given[key] = _PARTS[key](given[key])
    if isinstance(name := given.get("name"), str | int) and not isinstance(name, bool):
        given["name"] = " ".join(str(name).split()) or None
    queue = Queue(**given)
    if count == 1 or queue.name is None:
        return [queue] * count
    return [queue.replace(name=f"{queue.name} {n}") for n in range(1, count + 1)]


def system_from(spec: Any) -> System:
    """A system from the contents of a model file."""
    if isinstance(spec, Mapping):
        for key in [key for key in spec if canonical(key) == "version"]:
            if (version := whole("version", spec[key], 1, 10**6)) > FORMAT_VERSION:
                raise InputError(
                    f"the file has format version {version}, and this release reads up to "
                    f"version {FORMAT_VERSION}"
                )
    options = [
        "table",
        "capacity_includes_service",
        "table_switchovers",
        "joint_batches",
        "slotted",
    ]
    given = _fields(spec, ["queues"], ["version", *options], "system key")
    given.pop("version", None)
    queues: list[Queue] = []
    tables = _list("queues", given.pop("queues"))
    for number, entry in enumerate(tables, start=1):
        name = entry.get("name") if isinstance(entry, Mapping) else None
        with within(f"queues[{number}]" + (f" ({_shown(name)})" if name else "")):
            queues += queues_from(entry, MAX_QUEUES - len(queues))
    if "table" in given:
        _list("table", given["table"])
    for key, build in (("table_switchovers", distribution_from), ("joint_batches", _joint_batch)):
        if key in given:
            entries = _list(key, given[key])
            with within(key):
                given[key] = [build(entry) for entry in entries]
    system = System(queues, **given)
    warn_of_setups(system, (key for entry in tables for key in entry))
    return system


def warn_of_setups(system: System, keys: Iterable[object]) -> None:
    """Say how set-up times were read, if it matters whether they precede or follow their queue."""
    if len({queue.switchover for queue in system.queues}) > 1 and any(
        _SETUP.match(canonical(key)) for key in keys
    ):
        warnings.warn(
            "A queue's setup or changeover is read as its switchover: the time after leaving it. "
            "If yours comes before the visit, give it to the queue visited before. "
            "Calling it switchover ends this warning.",
            stacklevel=2,
        )


def _joint_batch(spec: Any) -> arrivals.JointBatch:
    given = _fields(spec, ["rate", "sizes"], [])
    return arrivals.JointBatch(given["rate"], _list("sizes", given["sizes"]))


def _build(family: Family, name: str, given: Mapping[str, Any]) -> Any:
    constructor, required, optional = family[name]
    with within(name):
        return constructor(**_fields(given, required, optional))


def _fields(
    spec: Any, required: Sequence[str], optional: Sequence[str], kind: str = ""
) -> dict[str, Any]:
    """A table's values by standard key. JSON's null counts as absent.

    `kind` names the vocabulary that explains an unknown key.
    """
    allowed = [*required, *optional]
    if not isinstance(spec, Mapping):
        raise InputError(f"expected a table with the keys {', '.join(allowed)}, not {_shown(spec)}")
    fields: dict[str, Any] = {}
    for key, value in spec.items():
        if (standard := standard_key(key)) not in allowed:
            raise unknown("key", key, allowed, explanation(kind, standard))
        if standard in fields:
            also = f", once as {key!r}" * (key != standard)
            raise InputError(f"the key {standard!r} is given twice{also}")
        fields[standard] = value
    for key in required:
        if fields.get(key) is None:
            raise InputError(f"{key} is missing")
    return {key: value for key, value in fields.items() if value is not None}


def _list(name: str, value: Any) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        hint = "; in TOML each queue begins with [[queues]]" if name == "queues" else ""
        raise InputError(f"{name} must be a list, not {_shown(value)}{hint}")
    return value


def _shown(value: Any) -> str:
    return (repr(value) if isinstance(value, str) else str(value))[:60]
