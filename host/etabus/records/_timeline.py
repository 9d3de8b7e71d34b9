"""Placing rows in time: putting stamps in order, dropping those that repeat, and finding the rate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import SAME_TIME, InputError, Reals

from ._rate import RateError, settle_rate
from ._recording import Clock

Places = NDArray[np.intp]

_PLAUSIBLE_RATES = (0.5, 2e5)  # a second, when the time column does not state its unit
_DAY_S, _HOUR_S, _SMALL_HOURS_S = 86_400, 3600, 4 * 3600
_NEAR = 0.05  # steps: rows closer than this are a simulator's two sides of an event
_STRAY_S = 10.0  # a row this far from all others has a wrong stamp


@dataclass(frozen=True, kw_only=True, eq=False)
class Stamps:
    """A time column in seconds, in the file's order, and what it held."""

    t: Reals
    kind: str
    assumed: bool = False  # nothing but custom says that it is seconds
    epochs: tuple[Fraction, ...] = ()  # as in `Recording`; under a day if there is no date
    local: bool = False  # a wall clock's, which may change to daylight saving time


def place_rows(
    path: Path, column: str, stamps: Stamps, place: Callable[[int], str], differ: Callable[[int, int], bool]
) -> tuple[Clock, Places, tuple[Fraction, ...], list[str]]:
    """A table's clock, the row behind each of its times, its epochs, and notes. `differ` compares two rows."""
    rows = np.arange(len(stamps.t))
    notes = []
    try:
        if np.count_nonzero(np.diff(stamps.t) < 0) > np.count_nonzero(np.diff(stamps.t) > 0):
            rows = rows[::-1]
            notes.append("order: the newest row is first, so they are read from the last")
        t = _run_on(stamps, stamps.t[rows], notes)
        if backwards := np.count_nonzero(np.diff(t) < 0):
            order = np.argsort(t, kind="stable")
            rows, t = rows[order], t[order]
            _check_strays(t)
            notes.append(f"order: time runs backwards in {backwards:,} places, so the rows are sorted by it")
        keep = _without_repeats(t, rows, differ, notes)
        rows, t = rows[keep], t[keep]
        if len(t) < 2:
            raise InputError(f"{path}: has one row of values, and it takes two to tell the rate")
        first = Fraction(t[0]) if stamps.epochs else 0
        t, rate = settle_rate(t - float(first))
        if stamps.assumed and not _PLAUSIBLE_RATES[0] <= rate <= _PLAUSIBLE_RATES[1]:
            example = column.split("[")[0].split("(")[0].strip() + (" [ms]" if rate < 1 else " [d]")
            raise RateError(
                1, f"read as seconds, rows are {1 / rate:.6g} s apart; state the unit in the header, as in '{example}'"
            )
    except RateError as error:
        raise InputError(f"{path}: {place(rows[error.row])}, column '{column}': {error.cause}") from None
    clock = Clock(path=path, t=t, rate=rate, column=column, kind=stamps.kind, place=lambda row: place(rows[row]))
    clock = _even(clock, t, rate)
    clock = replace(
        clock, start_s=float(t[0]), rounding_s=float(np.mean(t - clock.t) - t[0]), repeats=len(keep) - len(t)
    )
    return clock, rows, tuple(epoch + first for epoch in stamps.epochs), notes


def at_one_rate(clock: Clock) -> Clock:
    """For phasors, whose rate may not change."""
    try:
        return clock if clock.periods is None else _even(clock, *settle_rate(clock.t))
    except RateError as error:
        raise InputError(f"{clock.path}: {clock.place(error.row)}: {error.cause}") from None


def _even(clock: Clock, stamps: Reals, rate: float) -> Clock:
    t = np.concatenate(([0], np.cumsum(np.rint(np.diff(stamps) * rate)))) / rate
    return replace(clock, t=t, rate=rate, stamps=stamps, periods=None)


def _run_on(stamps: Stamps, t: Reals, notes: list[str]) -> Reals:
    """Across midnight where there is no date, and across the hour by which a wall clock is changed."""
    steps, leaps = np.diff(t), np.zeros(len(t))
    if stamps.epochs and stamps.epochs[0] < _DAY_S:
        leaps[1:] = np.rint(steps / _DAY_S) * _DAY_S
    of_day = (float(sum(stamps.epochs[:1]) % _DAY_S) + t[:-1] + _STRAY_S) % _DAY_S
    on_the_hour = of_day % _HOUR_S < _STRAY_S + 1e-3
    for leap in (-_HOUR_S, _HOUR_S):
        found = (steps > leap) & (steps < leap + _STRAY_S)
        # An hour on may be a true gap, unless it is a wall clock's in the small hours.
        changed = found & on_the_hour & (leap < 0 or stamps.local & (of_day < _SMALL_HOURS_S + _STRAY_S))
        leaps[1:] += leap * changed
        if found.any():
            taken = "the time runs on" if changed.any() else "that is taken as it stands"
            notes.append(f"clock: goes {'on' if leap > 0 else 'back'} an hour, as for daylight saving; {taken}")
    return t - np.cumsum(leaps)


def _check_strays(t: Reals) -> None:
    far = np.concatenate(([True], np.diff(t) > max(_STRAY_S, 100 * np.median(np.diff(t))), [True]))
    if (alone := np.flatnonzero(far[1:] & far[:-1])).size:
        raise RateError(alone[0], "time runs backwards to or from this stamp, which is far from all the others")


def _without_repeats(t: Reals, rows: Places, differ: Callable[[int, int], bool], notes: list[str]) -> NDArray[np.bool_]:
    """Which rows to keep: of several with one time, the last. They may differ only as a simulator's do at an event."""
    steps = np.diff(t)
    usual = np.quantile(steps[steps >= SAME_TIME], 0.5, method="lower") if (steps >= SAME_TIME).any() else 1
    same = steps < max(_NEAR * usual, SAME_TIME)
    events = np.array([at for at in np.flatnonzero(same).tolist() if differ(rows[at], rows[at + 1])], np.intp)
    if (apart := events[np.abs(rows[events + 1] - rows[events]) > 1]).size:
        cause = "time runs backwards and repeats with other values, as at a leap second or the end of daylight saving"
        raise RateError(apart[0] + 1, f"{cause}; use UTC, or split the file")
    if len(events) > max(min(len(t) / 10, 8 + len(t) / 1000), 1):
        cause = "has the time of the row before but other values, as many rows do; the stamps need more digits"
        raise RateError(events[0] + 1, f"{cause}, or a change of daylight saving has doubled an hour")
    if events.size:
        notes.append(f"repeats: {len(events):,} rows are followed by another of the same time, which is used instead")
    return np.append(~same, True)


def counted_clock(
    path: Path, ticks: NDArray[np.int64], synced: NDArray[np.bool_], rate: float, column: str, kind: str
) -> tuple[Clock, Callable[[NDArray[Any], Places], NDArray[Any]]]:
    """The clock of frames that are stamped in whole steps, and what puts the values of some of the frames on it.

    Frames may come in any order. One whose stamp strays is dropped, and two values for one stamp leave it with none.
    """
    own = np.unique(ticks)
    near = np.diff(own) <= max(_STRAY_S * rate, 3)
    keep = np.append(near, False) | np.append(False, near) if near.any() else np.ones(len(own), np.bool_)
    if (sure := keep & np.isin(own, ticks[synced])).any():  # a clock that has lost sync may say anything
        run = np.cumsum(np.append(False, ~near))
        keep &= np.isin(run, run[sure])
    own = own[keep]
    kept, rows = np.isin(ticks, own), np.searchsorted(own, ticks)

    def placed(values: NDArray[Any], frames: Places) -> NDArray[Any]:
        at, values = rows[frames][kept[frames]], values[kept[frames]]
        result = np.full(len(own), np.nan, values.dtype)
        result[at] = values
        result[at[result[at] != values]] = np.nan
        return result

    t, start_s, repeats = (own - own[0]) / rate, own[0] / rate, int(kept.sum()) - len(own)
    clock = Clock(path=path, t=t, rate=rate, column=column, kind=kind, start_s=start_s, counted=True, repeats=repeats)
    return clock, placed
