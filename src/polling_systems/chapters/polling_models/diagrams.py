"""Two everyday polling systems, a crossing and a bus route, and their model."""

from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon
from matplotlib.transforms import Affine2D

from polling_systems.publishing.diagrams.canvas import BLUE, GREEN, ORANGE, Canvas, Point, on_circle
from polling_systems.publishing.diagrams.ring import numbered, ring
from polling_systems.publishing.plots import INK

_ROAD, _KERB, _GRASS, _GLASS = "#d5d8dc", "#f7f7f4", "#e6f1e3", "#e9f4fb"
_CARS = (BLUE, "#3d94c7", "#1b5a85", "#5aa7d4")


def crossing() -> Figure:
    """Figure 1.1: three roads meet at traffic lights, and the first has green."""
    canvas = Canvas(15, 8.4)
    _slab(canvas, (7.5, 4.2), (15, 8.4), _ROAD, 0)
    blocks = [((7.5, 8.7), (18, 4)), ((2.5, 1.35), (8, 6.7)), ((12.5, 1.35), (8, 6.7))]
    for centre, (width, height) in blocks:
        _slab(canvas, centre, (width, height), _KERB, 0.6, edgecolor="#aab0b6")
        _slab(canvas, centre, (width - 0.5, height - 0.5), _GRASS, 0.4)
    for tree in [(0.9, 0.9), (1.8, 1.4), (2.6, 0.7), (14, 1), (13.2, 0.6), (13.7, 3.3), (1, 7.7)]:
        _tree(canvas, tree)
    for tree in [(1.9, 7.85), (5.6, 7.7), (6.5, 7.8)]:
        _tree(canvas, tree, 0.36)

    # Each road is drawn heading right, with the middle of the crossing at the origin.
    for heading, cars, green in ((0, 3, True), (180, 4, False), (90, 2, False)):
        turn = Affine2D().rotate_deg(heading).translate(7.5, 5.7)
        paint: dict[str, Any] = {"color": "white", "transform": turn + canvas.axes.transData}
        canvas.line((-1.75, 0), (-8, 0), linestyle=(0, (5, 4)), linewidth=1.4, **paint)
        canvas.line((-1.75, -0.05), (-1.75, -0.92), linewidth=3, **paint)
        gap = 1.45 if green else 1.15
        for place, colour in zip(range(cars), cycle(_CARS)):
            x, y = turn.transform((-2.4 - place * gap, -0.5))
            _car(canvas, (x, y), heading, colour)
        x, y = turn.transform((-2.1, -1.75))
        _signal(canvas, (x, y) if heading != 90 else (x - 0.1, y - 0.3), green)

    _car(canvas, (6.9, 5.2), 0, _CARS[1])
    _car(canvas, (10.2, 5.2), 0, _CARS[2])
    canvas.arrow((7.6, 5.2), (9.3, 5.2), color=GREEN, linewidth=2, mutation_scale=14)
    for start, end in (((0.3, 5.2), (1.3, 5.2)), ((14.8, 6.2), (14.05, 6.2)), ((8, 0.3), (8, 1.3))):
        canvas.arrow(start, end)
    canvas.text((4.8, 3.9), "$Q_1$: being served", ha="right")
    canvas.text((10.2, 7.5), "$Q_2$: waiting", ha="left")
    canvas.text((9.7, 3.3), "$Q_3$: waiting", ha="left")
    return canvas.figure


def bus_route() -> Figure:
    """Figure 1.2: a bus on a closed route, with passengers at five stops."""
    canvas = Canvas(15, 8.6)
    centre = (7.5, 4.3)
    _slab(canvas, centre, (15, 8.6), _GRASS, 0)
    _slab(canvas, centre, (13.5, 5.5), _KERB, 2.75, edgecolor="#aab0b6")
    _slab(canvas, centre, (13.1, 5.1), _ROAD, 2.55)
    _slab(canvas, centre, (11.1, 3.1), _KERB, 1.55, edgecolor="#aab0b6")
    _slab(canvas, centre, (10.8, 2.8), _GRASS, 1.4)
    for tree in [(3.3, 4.6), (4.1, 3.9), (11.6, 4.5), (10.8, 3.8), (0.8, 7.7), (14.2, 0.8)]:
        _tree(canvas, tree)
    for tree in [(0.8, 0.9), (14.2, 7.8), (7.5, 0.7)]:
        _tree(canvas, tree, 0.34)

    way: dict[str, Any] = {"color": ORANGE, "linewidth": 1.5}
    canvas.arc((3.5, 4.3), 2.05, 250, 130, **way)
    canvas.arc((11.5, 4.3), 2.05, 60, -70, **way)
    for start, end, y in ((5.5, 7.3, 6.35), (9, 10.8, 6.35), (8.6, 6.4, 2.25)):
        canvas.arrow((start, y), (end, y), **way)
    _bus(canvas, (3.9, 6.35))

    stops = [((4.9, 7.2), 3), ((8.4, 7.2), 1), ((12, 7.2), 4), ((11, 0.4), 0), ((5.2, 0.4), 5)]
    for number, ((x, y), waiting) in enumerate(stops, start=1):
        canvas.line((x, y), (x, y + 0.6), linewidth=1.4)
        canvas.circle((x, y + 0.75), 0.33, f"$Q_{number}$", "white", fontsize=9)
        for place, colour in zip(range(waiting), cycle(_CARS)):
            _person(canvas, (x - 0.6 - 0.42 * place, y), colour)
    canvas.text((7.5, 4.85), "The bus is the server,")
    canvas.text((7.5, 4.3), "boarding is the service,")
    canvas.text((7.5, 3.75), "driving is the switch-over.")
    return canvas.figure


def polling_model() -> Figure:
    """Figure 1.3."""
    return ring(numbered(["1", "2", "3", "4", None, "N"]), hub="one server,\nvisiting in turn")


def _slab(
    canvas: Canvas, at: Point, size: Point, colour: str, rounding: float, **style: Any
) -> None:
    """A rounded rectangle. Later ones cover earlier ones."""
    corner = (at[0] - size[0] / 2, at[1] - size[1] / 2)
    shape = f"round,pad=0,rounding_size={rounding}" if rounding else "square,pad=0"
    own: dict[str, Any] = {"facecolor": colour, "edgecolor": "none", "linewidth": 0.7}
    canvas.axes.add_patch(FancyBboxPatch(corner, *size, boxstyle=shape, **own | style))


def _disc(canvas: Canvas, at: Point, radius: float, colour: str) -> None:
    canvas.axes.add_patch(Circle(at, radius, facecolor=colour, zorder=3))


def _tree(canvas: Canvas, at: Point, radius: float = 0.45) -> None:
    for degrees in range(10, 370, 60):
        _disc(canvas, on_circle(at, 0.55 * radius, degrees), 0.5 * radius, "#b5d6ae")
    _disc(canvas, on_circle(at, 0.15 * radius, 120), 0.55 * radius, "#c6e1bf")


def _car(canvas: Canvas, at: Point, heading: float, colour: str) -> None:
    turn = Affine2D().rotate_deg(heading).translate(*at) + canvas.axes.transData
    for x in (-0.28, 0.28):
        _slab(canvas, (x, 0), (0.2, 0.58), INK, 0.04, transform=turn, zorder=3)
    _slab(canvas, (0, 0), (0.98, 0.5), colour, 0.16, transform=turn, zorder=3)
    for roof, bonnet in ((0.1, 0.26), (-0.24, -0.34)):
        glass = [(roof, 0.15), (bonnet, 0.19), (bonnet, -0.19), (roof, -0.15)]
        canvas.axes.add_patch(Polygon(glass, facecolor=_GLASS, transform=turn, zorder=3))


def _signal(canvas: Canvas, at: Point, green: bool) -> None:
    _slab(canvas, at, (0.42, 1.02), INK, 0.12, zorder=3)
    lamps = ("#555555", "#555555", "#2fe0a2") if green else ("#ff5a3c", "#555555", "#555555")
    for rise, colour in zip((0.3, 0, -0.3), lamps, strict=True):
        _disc(canvas, (at[0], at[1] + rise), 0.12, colour)


def _bus(canvas: Canvas, at: Point) -> None:
    x, y = at
    _slab(canvas, (x, y + 0.06), (2.3, 0.82), ORANGE, 0.14, zorder=3)
    for shift in (-0.87, -0.47, -0.07, 0.33):
        _slab(canvas, (x + shift, y + 0.2), (0.32, 0.28), _GLASS, 0.04, zorder=3)
    _slab(canvas, (x + 0.88, y + 0.05), (0.3, 0.58), _GLASS, 0.04, zorder=3)
    for shift in (-0.7, 0.42):
        _disc(canvas, (x + shift, y - 0.33), 0.17, INK)
        _disc(canvas, (x + shift, y - 0.33), 0.07, _ROAD)


def _person(canvas: Canvas, feet: Point, colour: str) -> None:
    x, y = feet
    for side in (-0.055, 0.055):
        _slab(canvas, (x + side, y + 0.16), (0.085, 0.32), colour, 0.04, zorder=3)
    _slab(canvas, (x, y + 0.4), (0.28, 0.36), colour, 0.09, zorder=3)
    _disc(canvas, (x, y + 0.7), 0.1, colour)
