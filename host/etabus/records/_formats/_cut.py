"""A file that ends in the middle of a number, which leaves a row of the right length with a wrong value."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_ROWS, _FEWEST_ROWS = 64, 6
_ORDERS = (1, 2, 4, 6)  # of differences


def seems_cut(rows: Sequence[str], delimiter: str) -> bool:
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
