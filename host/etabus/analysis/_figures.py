"""The figures of merit. Errors are taken at the same instant as the reference, so lag counts as error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etabus.common import Estimates, Reals

from ._case import Case, Reference
from ._events import dead_rows

SETTLED_MHZ = 50.0
_LEVEL = 0.02  # a relative difference that is not worth calling a win
_WARM_UP_S = 0.5
_LONG_GAP_S = 0.1  # after which an estimator gets a new warm-up
_NEARBY_S = 0.1
_ONE_DISTURBANCE_S = 0.5  # events closer than this, such as a fault and its clearing

_Rows = NDArray[np.bool_]


@dataclass(frozen=True)
class Figure:
    """One figure of merit; less is better. `resolution` is the least difference that means anything."""

    key: str
    title: str
    unit: str
    resolution: float

    def level(self, one: float, other: float) -> bool:
        """Whether two values are too close to call either the better."""
        return math.isclose(one, other, rel_tol=_LEVEL, abs_tol=self.resolution)


FIGURES = (
    Figure("rms_error_mhz", "RMS error", "mHz", 0.01),
    Figure("false_spike_mhz", "False spike", "mHz", 0.1),
    Figure("settling_ms", "Settling", "ms", 0.1),
    Figure("rocof_error_hz_s", "ROCOF error", "Hz/s", 1e-4),
    Figure("rho_error_per_s", "ρ error", "1/s", 1e-5),
)


class Judge:
    """Works out once which rows of a case count, and then judges any number of runs on it.

    The same rows count for every run. On samples, `delay_s` is the longest `t - t_stamp` of any that is to be judged:
    an event stays in that one's window for twice as long.
    """

    def __init__(self, case: Case, reference: Reference, events: Sequence[float], delay_s: float = 0.0) -> None:
        bus, phasors = case.phasors
        t, step, half, blur = case.t, 1 / case.rate, case.bus.window_s / 2, bus.window_s / 2
        self._t, self._reference, self._events = t, reference, np.array(events, dtype=float)
        dead = phasors.t[dead_rows(bus, phasors)]
        dark = _around(t, dead, blur + step / 2, blur + 2 * delay_s + 1.5 * step)
        self._started: _Rows = _warmed_up(t) & np.isfinite(reference.frequency_hz)
        self.counted: _Rows = self._started & ~dark & ~_around(t, self._events, half, half + 2 * delay_s + step)
        self._lit, self._half_window = self._started & ~dark, half
        self._low, self._high = _envelope(t, case.rate, reference.frequency_hz)
        self._step = step
        self.rocof_hz_s = self.slope(reference.frequency_hz) if reference.exact else None

    def slope(self, frequency_hz: Reals) -> Reals:
        """Central differences; NaN where they would span an event, a gap or an end."""
        t, step = self._t, self._step
        spans, slope = t[2:] - t[:-2], np.full(len(t), math.nan)
        slope[1:-1] = np.where(spans < 2.5 * step, (frequency_hz[2:] - frequency_hz[:-2]) / spans, math.nan)
        slope[_around(t, self._events, step, step)] = math.nan
        return slope

    def rms_error_mhz(self, estimates: Estimates) -> float | None:
        return _rms(1e3 * (estimates.frequency_hz - self._reference.frequency_hz), self.counted)

    def stamped_error_mhz(self, estimates: Estimates) -> float | None:
        """The RMS error against the reference at `t_stamp`, as a PMU is judged: a stated delay is not counted."""
        if estimates.t_stamp is None:
            return None
        errors = estimates.frequency_hz - np.interp(estimates.t_stamp, self._t, self._reference.frequency_hz)
        return _rms(1e3 * errors, self.counted & np.isfinite(errors))

    def figures(self, estimates: Estimates, *, has_rho: bool) -> dict[str, float | None]:
        """By `Figure.key`. None is a figure that cannot be had, and a settling time is infinite if it never comes."""
        rocof, rho = self.rocof_hz_s, self._reference.rho if has_rho else None
        values = (
            self.rms_error_mhz(estimates),
            self._false_spike_mhz(estimates.frequency_hz),
            self._settling_ms(estimates.frequency_hz),
            None if rocof is None else _rms(estimates.rocof_hz_s - rocof, self.counted & np.isfinite(rocof)),
            None if rho is None else _rms(estimates.rho - rho, self.counted),
        )
        return {figure.key: value for figure, value in zip(FIGURES, values, strict=True)}

    def _false_spike_mhz(self, frequency: Reals) -> float | None:
        outside = np.maximum(frequency - self._high, self._low - frequency)[self._started]
        return 1e3 * float(outside.max(initial=0)) if len(outside) else None

    def _settling_ms(self, frequency: Reals) -> float | None:
        """The longest time from a disturbance's last event until the error is within the band for good."""
        t = self._t[self._lit]
        outside = 1e3 * np.abs(frequency - self._reference.frequency_hz)[self._lit] > SETTLED_MHZ
        following = np.append(self._events[1:], math.inf)[: len(self._events)]
        last = following - self._events > _ONE_DISTURBANCE_S
        times = []
        for event, after in zip(self._events[last], following[last], strict=True):
            # Stop where the window begins to take in the next disturbance.
            first, stop = np.searchsorted(t, (event, after - self._half_window))
            if first < stop:
                bad = first + np.flatnonzero(outside[first:stop])
                times.append(0.0 if not len(bad) else math.inf if bad[-1] == stop - 1 else t[bad[-1] + 1] - event)
        return 1e3 * float(max(times)) if times else None


def crossing(x: Reals, y: Reals, level: float) -> float | None:
    """Where `y` first rises to the level, between its points; None if it never does."""
    past = np.flatnonzero(y >= level)
    if not len(past):
        return None
    rows = slice(max(past[0] - 1, 0), past[0] + 1)
    return float(np.interp(level, y[rows], x[rows]))


def _rms(errors: Reals, rows: _Rows) -> float | None:
    return float(np.sqrt(np.mean(errors[rows] ** 2))) if rows.any() else None


def _warmed_up(t: Reals) -> _Rows:
    """All but the first rows of the record and after each long gap. A short record keeps its second half."""
    intervals = np.diff(t)
    starts = np.append(t[0], t[1:][intervals > _LONG_GAP_S + 1.5 * intervals.min(initial=math.inf)])
    since = t - starts[np.searchsorted(starts, t, side="right") - 1]
    rows: _Rows = since >= min(_WARM_UP_S, (t[-1] - t[0]) / 2) - 1e-9
    return rows


def _around(t: Reals, moments: Reals, before: float, after: float) -> _Rows:
    """The rows from `before` ahead of any of the sorted `moments` to `after` past it, that last instant left out."""
    slack = 1e-9
    return np.searchsorted(moments, t + before + slack) > np.searchsorted(moments, t - after + slack)


def _envelope(t: Reals, rate: float, values: Reals) -> tuple[Reals, Reals]:
    """The least and the greatest known value near each row in time."""
    from scipy.ndimage import maximum_filter1d

    reach = round(_NEARBY_S * rate)
    place = np.append(0, np.cumsum(np.minimum(np.rint(np.diff(t) * rate), reach + 1))).astype(np.intp)

    def greatest(signed: Reals) -> Reals:
        spread = np.full(place[-1] + 1, -math.inf)
        spread[place] = np.where(np.isnan(signed), -math.inf, signed)
        return np.asarray(maximum_filter1d(spread, 2 * reach + 1, mode="nearest")[place], dtype=float)

    return -greatest(-values), greatest(values)
