"""Numbers such as -9999, which historians and loggers write for a missing measurement."""

from __future__ import annotations

import numpy as np

from etabus.common import Reals

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(3, 10) for part in range(5)]
_MARKS = np.array([*_NINES, *(-each for each in _NINES), -8888, -32767, -32768, 32767, 65535, -(2**31), 2**31 - 1])


def without_marks(values: Reals) -> Reals:
    """NaN for each run of such a number that is out of line with the values around it. In line, it is a measurement."""
    marked = np.abs(values) >= _NINES[0]
    marked[marked] = np.isin(values[marked], _MARKS)
    if not marked.any():
        return values
    others = np.flatnonzero(~marked & np.isfinite(values))
    if len(others) < marked.sum() and len(np.unique(values[others])) < 10:  # it may be a made-up, steady magnitude
        marked &= values < 0
    if len(others) < 2:
        return np.where(marked, np.nan, values)
    at = np.flatnonzero(marked)
    marks, around = values[at], np.interp(at, others, values[others])
    low, high = np.quantile(values[others], (0.01, 0.99))
    runs = np.cumsum(np.diff(at, prepend=-2) > 1)
    odd = np.abs(marks - around) > np.maximum((high - low) / 4, 0.02 * np.abs(marks))
    # Within the swing of a waveform, it shows only by standing still.
    swinging = np.median(np.abs(np.diff(values[others]))) > 0.01 * np.abs(marks)
    odd |= swinging & (np.bincount(runs)[runs] > 3) & (marks > low) & (marks < high)
    values = values.copy()
    values[at[np.isin(runs, runs[odd])]] = np.nan
    return values
