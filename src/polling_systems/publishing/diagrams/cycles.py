"""Cycles as one 1-limited queue sees them, with time running to the right."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    GREY,
    ORANGE,
    PALE_BLUE,
    PALE_GREY,
    PALE_ORANGE,
    Canvas,
)

_HEIGHT = 0.7


def _period(canvas: Canvas, start: float, end: float, y: float, label: str, fill: str) -> None:
    canvas.box(((start + end) / 2, y), (end - start, _HEIGHT), label, fill)


def _span(canvas: Canvas, start: float, end: float, y: float, label: str) -> None:
    canvas.arrow((start, y), (end, y), arrowstyle="<|-|>")
    canvas.text(((start + end) / 2, y - 0.2), label, va="top")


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
                _period(canvas, x, x + 1.8, y, f"$B_{queue}$", PALE_BLUE if queue == 1 else "white")
                x += 1.8
            _period(canvas, x, x + 1.1, y, f"$S_{queue}$", PALE_GREY)
            x += 1.1
        _span(canvas, start, x, y - 0.7, label)
    canvas.arrow((x, y), (11.8, y), "time")
    return canvas.figure


def one_limited_wait() -> Figure:
    """The wait of a customer who finds two others: a residual cycle and two busy cycles."""
    canvas = Canvas(14, 4.1)
    y, arrival, visits = 2, 2.1, [0.3, 4.6, 8.0, 11.4]
    for start, end, label in zip(visits, visits[1:], ["", "1", "2"], strict=False):
        _period(canvas, start, start + 1, y, label, PALE_BLUE)
        canvas.box(((start + 1 + end) / 2, y), (end - start - 1, _HEIGHT), fill=PALE_GREY)
        canvas.text(((start + 1 + end) / 2, y), "elsewhere", color=GREY)
        if label:
            _span(canvas, start, end, y - 0.7, "busy cycle\n$C_{b,i}$")
    _period(canvas, visits[-1], visits[-1] + 1, y, "you", PALE_ORANGE)
    canvas.arrow((visits[-1] + 1, y), (13.8, y), "time")
    canvas.arrow((arrival, 3.3), (arrival, y + _HEIGHT / 2), color=ORANGE)
    canvas.text((arrival - 0.6, 3.65), "you arrive, and find two waiting", ha="left")
    _span(canvas, arrival, visits[1], y - 0.7, "residual cycle\n$R_i$")
    return canvas.figure
