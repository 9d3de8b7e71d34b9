"""When each row was sampled."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from etabus.common import InputError, Reals

from ..._recording import Clock
from ._data import Data

_DRIFT = 2e-3  # by which stamps may differ from the stated rate without a note


def settle_clock(data: Data) -> Clock:
    """By the stated rates, or by the stamps where there is none."""
    if len(data.numbers) < 2:
        raise InputError(f"{data.config.path}: has only one sample")
    ticks = _ticks(data)
    stated = bool(data.config.rates[0][0])
    t, periods = (_by_rates if stated else _by_stamps)(data, ticks)
    return Clock(
        path=data.config.path,
        t=t,
        rate=float(f"{1 / np.quantile(periods, 0.5, method='lower'):.12g}"),
        periods=periods,
        column="sample number" if stated else "time stamp",
        kind="steps of the stated rate" if stated else f"steps of {data.config.stamp_s:g} s",
        place=lambda row: f"sample {row + 1}",
    )


def stamp_notes(data: Data, clock: Clock) -> list[str]:
    """A note if the stamps give the record another length than the stated rate does."""
    ticks = _ticks(data)
    known = np.isfinite(ticks)
    stamped, stated = ticks[known].sum() * data.config.stamp_s, np.diff(clock.t)[known].sum()
    if not (data.config.rates[0][0] and stamped > 0):
        return []
    rounding = ticks[ticks > 0].min() * data.config.stamp_s
    if abs(stamped - stated) <= _DRIFT * stated + rounding:
        return []
    return [
        f"time: the stamps span {stamped:.5g} s, but the stated rate gives {stated:.5g} s and is used; by the stamps, "
        f"frequencies would be {stated / stamped:.4g} times as high. To use them, state no rate in the configuration"
    ]


def _ticks(data: Data) -> Reals:
    ticks = np.diff(data.stamps)
    ticks[(ticks < -(2**31)) & (ticks > -(2**32))] += 2**32  # a binary stamp wraps
    return ticks


def _by_rates(data: Data, ticks: Reals) -> tuple[Reals, Reals]:
    rates, lasts = np.array(data.config.rates).T
    own = 1 / rates[np.searchsorted(lasts[:-1], data.numbers)]
    stamped = ticks * data.config.stamp_s
    # Recorders differ on whether the step between two rates is the old one's or the new one's; the stamps tell.
    old = (np.abs(stamped / own[:-1] - 1) < 0.05) & (np.abs(stamped / own[1:] - 1) > 0.05)
    periods = np.where(old, own[:-1], own[1:])
    steps = periods * np.diff(data.numbers)
    if (ticks > 0).all() and abs(np.median(stamped / steps) - 1) < 0.05:
        # Stamps are often rounded or drift, so they are believed only where they leap by more than that explains.
        grain = np.gcd.reduce(np.rint(np.minimum(ticks, 2**53)).astype(np.int64)) * data.config.stamp_s
        slack = np.where(np.isclose(grain, periods, rtol=1e-6, atol=0), 0, grain)
        leaps = stamped > steps + periods / 2 + slack
        whole = np.rint(stamped / periods) * periods
        steps = np.where(leaps, np.where(np.abs(whole - stamped) <= slack, whole, stamped), steps)
    return np.concatenate(([0], np.cumsum(steps, dtype=np.longdouble))).astype(np.float64), periods


def _by_stamps(data: Data, ticks: Reals) -> tuple[Reals, Reals]:
    config = data.config
    if not config.stamp_s > 0:
        raise InputError(f"{config.path}: states no sample rate, and its time multiplier is not above 0")
    t = np.concatenate(([0], np.cumsum(ticks))) * config.stamp_s
    if (bad := np.flatnonzero(~(np.diff(t) > 1e-10))).size:
        row = bad[0] + (not np.isnan(data.stamps[bad[0]]))
        cause = "has no time stamp" if np.isnan(data.stamps[row]) else "is stamped no later than the one before"
        raise InputError(f"{config.path}: states no sample rate, and sample {data.numbers[row]:.0f} {cause}")
    count = data.numbers - 1
    period, start = np.polyfit(count, t, 1)
    if np.abs(t - start - period * count).max() <= min(config.stamp_s, period / 4):  # one rate, in rounded stamps
        if abs(1 / max(round(1 / period), 1) - period) * count[-1] <= min(config.stamp_s, period / 4):
            period = 1 / max(round(1 / period), 1)
        return period * count, np.full(len(ticks), period)
    # A step is judged by the slower of its two sides, so that a change of rate is not taken for a hole.
    steps = np.diff(t) / np.diff(count)
    usual = np.median(sliding_window_view(np.pad(steps, 3, mode="reflect"), 3), axis=1)
    slower, faster = np.maximum(usual[:-4], usual[4:]), np.minimum(usual[:-4], usual[4:])
    return t, np.where(np.abs(steps / faster - 1) < 0.25, faster, slower)
