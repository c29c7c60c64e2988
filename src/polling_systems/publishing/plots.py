"""The book's one plot style.

Formulas are lines, and simulations are points with intervals. Each series has its own dashes and
marker as well as its own colour, so a plot can be read in grey.
"""

import io
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

#: The width of the text, in inches. Narrow figures stay legible on a phone.
WIDTH = 7.2
#: Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
DASHES = (
    "-",
    (0, (5, 2)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (1, 1.3)),
    (0, (9, 2)),
    (0, (4, 1.2, 1, 1.2, 1, 1.2)),
    (0, (2.5, 1.5)),
    (0, (1, 3)),
)
MARKERS = "os^DvPX*"
INK, FAINT = "#222222", "#999999"

STYLE: dict[Any, Any] = {
    "font.size": 10,
    "font.family": "DejaVu Sans",
    "mathtext.fontset": "dejavusans",
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.edgecolor": "#555555",
    "axes.linewidth": 0.8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "image.cmap": "cividis",
    "svg.hashsalt": "polling",  # otherwise the ids in an SVG file are random
    "pdf.fonttype": 42,
}


def use_style() -> None:
    """Make the style matplotlib's default, whatever a matplotlibrc or another style has set."""
    mpl.rcdefaults()
    mpl.rcParams.update(STYLE)


def figure(
    columns: int = 1, rows: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes. `options` go to `subplots`, except `width`."""
    use_style()
    width = options.pop("width", WIDTH if columns > 1 else 0.8 * WIDTH)
    size = (width, height or (3.5 if rows == 1 else 2.8 * rows))
    made = Figure(figsize=size, layout="constrained")
    return made, made.subplots(rows, columns, **options)


def line(
    axes: Axes, x: ArrayLike, y: ArrayLike, label: str | None = None, series: int = 0, **style: Any
) -> None:
    """Draw a formula."""
    own: dict[str, Any] = {
        "color": COLOURS[series % len(COLOURS)],
        "linestyle": DASHES[series % len(DASHES)],
    }
    axes.plot(x, y, label=label, **own | style)


def points(
    axes: Axes,
    x: ArrayLike,
    y: ArrayLike,
    halfwidth: ArrayLike | None,
    label: str | None = None,
    series: int = 0,
    **style: Any,
) -> None:
    """Draw simulated values with their intervals."""
    own: dict[str, Any] = {
        "color": COLOURS[series % len(COLOURS)],
        "marker": MARKERS[series % len(MARKERS)],
        "markerfacecolor": "white",
        "linestyle": "none",
        "elinewidth": 1,
        "capsize": 2,
    }
    axes.errorbar(x, y, yerr=halfwidth, label=label, **own | style)


def legend_below(made: Figure, columns: int = 3) -> None:
    """One legend under all the axes, in which each label stands once."""
    handles: dict[str, Any] = {}
    for axes in made.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    made.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=columns)


def export(made: Figure) -> dict[str, bytes]:
    """The figure as SVG and PDF, the same bytes every time."""
    files = {}
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    for suffix, metadata in undated.items():
        buffer = io.BytesIO()
        with mpl.rc_context():
            use_style()
            made.savefig(buffer, format=suffix, metadata=metadata, dpi=200, facecolor="white")
        files[suffix] = buffer.getvalue()
        made.set_layout_engine("none")  # one layout serves both
    return files
