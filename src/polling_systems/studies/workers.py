"""Runs independent tasks on the local cores or on a Dask cluster, yielding each as it ends."""

import logging
import os
import pickle
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from polling_systems import __version__, processes
from polling_systems.errors import InputError, PollingError, WorkerError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

#: Worker processes take about this many seconds to start, so shorter work does without them.
START_UP = 1.0
#: Seconds for which a cluster may have no worker, or its scheduler give no answer.
PATIENCE = 30.0


class _UnreachableError(WorkerError, InputError):
    """No scheduler answers at the address given."""


def locally(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], jobs: int | None
) -> Generator[Outcome, None, None]:
    """Use `jobs` processes, by default one per core."""
    began, done = time.monotonic(), 0
    while done < len(tasks) and (jobs == 1 or time.monotonic() - began < START_UP):
        yield work(tasks[done])
        done += 1
    if done == len(tasks):
        return
    from joblib import Parallel, delayed

    pool = Parallel(
        n_jobs=jobs or -1,
        backend="loky",
        return_as="generator_unordered",
        initializer=processes.end_with,
        initargs=(os.getpid(),),
    )
    try:
        with _for_workers():
            yield from pool(delayed(work)(task) for task in tasks[done:])
    except BrokenExecutor as error:
        raise WorkerError(
            "a worker process was killed or crashed; if memory ran out, use fewer jobs"
        ) from error


@contextmanager
def _for_workers() -> Iterator[None]:
    """Set the environment variables that joblib's processes inherit."""
    filters = filter(None, [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"])
    variables = {
        "PYTHONSAFEPATH": "1",  # or a queue.py in the working folder would hide Python's own
        "PYTHONWARNINGS": ",".join(filters),  # joblib's list of what it tidies up after a signal
    }
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


def on_cluster(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], scheduler: Any
) -> Generator[Outcome, None, None]:
    """Use a Dask client, or the scheduler at an address. Dask repeats a lost worker's tasks."""
    try:
        import cloudpickle
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install this package with its extra `cluster`"
        ) from None

    if not tasks:
        return
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, Client):
            # Dask logs a traceback for each fault that is reported here in one line.
            for log in map(logging.getLogger, ["distributed", "distributed.client"]):
                stack.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL + 1)
            try:
                client = Client(scheduler, set_as_default=False, timeout=10)
            except (OSError, ValueError) as error:
                raise _UnreachableError(
                    f"cannot reach the scheduler {scheduler}: {error}"
                ) from None
            stack.callback(_attempt, client.close)
        try:
            parcels = [cloudpickle.dumps(_Parcel(work, task)) for task in tasks]
            futures = client.map(pickle.loads, parcels, key="polling", pure=False)
            if client is scheduler:
                stack.callback(_attempt, client.cancel, futures)
            yield from _collect(client, futures)
        except (OSError, CancelledError) as error:
            raise WorkerError("the connection to the scheduler was lost") from error


class _Parcel:
    """A task that is done by unpickling it.

    Dask sees only bytes. So the scheduler does not need this package, and a worker without it
    fails the task, where it would otherwise drop its connection and leave the task waiting.
    """

    def __init__(self, work: Callable[[Any], Any], task: Any) -> None:
        self._arguments = (__version__, work, task)

    def __reduce__(self) -> tuple[Any, ...]:
        return _do, self._arguments


def _do(version: str, work: Callable[[Task], Outcome], task: Task) -> Outcome:
    if version != __version__:
        raise WorkerError(f"a worker has polling-systems {__version__}, and needs {version}")
    return work(task)


def _collect(client: Any, futures: list[Any]) -> Iterator[Any]:
    """The results as they come, for as long as the cluster can deliver them."""
    import dask
    from distributed import as_completed

    setting = dask.config.get("distributed.scheduler.no-workers-timeout", None)
    patience = dask.utils.parse_timedelta(setting or PATIENCE)
    finished = as_completed(futures, loop=client.loop)
    staffed = time.monotonic()
    while not finished.is_empty():
        if finished.has_ready():
            yield _result(next(finished))
            staffed = time.monotonic()
            continue
        time.sleep(0.02)
        if time.monotonic() - staffed < 1:
            continue
        if (line := client.scheduler) is None:
            raise ConnectionError
        if client.sync(line.ncores, callback_timeout=PATIENCE):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > patience:
            raise WorkerError(f"the cluster has had no worker for {patience:g} seconds")
        else:
            time.sleep(0.5)


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    if future.status != "error":
        return future.result(timeout=PATIENCE)
    error = future.exception()
    if isinstance(error, PollingError):
        raise error
    if isinstance(error, KilledWorker):
        raise WorkerError("several workers died at the same task; memory may have run out")
    raise WorkerError(
        f"a worker failed with {type(error).__name__}: {error}. Every worker needs "
        f"polling-systems {__version__}, with its dependencies"
    ) from error


def _attempt(action: Callable[..., Any], *arguments: Any) -> None:
    """Clean up, which a lost scheduler may prevent."""
    with suppress(Exception):
        action(*arguments)
