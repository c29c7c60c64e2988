"""The shapes from which diagrams are drawn.

One unit is a centimetre on the page, so text has the same size in every diagram. The text is
18 units wide; 15 or fewer read better on a phone.
"""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch, Patch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from polling_systems.publishing.plots import COLOURS, INK, use_style

Point = tuple[float, float]

BLUE, ORANGE, GREEN = COLOURS[:3]
PALE_BLUE, PALE_ORANGE, PALE_GREEN, PALE_GREY = "#dcecf6", "#fbe5d4", "#d9f1ea", "#eeeeee"
GREY = "#777777"


def on_circle(centre: Point, radius: float, degrees: float) -> Point:
    """The point at this angle, counted anticlockwise from the right."""
    angle = math.radians(degrees)
    return centre[0] + radius * math.cos(angle), centre[1] + radius * math.sin(angle)


class Canvas:
    """A drawing with the origin at its lower left. Pass `figure` to `Chapter.diagram`."""

    def __init__(self, width: float, height: float) -> None:
        use_style()
        self.figure = Figure(figsize=(width / 2.54, height / 2.54))
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.axes.set_axis_off()

    def text(self, at: Point, text: str, **style: Any) -> None:
        """A centred label; $mathematics$ is typeset."""
        own: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 5}
        self.axes.text(*at, text, **own | style)

    def line(self, *corners: Point, **style: Any) -> None:
        """Straight segments through the corners."""
        own: dict[str, Any] = {"color": INK, "linewidth": 1.1, "linestyle": "-"}
        self.axes.plot(*zip(*corners, strict=True), **own | style)

    def box(
        self, at: Point, size: Point, text: str = "", fill: str = PALE_BLUE, **style: Any
    ) -> Patch:
        """A rounded box round the centre `at`. `style` is that of the text."""
        corner = (at[0] - size[0] / 2, at[1] - size[1] / 2)
        shape = FancyBboxPatch(corner, *size, boxstyle="round,pad=0,rounding_size=0.08")
        self.text(at, text, **style)
        return self._add(shape, fill)

    def circle(
        self, at: Point, radius: float, text: str = "", fill: str = PALE_BLUE, **style: Any
    ) -> Patch:
        """A state or a node. `style` is that of the text."""
        self.text(at, text, **style)
        return self._add(Circle(at, radius), fill)

    def server(self, at: Point, text: str = "", radius: float = 0.42) -> Patch:
        """The server, in the colour that it has throughout the book."""
        return self.circle(at, radius, text, PALE_ORANGE)

    def queue(
        self,
        front: Point,
        degrees: float = 0,
        *,
        places: int = 5,
        waiting: int = 2,
        finite: bool = False,
    ) -> Point:
        """A buffer whose customers leave at `front`, heading `degrees`. Returns its other end."""
        pitch, half = 0.34, 0.3
        turn = Affine2D().rotate_deg(degrees).translate(*front) + self.axes.transData
        for place in range(places - (not finite)):
            cell = Rectangle((-(place + 1) * pitch, -half), pitch, 2 * half, transform=turn)
            self._add(cell, "white")
            if place < waiting:
                centre = on_circle(front, -(place + 0.5) * pitch, degrees)
                self.axes.add_patch(Circle(centre, 0.105, color=BLUE, zorder=4))
        for side in (-half, half):
            self.line((0, side), (-places * pitch, side), transform=turn)
        return on_circle(front, -places * pitch, degrees)

    def arrow(
        self,
        start: Point | Patch,
        end: Point | Patch,
        label: str = "",
        *,
        bend: float = 0,
        offset: float = 0.3,
        **style: Any,
    ) -> None:
        """An arrow between points, or between the edges of shapes.

        A positive `bend` bows it to its right. The label stands `offset` to its left.
        """
        (x0, y0), (x1, y1) = self._centre(start), self._centre(end)
        self._arrow(
            style,
            posA=(x0, y0),
            posB=(x1, y1),
            patchA=start if isinstance(start, Patch) else None,
            patchB=end if isinstance(end, Patch) else None,
            shrinkA=0,
            shrinkB=0,
            connectionstyle=f"arc3,rad={bend}",
        )
        left = offset / math.hypot(x1 - x0, y1 - y0) - bend / 2
        self.text(((x0 + x1) / 2 - left * (y1 - y0), (y0 + y1) / 2 + left * (x1 - x0)), label)

    def route(self, corners: Sequence[Point], **style: Any) -> None:
        """An arrow along straight segments."""
        self._arrow(style, path=Path(corners))

    def arc(self, centre: Point, radius: float, start: float, end: float, **style: Any) -> None:
        """An arrow along a circle, from one angle in degrees to another."""
        steps = max(2, int(abs(end - start) / 3))
        angles = [start + (end - start) * step / steps for step in range(steps + 1)]
        self.route([on_circle(centre, radius, angle) for angle in angles], **style)

    def _arrow(self, style: dict[str, Any], **geometry: Any) -> None:
        own: dict[str, Any] = {
            "arrowstyle": "-|>",
            "zorder": 2,
            "mutation_scale": 11,
            "color": INK,
            "linewidth": 1.1,
        }
        self.axes.add_patch(FancyArrowPatch(**geometry, **own | style))

    def _add(self, shape: Patch, fill: str) -> Patch:
        shape.set(facecolor=fill, edgecolor=INK, linewidth=1.1, zorder=3)
        return self.axes.add_patch(shape)

    def _centre(self, end: Point | Patch) -> Point:
        if not isinstance(end, Patch):
            return end
        bounds = end.get_extents().transformed(self.axes.transData.inverted())
        return (bounds.x0 + bounds.x1) / 2, (bounds.y0 + bounds.y1) / 2
