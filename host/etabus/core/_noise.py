"""The noise of a record, for a bus that does not state it."""

from __future__ import annotations

import math

import numpy as np

from etabus.common import Bus, InputError, Phasors, Record, suggest

from ._arrays import masked_as_nan
from ._design import USUAL_NOISE

_MOST_NOISE = 0.1
_FEWEST_ROWS = 20
_STRETCH, _EVENT = 9, 5  # rows, and the factor on their RMS value that noise alone does not reach
_ROUNDING = 1e-24  # a frozen or coarsely rounded value has no power to judge by
_LIVE = 0.1  # pu
_QUANTILE, _QUANTILE_SIGMAS = 0.75, 1.1503  # of a Gaussian's size; the median can be 0 in coarsely rounded data


def judge_noise(record: Record, bus: Bus) -> float:
    """The standard deviation of each part of the local voltage, per unit; 1e-4 if the record is too short to tell.

    Third differences of ln v hold none of a steady frequency or a ramp, and little of a swing. They are taken a
    window apart, where the noise is independent, and a quantile of the quiet ones ignores events.
    """
    if bus.voltage not in record.channels:
        raise InputError(f"the record has no channel '{bus.voltage}'; {suggest(bus.voltage, record.channels)}")
    lag = max(1, round(0.75 * bus.window_s * record.rate))
    v = np.asarray(masked_as_nan(record.channels[bus.voltage]), np.complex128)
    if len(v) < 3 * lag + _FEWEST_ROWS:
        return USUAL_NOISE
    with np.errstate(all="ignore"):
        v = np.where(np.abs(v) > _LIVE, v, np.nan)
        steps = v[lag:] / v[:-lag]
        steps[np.rint((record.t[lag:] - record.t[:-lag]) * record.rate) != lag] = np.nan
        third = np.log(steps[2 * lag :] * steps[: -2 * lag] / steps[lag:-lag] ** 2) * np.abs(v[3 * lag :])
    third = third[np.isfinite(third)]
    if len(third) < _FEWEST_ROWS:
        return USUAL_NOISE
    third = _quiet(third)
    size = max(float(np.quantile(np.abs(part), _QUANTILE)) for part in (third.real, third.imag))
    return min(size / (_QUANTILE_SIGMAS * math.sqrt(20)), _MOST_NOISE)


def _quiet(third: Phasors) -> Phasors:
    """Without the stretches of events, which may be most of a short record. The quietest quarter is the yardstick."""
    power = np.convolve(np.abs(third) ** 2, np.ones(_STRETCH), "same")
    moving = power[power > _ROUNDING]
    quiet = third[power < _EVENT**2 * np.quantile(moving, 0.25)] if moving.size else third
    return quiet if len(quiet) >= _FEWEST_ROWS else third
