"""The polling model beside its corresponding M/G/1 queue."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import GREY, Canvas
from polling_systems.publishing.diagrams.ring import crop, draw_ring, numbered


def cyclic_service_model() -> Figure:
    """Figure 2.1, with the corresponding M/G/1 queue."""
    canvas = Canvas(16, 11)
    stations = numbered(["1", "2", "3", None, "N"])
    draw_ring(canvas, (5.2, 5.6), stations, radius=1.45, hub="work $U$")

    back = canvas.queue((13.7, 4.1), waiting=3)
    server = canvas.server((14.25, 4.1))
    canvas.line((13.7, 4.1), (14.25, 4.1), color=GREY, linewidth=0.8)
    canvas.arrow(server, (15.4, 4.1))
    for rise, index in ((0.75, "1"), (0.25, "2"), (-0.75, "N")):
        canvas.line((10.5, 4.1 + rise), (11.3, 4.1))
        canvas.text((10.4, 4.1 + rise), rf"$\lambda_{index}$", ha="right")
    canvas.text((10.2, 3.9), r"$\vdots$", fontsize=8)
    canvas.arrow((11.3, 4.1), back)
    canvas.text((13.2, 4.85), "work $U_0$", color=GREY, fontsize=9)
    canvas.text((12.7, 2.5), "the same customers,\nand a server that never switches", fontsize=9)
    return crop(canvas)
