"""The family tree of the customers whom the server finds."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    GREY,
    PALE_BLUE,
    PALE_GREEN,
    PALE_GREY,
    Canvas,
)
from polling_systems.publishing.diagrams.ring import crop

#: A customer as its queue, the visit (from 0) that serves it, its height, and its children.
_Family = tuple[int, int, float, list["_Family"]]
_FAMILIES: list[_Family] = [
    (1, 0, 4.6, [(2, 1, 5.05, [(1, 2, 5.05, [(1, 4, 5.05, [])])]), (1, 2, 4.15, [])]),
    (
        2,
        1,
        2.9,
        [(1, 2, 3.3, [(2, 3, 3.75, [(1, 4, 3.75, [])]), (1, 4, 2.9, [])]), (2, 3, 2.25, [])],
    ),
]
_FILLS = {1: PALE_BLUE, 2: PALE_GREEN}


def descendants() -> Figure:
    """Two gated queues: two ancestors, and their three descendants at a polling instant of Q1."""
    canvas = Canvas(15, 6.5)

    def across(visit: float) -> float:
        return 2.2 + 2.75 * visit

    def draw(family: _Family, parent: tuple[float, float] | None) -> None:
        queue, visit, height, children = family
        at = (across(visit), height)
        if parent is None:
            birth = (across(visit - 0.5), 1.55)
            canvas.route([birth, (birth[0], height), (at[0] - 0.27, height)], color=GREY)
        else:
            canvas.arrow(
                canvas.circle(parent, 0.27, fill="none"), canvas.circle(at, 0.27, fill="none")
            )
        canvas.circle(at, 0.27, str(queue), _FILLS[queue], fontsize=9)
        for child in children:
            draw(child, at)

    for family in _FAMILIES:
        draw(family, None)
    for visit in range(5):
        queue = 1 + visit % 2
        canvas.box((across(visit - 0.5), 1.2), (0.85, 0.7), f"$S_{3 - queue}$", PALE_GREY)
        canvas.box(
            (across(visit), 1.2), (1.9, 0.7), f"visit to $Q_{queue}$", _FILLS[queue], fontsize=9
        )
    poll = across(4) - 0.95
    canvas.line((poll, 1.55), (poll, 5.6), color=GREY, linestyle=":")
    canvas.text((poll, 5.85), "who is found here?", fontsize=9)
    canvas.arrow((6.2, 0.45), (8.2, 0.45), color=GREY)
    canvas.text((6, 0.45), "time", ha="right", color=GREY, fontsize=9)
    return crop(canvas)
