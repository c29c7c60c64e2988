"""Three limited queues, and what one visit does to the lattice of queue lengths."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import BLUE, GREY, ORANGE, Canvas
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
    canvas, columns, rows, pitch = Canvas(15, 6.5), 5, 4, 1.0
    for left, title in ((1.4, "a service starts at $Q_1$"), (8.9, "time passes")):

        def at(n1: float, n2: float, left: float = left) -> tuple[float, float]:
            return left + n1 * pitch, 1.5 + n2 * pitch

        states = {
            (n1, n2): canvas.circle(at(n1, n2), 0.1, fill="white")
            for n1 in range(columns)
            for n2 in range(rows)
        }
        for n1 in range(columns):
            canvas.text(at(n1, -0.45), str(n1), fontsize=8, color=GREY)
        for n2 in range(rows):
            canvas.text(at(-0.4, n2), str(n2), fontsize=8, color=GREY)
        canvas.text(at(2, -0.95), "$n_1$")
        canvas.text(at(-0.9, 1.5), "$n_2$")
        canvas.text(at(2, rows + 0.1), title)
        corner = columns - 0.55, rows - 0.55
        canvas.line(
            at(-0.2, corner[1]), at(*corner), at(corner[0], -0.2), color=GREY, linestyle="--"
        )
        canvas.text(at(corner[0] + 0.4, 1.5), "cut", fontsize=9, color=GREY)

        if title.startswith("a service"):
            for n1, n2 in states:
                if n1:
                    canvas.arrow(states[n1, n2], states[n1 - 1, n2], color=ORANGE)
        else:
            for n1, n2 in states:
                for after in ((n1 + 1, n2), (n1, n2 + 1)):
                    if after in states:
                        canvas.arrow(states[n1, n2], states[after], color=BLUE)
    return crop(canvas)
