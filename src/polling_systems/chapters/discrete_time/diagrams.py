"""How times are counted when they pass in slots."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import BLUE, GREY, PALE_BLUE, PALE_GREY, Canvas


def wait_in_slots() -> Figure:
    """Eight slots, in which a message of three packets arrives, waits and is sent."""
    canvas = Canvas(14.4, 4.9)
    other, switch, own = ("packet", PALE_GREY), ("switch", "white"), ("packet", PALE_BLUE)
    slots = [other, other, switch, switch, own, own, own, switch]
    edges = [0.8 + 1.6 * n for n in range(len(slots))]
    for left, (use, fill) in zip(edges, slots, strict=True):
        canvas.box((left + 0.8, 2.3), (1.6, 0.9), use, fill, fontsize=9)

    joins, starts, departs = edges[1], edges[4], edges[7]
    canvas.arrow((joins - 1, 4.0), (joins - 1, 2.8), color=BLUE)
    canvas.text((0.6, 4.35), "a message of three packets arrives", ha="left")
    canvas.arrow((departs, 2.8), (departs, 4.0), color=BLUE)
    canvas.text((departs, 4.35), "it departs")
    for start, end, label in [
        (joins, starts, "wait $W = 3$"),
        (starts, departs, "service $B = 3$"),
    ]:
        canvas.arrow((start, 1.2), (end, 1.2), label, offset=-0.45, arrowstyle="<|-|>")
    for edge in (joins, starts, departs):
        canvas.line((edge, 0.95), (edge, 1.85), color=GREY, linestyle=":")
    return canvas.figure
