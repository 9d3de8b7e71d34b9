"""One pair of axes: traces against time, over the shaded flags of the estimator under test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etabus.analysis import Comparison
from etabus.common import Reals, Status, printable

from ._thin import envelope, spans, thin

WIDTH = 10.0  # inches
METHOD_COLOURS = {"eta": "#0072b2", "local": "#009e73", "srf-pll": "#d55e00", "lag-pll": "#cc79a7"}
FLAG_COLOURS = {
    Status.SETTLING: "#e4e4e4",
    Status.JUMP: "#fbe79c",
    Status.LOW_VOLTAGE: "#c9b3dc",
    Status.SATURATED: "#d7b594",
    Status.LOCAL_LOST: "#fdb863",
    Status.NEIGHBOR_LOST: "#a9dba0",
    Status.ROW_MISMATCH: "#f4a6a0",
}
_BAND_DEVIATIONS = 2
_LATE_S = 1e5  # times such as epoch seconds are too long for an axis


@dataclass(frozen=True, eq=False)
class Trace:
    """A value for each row of the case. A higher `layer` is drawn over a lower one.

    `deviation` is the standard deviation of each value, or NaN. Where it is known, a band is drawn about the trace.
    """

    label: str
    values: Reals
    colour: str
    width: float = 1.0
    dashes: str = "-"
    layer: float = 2.0
    deviation: Reals | None = None

    @property
    def band(self) -> tuple[Reals, Reals]:
        reach = _BAND_DEVIATIONS * (np.nan if self.deviation is None else self.deviation)
        return self.values - reach, self.values + reach


def draw(
    axes: Axes, comparison: Comparison, traces: Sequence[Trace], ylabel: str, rows: slice = slice(None)
) -> dict[str, Artist]:
    """Fill the axes from these rows. Gives what a legend should show, by label."""
    t, step = comparison.case.t[rows] - time_axis(axes, comparison, rows), 1 / comparison.case.rate
    legend: dict[str, Artist] = {}
    for trace in traces:
        (legend[plain(trace.label)],) = axes.plot(
            *thin(t, trace.values[rows], step), trace.dashes, color=trace.colour, lw=trace.width, zorder=trace.layer
        )
        low, high = (edge[rows] for edge in trace.band)
        if np.isfinite(low).any():
            legend[f"{plain(trace.label)}: uncertainty, ±{_BAND_DEVIATIONS} σ"] = axes.fill_between(
                *envelope(t, low, high, step), color=trace.colour, alpha=0.25, lw=0, zorder=1.5
            )
    status = comparison.entries[0].estimates.status[rows]
    for flag, colour in FLAG_COLOURS.items():
        if runs := spans(t, (status & int(flag)) != 0, step):
            # Flags that leave a row trusted take the foot of the plot, a lane each, so that none hides another.
            lane = [each for each in FLAG_COLOURS if each.trusted].index(flag) if flag.trusted else None
            height = (0.0, 1.0) if lane is None else (0.04 * lane, 0.04)
            legend[f"{flag} flag"] = axes.broken_barh(
                runs, height, transform=axes.get_xaxis_transform(), color=colour, lw=0, zorder=0.1 + 0.1 * flag.trusted
            )
    axes.set_ylabel(ylabel)
    return legend


def time_axis(axes: Axes, comparison: Comparison, rows: slice) -> float:
    """Span these rows. Gives the time that the axis counts from."""
    t = comparison.case.t
    origin = float(t[0]) if abs(t[0]) > _LATE_S else 0.0
    axes.set_xlim(t[rows][0] - origin, t[rows][-1] - origin)
    axes.set_xlabel(f"Time from {origin:.3f}, s" if origin else "Time, s")
    return origin


def fit(axes: Axes, inside: Sequence[Reals], shown: Sequence[Reals]) -> None:
    """Scale to the values `inside`. If any that are `shown` then run off the plot, say how far they go."""
    wanted, drawn = (np.concatenate([part[np.isfinite(part)] for part in parts]) for parts in (inside, shown))
    if not len(wanted):
        return
    margin = max(0.15 * float(np.ptp(wanted)), 1e-3)
    low, high = float(wanted.min()) - margin, float(wanted.max()) + margin
    axes.set_ylim(low, high)
    if len(drawn) and (drawn.min() < low or drawn.max() > high):
        digits = int(np.clip(2 - np.floor(np.log10(np.ptp(drawn) + margin)), 0, 4))
        text = f"clipped: traces span {drawn.min():z,.{digits}f} to {drawn.max():z,.{digits}f}"
        axes.set_title(text, loc="right", fontsize="small", color="#666666", fontweight="normal")


def with_legend(figure: Figure, legend: Mapping[str, Artist] | None = None, columns: int | None = None) -> Figure:
    """A legend below, by default of all that has a label, in one line. Given by label, none is left out for its `_`."""
    if legend is None:
        pairs = (pair for axes in figure.axes for pair in zip(*axes.get_legend_handles_labels(), strict=True))
        legend = {label: handle for handle, label in pairs}
    ncols = columns or len(legend)
    figure.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=ncols, frameon=False)
    return figure


def plain(name: str) -> str:
    """A name from a user's file, short enough for a legend and without characters that XML forbids."""
    name = printable(name)
    return name if len(name) <= 40 else f"{name[:19]}…{name[-20:]}"
