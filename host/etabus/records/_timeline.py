"""Builds a record's clock from its time stamps: sorts them, drops those that repeat, and finds the fixed rate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import SAME_TIME, InputError, Reals

from ._recording import Clock

Places = NDArray[np.intp]

_PLAUSIBLE_RATES = (0.5, 2e5)  # a second, when the time column does not state its unit
_DAY_S, _HOUR_S, _SMALL_HOURS_S = 86_400, 3600, 4 * 3600
_NEAR = 0.05  # steps: rows closer than this are a simulator's two sides of an event
_STRAY_S = 10.0  # a row this far from all others has a wrong stamp

_SLOW_RATES = (10, 12, 15, 20, 25, 30)  # usual rates that are not multiples of 50 or 60
_JITTER = 0.3  # steps, by which an interval may miss a whole number of them
_SHORT_GAP = 8  # steps that can be counted before the rate is known well
_PATTERN = 5  # two-tick intervals that it takes to tell regular rounding from lost rows
_SLOWED_ROWS, _SLOWED_SHARE, _SLOWED_S = 30, 0.1, 10.0  # even gaps this many, for this share or this long, are a rate


@dataclass(frozen=True, kw_only=True, eq=False)
class Stamps:
    """A time column in seconds, in the file's order, and what it held."""

    t: Reals
    kind: str
    assumed: bool = False  # the unit is not stated, and is assumed to be seconds
    epochs: tuple[Fraction, ...] = ()  # as in `Recording`; under a day if there is no date
    local: bool = False  # a wall clock's, which may change to daylight saving time


def table_clock(
    path: Path, column: str, stamps: Stamps, place: Callable[[int], str], differ: Callable[[int, int], bool]
) -> tuple[Clock, Places, tuple[Fraction, ...], list[str]]:
    """A table's clock, the row behind each of its times, its epochs, and notes. `differ` compares two rows."""
    rows = np.arange(len(stamps.t))
    notes = []
    try:
        if np.count_nonzero(np.diff(stamps.t) < 0) > np.count_nonzero(np.diff(stamps.t) > 0):
            rows = rows[::-1]
            notes.append("order: the newest row is first, so they are read from the last")
        t = _unwrap_wall_clock(stamps, stamps.t[rows], notes)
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
        t, rate = _infer_rate(t - float(first))
        if stamps.assumed and not _PLAUSIBLE_RATES[0] <= rate <= _PLAUSIBLE_RATES[1]:
            example = column.split("[")[0].split("(")[0].strip() + (" [ms]" if rate < 1 else " [d]")
            raise _RateError(
                1, f"read as seconds, rows are {1 / rate:.6g} s apart; state the unit in the header, as in '{example}'"
            )
    except _RateError as error:
        raise InputError(f"{path}: {place(rows[error.row])}, column '{column}': {error.cause}") from None
    clock = Clock(path=path, t=t, rate=rate, column=column, kind=stamps.kind, place=lambda row: place(rows[row]))
    clock = _on_even_steps(clock, t, rate)
    clock = replace(
        clock, start_s=float(t[0]), rounding_s=float(np.mean(t - clock.t) - t[0]), repeats=len(keep) - len(t)
    )
    return clock, rows, tuple(epoch + first for epoch in stamps.epochs), notes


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


def at_one_rate(clock: Clock) -> Clock:
    """The clock on one fixed rate, which a record of phasors must have."""
    try:
        return clock if clock.periods is None else _on_even_steps(clock, *_infer_rate(clock.t))
    except _RateError as error:
        raise InputError(f"{clock.path}: {clock.place(error.row)}: {error.cause}") from None


class _RateError(Exception):
    """The stamps fit no one rate, from `row` on."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row, self.cause = row, cause


def _on_even_steps(clock: Clock, stamps: Reals, rate: float) -> Clock:
    t = np.concatenate(([0], np.cumsum(np.rint(np.diff(stamps) * rate)))) / rate
    return replace(clock, t=t, rate=rate, stamps=stamps, periods=None)


def _unwrap_wall_clock(stamps: Stamps, t: Reals, notes: list[str]) -> Reals:
    """Makes time continuous across midnight where there is no date, and across a change of daylight saving."""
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
        raise _RateError(alone[0], "time runs backwards to or from this stamp, which is far from all the others")


def _without_repeats(t: Reals, rows: Places, differ: Callable[[int, int], bool], notes: list[str]) -> NDArray[np.bool_]:
    """Which rows to keep: of several with one time, the last. They may differ only as a simulator's do at an event."""
    steps = np.diff(t)
    usual = np.quantile(steps[steps >= SAME_TIME], 0.5, method="lower") if (steps >= SAME_TIME).any() else 1
    same = steps < max(_NEAR * usual, SAME_TIME)
    events = np.array([at for at in np.flatnonzero(same).tolist() if differ(rows[at], rows[at + 1])], np.intp)
    if (apart := events[np.abs(rows[events + 1] - rows[events]) > 1]).size:
        cause = "time runs backwards and repeats with other values, as at a leap second or the end of daylight saving"
        raise _RateError(apart[0] + 1, f"{cause}; use UTC, or split the file")
    if len(events) > max(min(len(t) / 10, 8 + len(t) / 1000), 1):
        cause = "has the time of the row before but other values, as many rows do; the stamps need more digits"
        raise _RateError(events[0] + 1, f"{cause}, or a change of daylight saving has doubled an hour")
    if events.size:
        notes.append(f"repeats: {len(events):,} rows are followed by another of the same time, which is used instead")
    return np.append(~same, True)


def _infer_rate(t: Reals) -> tuple[Reals, float]:
    """The times and the rate of two or more rising stamps.

    `rint(diff(t) * rate)` of the result is the number of steps between rows. The times are the stamps themselves,
    unless those are too coarse for that to hold.
    """
    elapsed, intervals = t - t[0], np.diff(t)
    tick = _resolution(t)
    steps = _coarse_steps(elapsed, tick)
    if steps is None:
        short = np.quantile(intervals, 0.1, method="lower")
        steps = np.rint(intervals / intervals[intervals <= 1.501 * short].mean())
        rate, doubt = _fit_rate(elapsed, steps, tick)
        steps = np.where(steps > _SHORT_GAP, np.rint(intervals * rate), steps)
    else:
        rate, doubt = _fit_rate(elapsed, steps, tick)

    rounding = tick * rate if tick * rate < 0.999 else 0  # a tick of one whole step has rounded nothing
    allowed = max(_JITTER, rounding) + np.where(steps > _SHORT_GAP, steps * doubt, 0)
    if (bad := np.flatnonzero((steps < 1) | (np.abs(intervals * rate - steps) > allowed))).size:
        raise _irregular(t, int(bad[0]) + 1, 1 / float(np.median(intervals)))
    wander = _centred(elapsed * rate - _step_numbers(steps), steps)
    if np.ptp(wander) > 1.001:  # the rate changes a little, most likely where the wander bends
        bend = np.abs(wander - np.linspace(wander[0], wander[-1], len(t)))
        raise _irregular(t, max(int(bend.argmax()), 1), rate)
    _check_one_rate(steps, rate)
    if not np.array_equal(np.rint(intervals * rate), steps):
        t = t[0] + _step_numbers(steps) / rate
    return t, rate


def _irregular(t: Reals, row: int, rate: float) -> _RateError:
    interval = t[row] - t[row - 1]
    return _RateError(row, f"time fits no fixed rate: about {rate:.6g} rows a second, but {interval:.6g} s to this one")


def _check_one_rate(steps: Reals, rate: float) -> None:
    """A rate that falls to a half or a third still fits the stamps, as a gap after every row."""
    starts = np.flatnonzero(np.diff(steps, prepend=0))
    lengths, sizes = np.diff(starts, append=len(steps)), steps[starts]
    lasting = (lengths >= _SLOWED_SHARE * len(steps)) | (lengths * sizes >= _SLOWED_S * rate)
    if (slowed := np.flatnonzero((sizes > 1) & (lengths >= _SLOWED_ROWS) & lasting)).size:
        run = slowed[0]
        raise _RateError(
            int(starts[run]) + 1,
            f"{lengths[run]:,} rows from here come {rate / sizes[run]:.6g} a second, and others {rate:.6g}; "
            "split the file where the rate changes",
        )


def _resolution(t: Reals) -> float:
    """The last decimal place that the stamps use, or the rounding of the floats that hold them."""
    noise = 4 * float(np.spacing(np.abs(t).max()))
    intervals = np.diff(t)
    for places in range(10):
        if np.abs(intervals - intervals.round(places)).max() <= noise:
            return max(10.0**-places, noise)
    return noise


def _coarse_steps(elapsed: Reals, tick: float) -> Reals | None:
    """The steps between rows, where a step is between one and two ticks of the stamps, as at 720 a second and 1 ms.

    An interval of two ticks may then be one step or two, and only the pattern of the whole record tells which. With
    stamps in tenths of a second it is two, since no estimator takes the slower rate.
    """
    ticks = np.rint(np.diff(elapsed) / tick)
    if tick > 0.05 or ticks.min() != 1 or np.count_nonzero(ticks == 2) < _PATTERN:
        return None
    ones = np.ones_like(ticks)
    if np.ptp(elapsed - _step_numbers(ones) * _slope(elapsed, ones)) <= 1.1 * tick:
        rate, _ = _fit_rate(elapsed, ones, tick)
        if rate != round(rate) and min(rate % 10, -rate % 10) > 2e-3 * rate:  # 59.94 is a rate that people use
            raise _RateError(
                int(np.argmax(ticks == 2)) + 1,
                f"the stamps fit {rate:.6g} rows a second, and {1 / tick:.6g} with rows lost in a pattern; "
                "they need more digits",
            )
        return ones
    if tick < 1e-4:
        return None
    for rate in (rate for rate in range(round(0.5 / tick) + 1, round(1 / tick)) if rate % 50 == 0 or rate % 60 == 0):
        # On the true grid, rounding leaves part of each step without stamps. Count the steps from within that part.
        phases = np.unique((elapsed[:10_000] * rate).round(5) % 1)
        spaces = np.diff(phases, append=phases[0] + 1)
        for cut in (phases + spaces / 2)[spaces > 0.999 - tick * rate]:
            # The first rows alone rule out most candidates cheaply.
            if all(_counts_rows(part * rate - cut, tick * rate) for part in (elapsed[:100], elapsed)):
                steps: Reals = np.diff(np.floor(elapsed * rate - cut))
                return steps
    return None


def _counts_rows(position: Reals, rounding: float) -> bool:
    """Whether each row has a step to itself, and all lie within `rounding` of the same place in theirs."""
    return bool(np.diff(np.floor(position)).min() >= 1 and np.ptp(position % 1) <= rounding + 1e-3)


def _fit_rate(elapsed: Reals, steps: Reals, tick: float) -> tuple[float, float]:
    """The rate, round if the stamps allow it, and its relative uncertainty."""
    count, fitted = _step_numbers(steps), 1 / _slope(elapsed, steps)

    def scatter(rate: float) -> float:
        return float(np.ptp(_centred(elapsed - count / rate, steps)))

    # Stamps that were rounded and then converted scatter by more than their last digit.
    allowed = max(tick, min(2.5 * scatter(fitted), 0.5 / fitted))
    doubt = max(allowed / float(np.ptp(_centred(elapsed, steps))), 1e-5)
    whole = round(fitted)
    if abs(fitted - whole) <= 1e-9 * fitted:
        return float(whole), doubt
    usual = min((*_SLOW_RATES, 50 * round(fitted / 50), 60 * round(fitted / 60)), key=lambda rate: abs(rate - fitted))
    return next((float(r) for r in (usual, whole) if r and scatter(r) <= 1.001 * allowed), fitted), doubt


def _step_numbers(steps: Reals) -> Reals:
    return np.concatenate(([0.0], np.cumsum(steps)))


def _centred(values: Reals, steps: Reals) -> Reals:
    """Each value less the mean of its stretch between long gaps."""
    stretch = np.concatenate(([0], np.cumsum(steps > _SHORT_GAP)))
    centred: Reals = values - (np.bincount(stretch, values) / np.bincount(stretch))[stretch]
    return centred


def _slope(elapsed: Reals, steps: Reals) -> float:
    """Seconds a step, by least squares. Long gaps are left out, since their counts depend on the answer."""
    count = _centred(_step_numbers(steps), steps)
    return float((count * _centred(elapsed, steps)).sum() / (count * count).sum())
