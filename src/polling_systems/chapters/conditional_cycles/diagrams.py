"""The model, and cycles as one 1-limited queue sees them."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    PALE_BLUE,
    PALE_GREY,
    Canvas,
)
from polling_systems.publishing.diagrams.ring import numbered, ring
from polling_systems.publishing.diagrams.timeline import period, span


def model() -> Figure:
    """Kuehn's Figure 1: a ring of limited queues."""
    return ring(numbered(["1", "2", "3", None, "N"]), hub="at most $k_i$\nper visit")


def two_kinds_of_cycle() -> Figure:
    """A cycle of four queues without a service at the first, and a longer one with it."""
    canvas = Canvas(12, 5.0)
    rows = [
        (4.2, {3}, "no service at $Q_1$: a cycle $C_{0,1}$"),
        (1.7, {1, 2, 4}, "a service at $Q_1$: a cycle $C_{b,1}$"),
    ]
    for y, served, label in rows:
        x = start = 0.6
        for queue in range(1, 5):
            if queue in served:
                period(canvas, x, x + 1.8, y, f"$B_{queue}$", PALE_BLUE if queue == 1 else "white")
                x += 1.8
            period(canvas, x, x + 1.1, y, f"$S_{queue}$", PALE_GREY)
            x += 1.1
        span(canvas, start, x, y - 0.7, label)
    canvas.arrow((x, y), (11.8, y), "time")
    return canvas.figure
