"""Finds numbers in a file that are not measurements: a logger's sentinel such as -9999, or a truncated last number."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from etabus.common import Reals

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(3, 10) for part in range(5)]
_SENTINELS = np.array([*_NINES, *(-each for each in _NINES), -8888, -32767, -32768, 32767, 65535, -(2**31), 2**31 - 1])

_ROWS, _FEWEST_ROWS = 64, 6
_ORDERS = (1, 2, 4, 6)  # of differences


def mask_sentinels(values: Reals) -> Reals:
    """NaN for each run of a sentinel that is out of line with the values around it. One that fits them is kept."""
    marked = np.abs(values) >= _NINES[0]
    marked[marked] = np.isin(values[marked], _SENTINELS)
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


def seems_truncated(rows: Sequence[str], delimiter: str) -> bool:
    """For rows with no line break after the last: whether its last cell is both shorter than usual and out of line.

    A cut that leaves the value in line with those before it has done no harm.
    """
    cells = [row.rpartition(delimiter)[2].strip().replace(",", ".") for row in rows[-_ROWS:]]
    lengths = [len(cell.lstrip("+-")) for cell in cells]
    if len(cells) < _FEWEST_ROWS or lengths[-1] >= np.median(lengths[:-1]):
        return False
    try:
        float(cells[-1])
        values = np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return False
    with np.errstate(all="ignore"):  # the order that best predicts the earlier rows is the keenest test of the last
        misses = [np.abs(np.diff(values, order)) for order in _ORDERS if len(values) > 2 * order]
        tests = [
            (np.quantile(each[:-1][np.isfinite(each[:-1])], 0.9), each[-1])
            for each in misses
            if np.isfinite(each[-2:]).all()
        ]
    if not tests:
        return lengths[-1] < min(filter(None, lengths[:-1]))
    usual, last = min(tests)
    return bool(last > 4 * usual + 1e-9 * abs(values[-2]))
