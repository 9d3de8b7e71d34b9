"""Time in two columns: whole seconds and their fraction, as a PMU's SOC and FRACSEC."""

from __future__ import annotations

import re

import numpy as np

from etabus.common import Reals

from .._names import fold, split_unit, unit_of
from ._table import Table

_FRACTION = re.compile(r"frac(tion)?([ _-]?(of[ _-]?)?sec(ond)?s?)?")
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_USUAL_BASES = (1e3, 1e4, 1e5, 1e6, 1e7, 1e9, 2.0**16, 2.0**20, 2.0**24)
_FEWEST_SECONDS = 3  # that must agree on any other base


def find_fraction(table: Table, time: str, t: Reals) -> str | None:
    """The one column that tells apart rows with the same whole second."""
    if (t % 1).any() or np.diff(t).all():
        return None
    names = [
        name
        for name in table.names
        if name != time and (_FRACTION.fullmatch(fold(split_unit(name)[0])) or unit_of(name) in ("ms", "us", "ns"))
    ]
    return names[0] if len(names) == 1 else None


def with_fraction(table: Table, name: str, whole: Reals) -> Reals:
    (counts,) = table.numbers([table.index(name)])
    if (bad := np.flatnonzero(~((counts >= 0) & (counts < 1e12)))).size:
        raise table.error(bad[0], name, "the fraction of a second is missing or out of range")
    base = _PER_SECOND.get(unit_of(name) or split_unit(name)[1] or "") or _base(whole, counts)
    if base is None:
        cause = f"cannot tell how many counts make a second; state the unit in the header, as in '{name} [us]'"
        raise table.error(0, name, cause + ", or divide the column by the PMU's TIME_BASE")
    if (bad := np.flatnonzero(counts > base)).size:
        raise table.error(bad[0], name, f"{counts[bad[0]]:.12g} is more than a second, of {base:.12g} counts")
    t: Reals = whole + counts / base
    return t


def _base(whole: Reals, counts: Reals) -> float | None:
    """The counts in a second, from where they start again."""
    if counts.max() <= 1 and (counts % 1).any():
        return 1.0
    order = np.lexsort((counts, whole))
    seconds, steps = np.diff(whole[order]), np.diff(counts[order])
    within = steps[(seconds == 0) & (steps > 0)]
    if not within.size or not (seconds == 1).any():
        return None
    bases = np.median(within) - steps[seconds == 1]
    base = float(np.median(bases))
    if usual := [each for each in _USUAL_BASES if abs(base - each) <= max(1, 1e-4 * each)]:
        return usual[0]
    return base if base > 0 and np.count_nonzero(np.abs(bases - base) <= 1) >= _FEWEST_SECONDS else None
