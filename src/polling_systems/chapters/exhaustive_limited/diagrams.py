"""An exhaustive and a 1-limited queue, and one cycle between them."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    GREY,
    PALE_BLUE,
    PALE_GREEN,
    PALE_GREY,
    Canvas,
)
from polling_systems.publishing.diagrams.ring import Station, crop, ring


def model() -> Figure:
    """The two queues."""
    return ring(
        [
            Station("$Q_1$", r"$\lambda_1$", "$S_1$", "until empty", waiting=2),
            Station("$Q_2$", r"$\lambda_2$", "$S_2$", "one at a time", waiting=4),
        ]
    )


def cycle() -> Figure:
    """The time between two departures from Q1, which leave it empty."""
    canvas, left = Canvas(14, 4), 0.5
    parts = [("$S_1$", 1.5, PALE_GREY), ("$B_2$", 2.6, PALE_GREEN), ("$S_2$", 1.5, PALE_GREY)]
    parts += [("$B_1$", width, PALE_BLUE) for width in (1.5, 0.9, 1.9, 1.1, 1.4)]
    for name, width, fill in parts:
        canvas.box((left + width / 2, 2), (width, 0.8), name, fill)
        left += width
    for x in (1.4, 3.5, 5.4, 7.1, 9.6):
        canvas.arrow((x, 3.05), (x, 2.42))
    canvas.text((5.5, 3.35), "arrivals at $Q_1$", fontsize=9)
    spans = [(0.5, 6.1, "away from $Q_1$"), (6.1, left, "the busy periods that they started")]
    for start, end, name in spans:
        canvas.arrow((start, 1.25), (end, 1.25), arrowstyle="<|-|>", color=GREY)
        canvas.text(((start + end) / 2, 0.85), name, fontsize=9)
    return crop(canvas)
