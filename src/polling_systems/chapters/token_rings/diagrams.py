"""A ring as a polling system, the layers of a local network, and the fields of a frame."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.canvas import (
    GREY,
    PALE_BLUE,
    PALE_GREY,
    PALE_ORANGE,
    Canvas,
)
from polling_systems.publishing.diagrams.ring import crop, numbered, ring


def model() -> Figure:
    """The stations of a ring as queues, with the token as their server."""
    return ring(numbered(["1", "2", "3", None, "N"]), hub="the token\nis the server")


def layers() -> Figure:
    """The layers of the OSI model beside those of a local area network."""
    canvas = Canvas(14, 6)
    for y, height, name in [
        (4.7, 1, "Higher layers"),
        (3.05, 2.1, "Data link"),
        (1.4, 1, "Physical"),
    ]:
        canvas.box((1.9, y), (3, height), name, PALE_BLUE if y < 4 else PALE_GREY)
    canvas.box((9, 4.7), (8.6, 1), "Outside the standards for local networks", PALE_GREY)
    canvas.box((9, 3.6), (8.6, 1), "Logical link control, for every medium")
    access = ["CSMA/CD\nIEEE 802.3", "Token bus\nIEEE 802.4", "Token ring\nIEEE 802.5"]
    for k, name in enumerate(access):
        fill = PALE_ORANGE if k == 2 else PALE_BLUE
        canvas.box((6.1 + 2.9 * k, 2.5), (2.8, 1), name, fill, fontsize=9)
        canvas.box((6.1 + 2.9 * k, 1.4), (2.8, 1), "Ring" if k == 2 else "Bus", fontsize=9)
    canvas.text((13.45, 2.5), "Medium\naccess", ha="left", color=GREY, fontsize=9)
    for y in (0.9, 1.95, 4.15):
        canvas.line((3.5, y), (4.6, y), color=GREY, linestyle=":")
    canvas.text((1.9, 5.6), "OSI model", weight="bold")
    canvas.text((9, 5.6), "Local area network", weight="bold")
    return crop(canvas)


def frame(fields: Mapping[str, int | None]) -> Figure:
    """A frame's fields in the order sent, with their bits. None marks the one of any length."""
    canvas = Canvas(15, 5)
    left = 0.4
    for name, bits in fields.items():
        width = 3 if bits is None else 0.5 + bits / 32
        middle = left + width / 2
        size = "any length" if bits is None else str(bits)
        canvas.box((middle, 1), (width, 0.9), size, PALE_ORANGE if bits is None else PALE_BLUE)
        canvas.text(
            (middle, 1.65), name, rotation=50, rotation_mode="anchor", ha="left", fontsize=9
        )
        left += width
    canvas.text((0.4, 0.2), "sent first", ha="left", color=GREY, fontsize=9)
    canvas.text((left, 0.2), "sizes in bits", ha="right", color=GREY, fontsize=9)
    return crop(canvas)
