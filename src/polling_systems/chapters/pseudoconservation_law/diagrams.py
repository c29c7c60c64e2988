"""The conservation law as a balance."""

from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from polling_systems.publishing.diagrams.canvas import BLUE, GREY, PALE_GREY, PALE_ORANGE, Canvas
from polling_systems.publishing.plots import INK


def balance() -> Figure:
    """Figure 3.1: each load hangs at the distance of its queue's mean wait from the pivot."""
    canvas = Canvas(14, 5.9)
    pivot, beam, hook, ground = 4.0, 3.3, 2.4, 0.5
    canvas.line((0.8, beam), (13.2, beam), linewidth=3.5, solid_capstyle="round")
    stand = [(pivot, beam), (pivot - 0.6, ground), (pivot + 0.6, ground)]
    canvas.axes.add_patch(Polygon(stand, facecolor=PALE_GREY, edgecolor=INK))
    canvas.line((pivot - 1.1, ground), (pivot + 1.1, ground))
    canvas.line((pivot, beam), (pivot, 5.5), color=GREY, linestyle=":")
    canvas.line((1.4, beam), (1.4, hook))
    canvas.box((1.4, 1.55), (2.1, 1.7), "fixed by\nthe traffic", PALE_ORANGE)
    for i, (x, size) in enumerate([(6.8, 1.4), (9.6, 0.85), (12.4, 1.1)], start=1):
        height = beam + 0.62 * i - 0.1
        canvas.line((x, beam), (x, hook))
        canvas.line((x, beam), (x, height + 0.15), color=GREY, linestyle=":")
        canvas.box((x, hook - size / 2), (size, size), rf"$\rho_{i}$")
        canvas.arrow((pivot, height), (x, height), color=BLUE)
        canvas.text((x - 0.9, height + 0.27), rf"$\mathrm{{E}}W_{i}$")
    return canvas.figure
