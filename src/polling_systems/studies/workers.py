"""Runs independent tasks on the local cores or on a Dask cluster, yielding each as it ends."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from polling_systems.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

#: Worker processes take about this many seconds to start, so shorter work does without them.
START_UP = 1.0


def locally(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], jobs: int | None
) -> Iterator[Outcome]:
    """Use `jobs` processes, by default one per core."""
    began, done = time.monotonic(), 0
    while done < len(tasks) and (jobs == 1 or time.monotonic() - began < START_UP):
        yield work(tasks[done])
        done += 1
    if done < len(tasks):
        from joblib import Parallel, delayed

        pool = Parallel(n_jobs=jobs or -1, return_as="generator_unordered")
        yield from pool(delayed(work)(task) for task in tasks[done:])


def on_cluster(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], scheduler: Any
) -> Iterator[Outcome]:
    """Use a Dask client, or the scheduler at an address. Dask repeats a lost worker's tasks."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install this package with its extra `cluster`"
        ) from None

    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, Client):
            try:
                client = stack.enter_context(Client(scheduler, set_as_default=False, timeout=10))
            except (OSError, ValueError) as error:
                raise InputError(f"cannot reach the scheduler {scheduler}: {error}") from None
        futures = client.map(work, tasks, pure=False)
        stack.callback(client.cancel, futures)
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
