"""Parts of a diagram in which time runs to the right."""

from polling_systems.publishing.diagrams.canvas import Canvas

HEIGHT = 0.7


def period(canvas: Canvas, start: float, end: float, y: float, label: str, fill: str) -> None:
    """A stretch of time, as a labelled box."""
    canvas.box(((start + end) / 2, y), (end - start, HEIGHT), label, fill)


def span(canvas: Canvas, start: float, end: float, y: float, label: str) -> None:
    """A stretch of time, as a double arrow with its label below."""
    canvas.arrow((start, y), (end, y), arrowstyle="<|-|>")
    canvas.text(((start + end) / 2, y - 0.2), label, va="top")
