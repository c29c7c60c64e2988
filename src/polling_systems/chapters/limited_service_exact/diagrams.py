"""Three limited queues, and what one visit does to the lattice of queue lengths."""

from itertools import product

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import BLUE, GREY, ORANGE, Canvas, Point
from polling_systems.publishing.diagrams.ring import Station, crop, ring


def model() -> Figure:
    """A mixture of disciplines for which no formula is known."""
    return ring(
        [
            Station("$Q_1$", r"$\lambda_1$", "$S_1$", "at most $k_1$", waiting=4),
            Station("$Q_2$", r"$\lambda_2$", "$S_2$", "until empty", waiting=1),
            Station("$Q_3$", r"$\lambda_3$", "$S_3$", "at most $k_3$", waiting=2),
        ]
    )


def lattice() -> Figure:
    """The two moves of the chain, for two queues."""
    canvas = Canvas(15, 6.5)
    _panel(canvas, 1.4, "a service starts at $Q_1$", [(-1, 0)], ORANGE)
    _panel(canvas, 8.9, "time passes", [(1, 0), (0, 1)], BLUE)
    return crop(canvas)


def _panel(
    canvas: Canvas, left: float, title: str, moves: list[tuple[int, int]], colour: str
) -> None:
    columns, rows = 5, 4

    def at(n1: float, n2: float) -> Point:
        return left + n1, 1.5 + n2

    for n1, n2 in product(range(columns), range(rows)):
        canvas.circle(at(n1, n2), 0.1, fill="white")
        for d1, d2 in moves:
            if 0 <= n1 + d1 < columns and n2 + d2 < rows:
                ends = [at(n1 + share * d1, n2 + share * d2) for share in (0.1, 0.9)]
                canvas.route(ends, color=colour)
    for n1 in range(columns):
        canvas.text(at(n1, -0.45), str(n1), fontsize=8, color=GREY)
    for n2 in range(rows):
        canvas.text(at(-0.4, n2), str(n2), fontsize=8, color=GREY)
    canvas.text(at(2, -0.95), "$n_1$")
    canvas.text(at(-0.9, 1.5), "$n_2$")
    canvas.text(at(2, rows + 0.1), title)
    right, top = columns - 0.55, rows - 0.55
    canvas.line(at(-0.2, top), at(right, top), at(right, -0.2), color=GREY, linestyle="--")
    canvas.text(at(right + 0.4, 1.5), "cut", fontsize=9, color=GREY)
