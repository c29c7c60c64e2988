"""Threads that share a few long tasks, and finish together."""

import heapq
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor


def run_in_turns(tasks: Sequence[Iterator[None]], threads: int) -> None:
    """Exhaust generators of about equal length, each of whose steps any thread may take.

    Whole tasks would leave a core idle while the last one ends. So the last `threads` + 1 advance
    side by side, and the others one after another, which keeps few of them in memory.
    """
    if min(threads, len(tasks)) == 1:
        for task in tasks:
            for _ in task:
                pass
        return
    first_shared = len(tasks) - threads - 1
    waiting = [(0, number) for number in range(len(tasks))]  # a heap; the least goes next
    lock, cancelled = threading.Lock(), threading.Event()

    def work() -> None:
        try:
            while not cancelled.is_set():
                with lock:
                    if not waiting:
                        return
                    steps, number = heapq.heappop(waiting)
                try:
                    next(tasks[number])
                except StopIteration:
                    continue
                with lock:
                    heapq.heappush(waiting, (steps + (number >= first_shared), number))
        except BaseException:
            cancelled.set()
            raise

    with ThreadPoolExecutor(threads) as pool:
        try:
            for worker in [pool.submit(work) for _ in range(min(threads, len(tasks)))]:
                worker.result()
        finally:
            cancelled.set()
