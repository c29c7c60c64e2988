"""Figures 8.3 to 8.6 of Groenendijk (1990), and the two timers. Each comes with its data."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from polling_systems.chapters.token_rings.delay_curves import LOADS, PARABOLA, Curve, throughputs
from polling_systems.chapters.token_rings.runs import Waits
from polling_systems.chapters.token_rings.timeout_sweep import Sweep
from polling_systems.publishing import plots

_TIMEOUT = r"timeout $\tau/\beta$"


def waits_by_timeout(sweep: Sweep) -> tuple[Figure, pd.DataFrame]:
    """Each queue's wait under the timer, between those under 1-limited and exhaustive service."""
    figure, axes = plots.figure(height=3.7)
    data, queues = _by_timeout(sweep), sweep.timer.mean.shape[1]
    for i in range(queues):
        label, name = f"$Q_{i + 1}$, " if queues > 1 else "", f"W{i + 1}"
        timer, limited, exhaustive = (
            sweep.timer.of_queue(i),
            sweep.one_limited[i],
            sweep.exhaustive[i],
        )
        plots.points(axes, sweep.timeouts, *timer, f"{label}timer", i)
        axes.plot(0, limited, "*", color=plots.COLOURS[i], ms=11, label=f"{label}1-limited")
        plots.line(axes, [0, sweep.timeouts[-1]], [exhaustive] * 2, f"{label}exhaustive", i)
        data[name], data[f"{name}_halfwidth"] = timer
        data[f"{name}_limited1"], data[f"{name}_exhaustive"] = limited, exhaustive
    axes.set(xlabel=_TIMEOUT, ylabel="mean wait")
    plots.legend_below(figure)
    return figure, data


def two_timers(plain: Sweep, preemptive: Waits) -> tuple[Figure, pd.DataFrame]:
    """The wait at the first queue under a timer that lets a service end, and one that does not."""
    figure, axes = plots.figure(height=3.4)
    data = _by_timeout(plain)
    timers = {"non-preemptive": plain.timer, "preemptive": preemptive}
    for series, (label, waits) in enumerate(timers.items()):
        timer, name = waits.of_queue(0), label.replace("-", "_")
        plots.points(axes, plain.timeouts, *timer, label, series)
        data[name], data[f"{name}_halfwidth"] = timer
    plots.line(axes, plain.timeouts[[0, -1]], [plain.exhaustive[0]] * 2, "exhaustive", 3)
    axes.set(xlabel=_TIMEOUT, ylabel="mean wait", xscale="log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    plots.legend_below(figure)
    return figure, data


def delays(curves: Mapping[str, Curve], bit_rate: float) -> tuple[Figure, pd.DataFrame]:
    """The delay of each ring against its throughput."""
    figure, axes = plots.figure(height=3.9)
    data = pd.DataFrame(index=throughputs(LOADS, bit_rate))
    for series, (name, curve) in enumerate(curves.items()):
        plots.line(axes, data.index, curve.formula, name, series)
        plots.points(axes, data.index, curve.simulated, curve.halfwidth, None, series)
        data[name] = curve.formula
        data[f"{name}, simulated"], data[f"{name}, halfwidth"] = curve.simulated, curve.halfwidth
    axes.set(
        xlabel="throughput (Mbit/s)", ylabel="mean delay (µs)", yscale="log", xlim=(0, bit_rate)
    )
    axes.minorticks_off()
    axes.legend(reverse=True)
    return figure, data


def power_and_parabola(power: pd.DataFrame, bit_rate: float) -> tuple[Figure, pd.DataFrame]:
    """The normalised power of each ring, and that of the M/M/1 queue."""
    labels = [*power.columns, r"$4\rho(1-\rho)$"]
    return power_curves(power.assign(parabola=PARABOLA), labels, bit_rate)


def power_curves(
    power: pd.DataFrame, labels: Sequence[str], bit_rate: float, height: float | None = None
) -> tuple[Figure, pd.DataFrame]:
    """A line for each column of normalised power, against the throughput."""
    figure, axes = plots.figure(height=height)
    for series, (name, label) in enumerate(zip(power.columns, labels, strict=True)):
        plots.line(axes, power.index, power[name], label, series)
    axes.set(xlabel="throughput (Mbit/s)", ylabel="power over its maximum", xlim=(0, bit_rate))
    axes.legend(loc="lower center")
    return figure, power


def _by_timeout(sweep: Sweep) -> pd.DataFrame:
    return pd.DataFrame(index=pd.Index(sweep.timeouts, name="timeout_over_beta"))
