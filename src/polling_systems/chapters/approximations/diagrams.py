"""The wait at a 1-limited queue, cycle by cycle."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    GREY,
    ORANGE,
    PALE_BLUE,
    PALE_GREY,
    PALE_ORANGE,
    Canvas,
)
from polling_systems.publishing.diagrams.timeline import HEIGHT, period, span


def one_limited_wait() -> Figure:
    """The wait of a customer who finds two others: a residual cycle and two busy cycles."""
    canvas = Canvas(14, 4.1)
    y, arrival, visits = 2, 2.1, [0.3, 4.6, 8.0, 11.4]
    for start, end, label in zip(visits, visits[1:], ["", "1", "2"], strict=False):
        period(canvas, start, start + 1, y, label, PALE_BLUE)
        canvas.box(((start + 1 + end) / 2, y), (end - start - 1, HEIGHT), fill=PALE_GREY)
        canvas.text(((start + 1 + end) / 2, y), "elsewhere", color=GREY)
        if label:
            span(canvas, start, end, y - 0.7, "busy cycle\n$C_{b,i}$")
    period(canvas, visits[-1], visits[-1] + 1, y, "you", PALE_ORANGE)
    canvas.arrow((visits[-1] + 1, y), (13.8, y), "time")
    canvas.arrow((arrival, 3.3), (arrival, y + HEIGHT / 2), color=ORANGE)
    canvas.text((arrival - 0.6, 3.65), "you arrive, and find two waiting", ha="left")
    span(canvas, arrival, visits[1], y - 0.7, "residual cycle\n$R_i$")
    return canvas.figure
