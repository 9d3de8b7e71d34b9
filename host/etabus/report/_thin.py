"""Fewer points to draw, with the same look."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from etabus.common import Reals

_COLUMNS = 700  # about the width of a plot in points


def thin(t: Reals, values: Reals, step: float) -> tuple[Reals, Reals]:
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
