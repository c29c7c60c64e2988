"""An independent solution of small systems with exponential times and finite buffers.

The whole system is a Markov chain in continuous time. It is solved by elimination without a
subtraction, so every probability has full relative accuracy, however small it is.
"""

from math import comb

import numpy as np

import polling_systems as ps


def batch_sizes(batch, room):
    """The numbers accepted with their probabilities, and the mean number lost."""
    if isinstance(batch, ps.ConstantBatch):
        return [(min(batch.mean, room), 1.0)], max(batch.mean - room, 0)
    more = 1 - 1 / batch.mean
    sizes = [(k, more ** (k - 1) / batch.mean) for k in range(1, room)]
    return [*sizes, (room, more ** max(room - 1, 0))], batch.mean * more**room


def changed(lengths, i, by):
    return (*lengths[:i], lengths[i] + by, *lengths[i + 1 :])


def next_service(system, stop, quota, lengths):
    """A state is the stop, the services still allowed (None while switching) and the lengths."""
    i = system.visits[stop].queue
    if quota and lengths[i]:
        return stop, quota - 1, changed(lengths, i, -1)
    return stop, None, lengths


def server_moves(system, stop, quota, lengths):
    if quota is not None:
        queue = system.queues[system.visits[stop].queue]
        rate, stay = 1 / queue.service.mean, queue.discipline.rule.continuation
        yield rate * stay, next_service(system, stop, quota, lengths)
        yield rate * (1 - stay), (stop, None, lengths)
        return
    rate, stop = 1 / system.visits[stop].switchover.mean, (stop + 1) % len(system.visits)
    i = system.visits[stop].queue
    rule, n = system.queues[i].discipline.rule, lengths[i]
    if not rule.gated:
        yield rate, next_service(system, stop, rule.limit, lengths)
        return
    for k in range(n + 1):
        chance = comb(n, k) * rule.selection**k * (1 - rule.selection) ** (n - k)
        yield rate * chance, next_service(system, stop, k, lengths)


def stationary(rates):
    """Grassmann, Taksar and Heyman."""
    for k in range(len(rates) - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        into = np.flatnonzero(rates[:k, k])
        rates[into, :k] += np.outer(rates[into, k], rates[k, :k])
    law = np.ones(len(rates))
    for k in range(1, len(rates)):
        law[k] = law[:k] @ rates[:k, k]
    return law / law.sum()


def solve(system):
    """The measures of `markov-chain`, by their names."""
    states = [(0, None, (0,) * len(system))]
    index, moves, flows = {states[0]: 0}, [], []
    for origin, (stop, quota, lengths) in enumerate(states):
        options, flow = list(server_moves(system, stop, quota, lengths)), []
        for i, queue in enumerate(system.queues):
            in_service = quota is not None and system.visits[stop].queue == i
            room = queue.capacity - lengths[i] - (in_service and system.capacity_includes_service)
            sizes, lost = batch_sizes(queue.batch, room)
            options += [(queue.rate * p, (stop, quota, changed(lengths, i, k))) for k, p in sizes]
            flow.append((sum(k * p for k, p in sizes) * queue.rate, lost / queue.batch.mean))
        flows.append(flow)
        for rate, target in options:
            if rate:
                if index.setdefault(target, len(states)) == len(states):
                    states.append(target)
                moves.append((origin, index[target], rate))
    rates = np.zeros((len(states),) * 2)
    for origin, target, rate in moves:
        rates[origin, target] += rate
    law, lengths = stationary(rates), np.array([state[2] for state in states])
    accepted, loss = np.einsum("s,sqk->kq", law, flows)

    order, found = [stop.queue for stop in system.visits], []
    for i in range(len(system)):
        before = (order.index(i) - 1) % len(order)
        coming = law * [state[:2] == (before, None) for state in states]
        cycle = system.visits[before].switchover.mean / coming.sum()
        coming /= coming.sum()
        found.append((cycle, coming @ lengths[:, i], coming @ (lengths[:, i] == 0)))
    names = ("cycle_mean", "found_mean", "found_empty")
    measures = dict(zip(names, np.transpose(found), strict=True))
    return {"mean_wait": law @ lengths / accepted, "loss": loss, **measures}
