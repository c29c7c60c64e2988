"""1-limited polling as one would first write it in SimPy."""

import random
from collections import deque
from collections.abc import Iterator, Sequence

import simpy


def mean_wait(rates: Sequence[float], customers: int) -> float:
    """With exponential services of mean 0.5 and constant switch-overs of 0.1."""
    environment, draw = simpy.Environment(), random.Random(1)
    queues: list[deque[float]] = [deque() for _ in rates]
    waits: list[float] = []

    def source(queue: deque[float], rate: float) -> Iterator[simpy.Event]:
        while True:
            yield environment.timeout(draw.expovariate(rate))
            queue.append(environment.now)

    def server() -> Iterator[simpy.Event]:
        while len(waits) < customers:
            for queue in queues:
                if queue:
                    waits.append(environment.now - queue.popleft())
                    yield environment.timeout(draw.expovariate(2))
                yield environment.timeout(0.1)

    for queue, rate in zip(queues, rates, strict=True):
        environment.process(source(queue, rate))
    environment.run(environment.process(server()))
    return sum(waits) / len(waits)
