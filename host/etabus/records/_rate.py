"""The fixed rate behind a column of stamps that may be rounded and have gaps."""

from __future__ import annotations

import numpy as np

from etabus.common import Reals

_SLOW_RATES = (10, 12, 15, 20, 25, 30)  # usual rates that are not multiples of 50 or 60
_JITTER = 0.3  # steps, by which an interval may miss a whole number of them
_SHORT_GAP = 8  # steps that can be counted before the rate is known well
_PATTERN = 5  # two-tick intervals that it takes to tell regular rounding from lost rows
_SLOWED_ROWS, _SLOWED_SHARE, _SLOWED_S = 30, 0.1, 10.0  # even gaps this many, for this share or this long, are a rate


class RateError(Exception):
    """The stamps fit no one rate, from `row` on."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row, self.cause = row, cause


def settle_rate(t: Reals) -> tuple[Reals, float]:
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
        rate, doubt = _fit(elapsed, steps, tick)
        steps = np.where(steps > _SHORT_GAP, np.rint(intervals * rate), steps)
    else:
        rate, doubt = _fit(elapsed, steps, tick)

    rounding = tick * rate if tick * rate < 0.999 else 0  # a tick of one whole step has rounded nothing
    allowed = max(_JITTER, rounding) + np.where(steps > _SHORT_GAP, steps * doubt, 0)
    if (bad := np.flatnonzero((steps < 1) | (np.abs(intervals * rate - steps) > allowed))).size:
        raise _irregular(t, int(bad[0]) + 1, 1 / float(np.median(intervals)))
    wander = _centred(elapsed * rate - _count(steps), steps)
    if np.ptp(wander) > 1.001:  # the rate changes a little, most likely where the wander bends
        bend = np.abs(wander - np.linspace(wander[0], wander[-1], len(t)))
        raise _irregular(t, max(int(bend.argmax()), 1), rate)
    _check_one_rate(steps, rate)
    if not np.array_equal(np.rint(intervals * rate), steps):
        t = t[0] + _count(steps) / rate
    return t, rate


def _irregular(t: Reals, row: int, rate: float) -> RateError:
    interval = t[row] - t[row - 1]
    return RateError(row, f"time fits no fixed rate: about {rate:.6g} rows a second, but {interval:.6g} s to this one")


def _check_one_rate(steps: Reals, rate: float) -> None:
    """A rate that falls to a half or a third still fits the stamps, as a gap after every row."""
    starts = np.flatnonzero(np.diff(steps, prepend=0))
    lengths, sizes = np.diff(starts, append=len(steps)), steps[starts]
    lasting = (lengths >= _SLOWED_SHARE * len(steps)) | (lengths * sizes >= _SLOWED_S * rate)
    if (slowed := np.flatnonzero((sizes > 1) & (lengths >= _SLOWED_ROWS) & lasting)).size:
        run = slowed[0]
        raise RateError(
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
    if np.ptp(elapsed - _count(ones) * _slope(elapsed, ones)) <= 1.1 * tick:
        rate, _ = _fit(elapsed, ones, tick)
        if rate != round(rate) and min(rate % 10, -rate % 10) > 2e-3 * rate:  # 59.94 is a rate that people use
            raise RateError(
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


def _fit(elapsed: Reals, steps: Reals, tick: float) -> tuple[float, float]:
    """The rate, round if the stamps allow it, and its relative uncertainty."""
    count, fitted = _count(steps), 1 / _slope(elapsed, steps)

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


def _count(steps: Reals) -> Reals:
    return np.concatenate(([0.0], np.cumsum(steps)))


def _centred(values: Reals, steps: Reals) -> Reals:
    """Each value less the mean of its stretch between long gaps."""
    stretch = np.concatenate(([0], np.cumsum(steps > _SHORT_GAP)))
    centred: Reals = values - (np.bincount(stretch, values) / np.bincount(stretch))[stretch]
    return centred


def _slope(elapsed: Reals, steps: Reals) -> float:
    """Seconds a step, by least squares. Long gaps are left out, since their counts depend on the answer."""
    count = _centred(_count(steps), steps)
    return float((count * _centred(elapsed, steps)).sum() / (count * count).sum())
