"""The two stages of a search."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    GREY,
    PALE_GREEN,
    PALE_GREY,
    PALE_ORANGE,
    Canvas,
)
from polling_systems.publishing.diagrams.ring import crop


def stages() -> Figure:
    """Candidates circulate through a cheap ranking; the winner alone goes on to be confirmed."""
    canvas = Canvas(15.5, 5)
    size = (2.9, 1.5)
    propose = canvas.box((1.6, 2.2), size, "propose\na stable\ncandidate", PALE_GREY, fontsize=9)
    rank = canvas.box((5.3, 2.2), size, "rank it:\na formula, or\na short run", fontsize=9)
    confirm = canvas.box(
        (9.7, 2.2), size, "confirm it:\nexactly, or by\na fresh run", PALE_ORANGE, fontsize=9
    )
    canvas.arrow(propose, rank)
    canvas.route([(5.3, 2.95), (5.3, 3.6), (1.6, 3.6), (1.6, 2.95)])
    canvas.text((3.45, 3.9), "many times", color=GREY, fontsize=9)
    canvas.arrow(rank, confirm)
    canvas.text((7.5, 2.5), "winner", color=GREY, fontsize=9)
    verdicts = (("met", PALE_GREEN), ("unconfirmed", "white"), ("not met", PALE_GREY))
    for row, (word, fill) in enumerate(verdicts):
        height = 3.3 - 1.1 * row
        canvas.box((13.7, height), (2.6, 0.75), word, fill, fontsize=9)
        canvas.arrow((11.15, 2.2 + (height - 2.2) / 3), (12.4, height))
    return crop(canvas)
