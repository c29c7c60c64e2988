"""The model with finite buffers."""

from matplotlib.figure import Figure

from polling_systems.publishing.diagrams.ring import Station, ring


def model() -> Figure:
    """Figure 1: a ring in which the second queue is full and loses an arrival."""
    stations = [
        Station(f"$Q_{i}$", rf"$\lambda_{i}$", f"$S_{i}$", f"$m_{i}$", n, finite=True, loss=lost)
        for i, n, lost in [("1", 2, ""), ("2", 5, "lost"), ("3", 1, ""), ("N", 3, "")]
    ]
    return ring([*stations[:3], None, stations[3]], hub="one customer\nper visit")
