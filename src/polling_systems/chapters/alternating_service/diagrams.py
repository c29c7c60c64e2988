"""Drawings for the chapter on alternating service."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    GREY,
    PALE_BLUE,
    PALE_GREEN,
    PALE_GREY,
    Canvas,
)
from polling_systems.publishing.diagrams.ring import crop, draw_ring, numbered

#: Four cycles of Q1, as (label, length) for each service and switch-over.
_CYCLES = (
    (("B_1", 1.5), ("S_1", 0.7), ("B_2", 1.2), ("S_2", 0.7)),
    (("B_1", 2.0), ("S_1", 0.7), ("S_2", 0.7)),
    (("S_1", 0.7), ("S_2", 0.7)),
    (("S_1", 0.7), ("B_2", 1.5), ("S_2", 0.7)),
)
_NAMES = ("both served", "$Q_2$ empty", "both\nempty", "$Q_1$ empty")


def model() -> Figure:
    """The two queues, above the four kinds of cycle on a time line."""
    canvas = Canvas(14, 8)
    draw_ring(canvas, (6.9, 5.5), numbered(["1", "2"]), radius=1.75, hub="one customer\nper visit")
    left, level = 1.0, 2.1
    for cycle, name in zip(_CYCLES, _NAMES, strict=True):
        start = left
        for label, length in cycle:
            fill = {"B_1": PALE_BLUE, "B_2": PALE_GREEN}.get(label, PALE_GREY)
            canvas.box((left + length / 2, level), (length - 0.06, 0.65), f"${label}$", fill)
            left += length
        top, bottom = level - 0.48, level - 0.64
        ends = start + 0.06, left - 0.06
        corners = (ends[0], top), (ends[0], bottom), (ends[1], bottom), (ends[1], top)
        canvas.line(*corners, color=GREY, linewidth=0.9)
        canvas.text(((start + left) / 2, bottom - 0.12), name, va="top", fontsize=9)
    canvas.arrow((left + 0.05, level), (left + 0.6, level), color=GREY)
    canvas.text((left + 0.7, level), "time", ha="left", color=GREY, fontsize=9)
    return crop(canvas)
