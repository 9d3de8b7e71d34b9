"""What all plots share: their style, scaling and legend, and decimating a long trace without changing its look."""

from __future__ import annotations

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from etabus.common import Reals, printable

WIDTH = 10.0  # inches
METHOD_COLOURS = {"eta": "#0072b2", "local": "#009e73", "srf-pll": "#d55e00", "lag-pll": "#cc79a7"}

_STYLE = {
    "text.parse_math": False,  # a $ in a channel's name is a dollar sign
    "svg.fonttype": "none",  # the viewer's fonts cover more scripts than matplotlib's
    "svg.hashsalt": "etabus",  # the same comparison gives the same bytes
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#000000",
    "grid.alpha": 0.08,
}

_COLUMNS = 700  # about the width of a plot in points


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved inside this, whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def to_svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()


def fit_scale(axes: Axes, inside: Sequence[Reals], shown: Sequence[Reals]) -> None:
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


def legend_name(name: str) -> str:
    """A name from a user's file, short enough for a legend and without characters that XML forbids."""
    name = printable(name)
    return name if len(name) <= 40 else f"{name[:19]}…{name[-20:]}"


def decimate(t: Reals, values: Reals, step: float) -> tuple[Reals, Reals]:
    """The lowest and the highest value in each column of the plot, with a NaN to break the line at each gap."""
    known = np.isfinite(values)
    t, values = t[known], values[known]
    width = step
    if len(t) > 2 * _COLUMNS:
        width = max(step, (t[-1] - t[0]) / _COLUMNS)
        edges = np.flatnonzero(np.diff((t - t[0]) // width)) + 1
        keep = [0, len(t) - 1]
        for first, column in zip((0, *edges), np.split(values, edges), strict=True):
            keep += [first + int(column.argmin()), first + int(column.argmax())]
        rows = np.unique(keep)
    else:
        rows = np.arange(len(t))
    gaps_before = np.append(0, np.cumsum(np.diff(t) > width + step / 2))
    breaks = np.flatnonzero(np.diff(gaps_before[rows])) + 1
    return np.insert(t[rows], breaks, t[rows][breaks]), np.insert(values[rows], breaks, math.nan)


def envelope(t: Reals, low: Reals, high: Reals, step: float) -> tuple[Reals, Reals, Reals]:
    """The edges of a band that covers this one in each column of the plot, with a NaN to break it at each gap."""
    known = np.isfinite(low) & np.isfinite(high)
    t, low, high = t[known], low[known], high[known]
    if not len(t):
        return t, low, high
    width = max(step, (t[-1] - t[0]) / _COLUMNS)
    after_gap = np.diff(t, prepend=t[0]) > width + step / 2
    opens_column = (np.diff((t - t[0]) // width, prepend=-1) > 0) | (len(t) <= 2 * _COLUMNS)
    firsts = np.flatnonzero(after_gap | opens_column)
    lasts = np.append(firsts[1:], len(t)) - 1
    times = np.column_stack((t[firsts], t[lasts])).ravel()
    breaks = 2 * np.flatnonzero(after_gap[firsts])
    low, high = np.minimum.reduceat(low, firsts).repeat(2), np.maximum.reduceat(high, firsts).repeat(2)
    return np.insert(times, breaks, times[breaks]), np.insert(low, breaks, math.nan), np.insert(high, breaks, math.nan)


def spans(t: Reals, marked: NDArray[np.bool_], step: float) -> list[tuple[float, float]]:
    """The start and the length of each run of marked rows. Runs too close to tell apart are one, and none vanishes."""
    if not marked.any():
        return []
    width = max(step, (t[-1] - t[0]) / _COLUMNS)
    times = t[marked]
    runs = np.split(times, np.flatnonzero(np.diff(times) > width + step / 2) + 1)
    return [(float(run[0] - width / 2), float(run[-1] - run[0] + width)) for run in runs]
