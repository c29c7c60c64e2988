"""Queues round a ring, and the server that goes clockwise from one to the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.patches import Circle

from polling_systems.publishing.diagrams.canvas import GREY, ORANGE, Canvas, Point, on_circle

_QUEUE_GAP, _ARRIVAL_LENGTH = 0.55, 0.8


@dataclass(frozen=True)
class Station:
    """One queue of the drawing. Its labels may hold $mathematics$, or be empty.

    `name` stands beside the buffer and `note` opposite it, `arrival` at the arrow that feeds it,
    and `switchover` on the way to the next queue. A `finite` buffer is closed at the back; with a
    `loss` label an arrow branches off before it.
    """

    name: str = ""
    arrival: str = ""
    switchover: str = ""
    note: str = ""
    waiting: int = 2
    places: int = 5
    finite: bool = False
    loss: str = ""


def numbered(indices: Sequence[str | None]) -> list[Station | None]:
    """Stations in the book's notation, for indices such as ["1", "2", None, "N"]."""
    return [
        None if i is None else Station(f"$Q_{{{i}}}$", rf"$\lambda_{{{i}}}$", f"$S_{{{i}}}$", "", n)
        for i, n in zip(indices, cycle((3, 1, 2, 0, 4, 2)))
    ]


def ring(stations: Sequence[Station | None], *, server: str = "", hub: str = "") -> Figure:
    """A whole diagram, with the server at the first station. See `draw_ring`."""
    canvas = Canvas(12.4, 11.6)
    draw_ring(canvas, (6.2, 5.8), stations, server=server, hub=hub)
    return crop(canvas)


def draw_ring(
    canvas: Canvas,
    centre: Point,
    stations: Sequence[Station | None],
    *,
    radius: float = 1.8,
    first: float = 180,
    server_at: int | None = 0,
    server: str = "",
    hub: str = "",
) -> None:
    """Draw two to eight stations clockwise from the angle `first`; None stands for "and so on".

    `server` labels the server and `hub` the middle. With buffers of five places the drawing
    reaches about 3.7 beyond `radius`.
    """
    step = 360 / len(stations)
    angles = [first - k * step for k in range(len(stations))]
    # The angle that each stop keeps clear of the arrows on either side.
    clear = [
        math.degrees((0.5 if k == server_at else 0.45 if station is None else 0.17) / radius)
        for k, station in enumerate(stations)
    ]
    canvas.axes.add_patch(Circle(centre, radius, color="#fdf6f0", zorder=0))
    canvas.text(centre, hub, color=GREY, fontsize=9)
    for k, (station, angle) in enumerate(zip(stations, angles, strict=True)):
        end = angle - step + clear[(k + 1) % len(stations)]
        canvas.arc(centre, radius, angle - clear[k], end, color=ORANGE, linewidth=1.4)
        if station is None:
            for shift in (-0.5, 0, 0.5):
                dot = on_circle(centre, radius, angle + shift * clear[k])
                canvas.axes.add_patch(Circle(dot, 0.03, color=ORANGE))
            continue
        canvas.text(on_circle(centre, radius + 0.42, angle - step / 2), station.switchover)
        _draw_station(canvas, on_circle(centre, radius, angle), angle, station)
        if k == server_at:
            canvas.server(on_circle(centre, radius, angle), server)
        else:
            canvas.circle(on_circle(centre, radius, angle), 0.09, fill="white")


def crop(canvas: Canvas, margin: float = 0.25) -> Figure:
    """The canvas's figure, cut down or widened to what has been drawn."""
    axes = canvas.axes
    drawn = [*axes.patches, *axes.lines, *(text for text in axes.texts if text.get_text())]
    to_units = axes.transData.inverted()
    boxes = [artist.get_window_extent().transformed(to_units) for artist in drawn]
    left, right = min(b.x0 for b in boxes) - margin, max(b.x1 for b in boxes) + margin
    bottom, top = min(b.y0 for b in boxes) - margin, max(b.y1 for b in boxes) + margin
    axes.set(xlim=(left, right), ylim=(bottom, top))
    canvas.figure.set_size_inches((right - left) / 2.54, (top - bottom) / 2.54)
    return canvas.figure


def _draw_station(canvas: Canvas, stop: Point, angle: float, station: Station) -> None:
    front = on_circle(stop, _QUEUE_GAP, angle)
    back = canvas.queue(
        front, angle + 180, places=station.places, waiting=station.waiting, finite=station.finite
    )
    canvas.line(stop, front, color=GREY, linewidth=0.8)
    source = on_circle(back, _ARRIVAL_LENGTH, angle)
    canvas.arrow(source, back)
    _label(canvas, source, angle, station.arrival)

    upper = angle + (90 if on_circle((0, 0), 1, angle)[0] > -1e-9 else -90)
    middle = ((front[0] + back[0]) / 2, (front[1] + back[1]) / 2)
    _label(canvas, on_circle(middle, 0.33, upper), upper, station.name)
    _label(canvas, on_circle(middle, 0.33, upper + 180), upper + 180, station.note, 9)
    if station.loss:
        fork = on_circle(back, 0.6 * _ARRIVAL_LENGTH, angle)
        away = on_circle(fork, 0.75, upper + 180)
        canvas.arrow(fork, away, color=GREY)
        _label(canvas, away, upper + 180, station.loss, 9)


def _label(canvas: Canvas, at: Point, direction: float, text: str, size: float = 10) -> None:
    """Text that starts at a point and extends in a direction, whatever its length."""
    x, y = on_circle((0, 0), 1, direction)
    canvas.text(
        on_circle(at, 0.1, direction),
        text,
        ha="left" if x > 0.35 else "right" if x < -0.35 else "center",
        va="bottom" if y > 0.35 else "top" if y < -0.35 else "center",
        fontsize=size,
    )
