"""The shapes of traffic in the grid of systems."""

from typing import Any

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import BLUE, GREY, Canvas

#: What the pictures call each of the grid's asymmetries.
SHAPES = {"none": "even", "rate": "one high rate", "service": "one long service"}


def traffic_shapes() -> Figure:
    """Four queues that are alike, or of which the first has more or longer customers."""
    canvas = Canvas(14, 4.4)
    for left, (shape, title) in zip([-0.4, 4.3, 9.0], SHAPES.items(), strict=True):
        canvas.text((left + 2.5, 4.05), title)
        canvas.server(server := (left + 4.1, 1.9), radius=0.36)
        for i, y in enumerate([3.1, 2.3, 1.5, 0.7]):
            front, own = (left + 2.9, y), shape if i == 0 else "none"
            back = canvas.queue(front, places=4, waiting={"none": 1, "rate": 3, "service": 0}[own])
            if own == "service":
                long = (left + 2.73, y), (left + 2.05, y)
                canvas.line(*long, color=BLUE, linewidth=6, solid_capstyle="round", zorder=6)
            thick: dict[str, Any] = {"linewidth": 3, "mutation_scale": 14} if own == "rate" else {}
            canvas.arrow((left + 0.6, y), back, **thick)
            canvas.line(front, server, color=GREY, linewidth=0.7)
    return canvas.figure
