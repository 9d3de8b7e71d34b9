"""Tunes PLLs on one record with hindsight, to make the strongest opponents.

The best PLL is the core's own at its best tuning. The told PLL is also told when each event happens.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import PHASE_ROTATIONS, SAME_TIME, Bus, Estimates, InputError, Reals, Record, Status
from etabus.core import with_decisions

from ._case import Case
from ._figures import Judge
from ._iec_reference import row_samples
from ._setup import Setup

_SLOWEST_HZ = 0.05
_FASTEST = 0.3  # of the rate
_FASTEST_HZ = 1000.0  # that the core takes
_BANDWIDTHS = 20
_DAMPINGS = (0.3, 0.5, 0.707, 1.0, 1.7, 3.0, 5.5, 10.0)
_REFINEMENTS = (1.3, 1.1, 1.03, 1.01)  # the ratio between neighboring tunings in each round
_MOVES = 4  # in a round

_LEAST_VOLTAGE = 0.09  # pu, as in the core
_POSITIVE = math.sqrt(2) / 3 * PHASE_ROTATIONS
_TOLD_BANDWIDTHS, _TOLD_DAMPINGS, _TOLD_LAGS_S = 10, (0.4, 1.0, 3.0, 10.0), (0.0, 0.005, 0.03)
_TOLD_REFINEMENTS, _TOLD_MOVES = (1.6, 1.2, 1.05), 6


def best_tuning(method: str, case: Case, judge: Judge) -> tuple[Setup, int]:
    """The tuning with the least RMS error, and how many stable ones were tried.

    The search covers the usual tuning and a wide grid, and then closes in on the best of them. Tunings are rounded
    to three digits before they are tried, so that the one shown gives the same result again.
    """
    alone = replace(case, bus=Bus(nominal_hz=case.bus.nominal_hz, voltage=case.bus.voltage))  # all that a PLL sees
    usual = Setup(method=method).tuned_for(case.record.rate)
    errors: dict[tuple[float, float], float] = {}

    def attempt(bandwidth_hz: float, damping: float) -> None:
        tuning = float(f"{bandwidth_hz:.3g}"), float(f"{damping:.3g}")
        if tuning not in errors:
            with contextlib.suppress(InputError):  # unstable at this rate
                error = judge.rms_error_mhz(replace(usual, bandwidth_hz=tuning[0], damping=tuning[1]).run(alone))
                errors[tuning] = math.inf if error is None else error

    attempt(usual.bandwidth_hz or _SLOWEST_HZ, usual.damping or 1.0)
    for bandwidth_hz in np.geomspace(_SLOWEST_HZ, min(_FASTEST * case.record.rate, _FASTEST_HZ), _BANDWIDTHS):
        for damping in _DAMPINGS:
            attempt(bandwidth_hz, damping)
    for factor in _REFINEMENTS:
        for _ in range(_MOVES):  # once the best stays put, its neighbors are known and cost nothing
            bandwidth_hz, damping = min(errors, key=errors.__getitem__)
            for wider, stiffer in itertools.product((1 / factor, 1, factor), repeat=2):
                attempt(bandwidth_hz * wider, damping * stiffer)
    bandwidth_hz, damping = min(errors, key=errors.__getitem__)
    return replace(usual, bandwidth_hz=bandwidth_hz, damping=damping), len(errors)


@dataclass(frozen=True, kw_only=True)
class ToldPll(Setup):
    """A PLL that `holds` through each event. It runs only in `told_pll`.

    Its output is the integral path, plus the `proportional` one if that is set, through a lag of `lag_s`.
    """

    method: str = "told-pll"
    lag_s: float = 0.0
    proportional: bool = True
    holds: bool = True

    @property
    def is_pll(self) -> bool:
        return True

    @property
    def label(self) -> str:
        return "told PLL"

    @property
    def tuning(self) -> str:
        words = [f"lag {1e3 * self.lag_s:g} ms" * bool(self.lag_s), "integral" * (not self.proportional)]
        return ", ".join(filter(None, (super().tuning, *words, "no hold" * (not self.holds))))


def told_pll(case: Case, judge: Judge, events: Sequence[float]) -> tuple[ToldPll, Estimates]:
    """The told PLL at the tuning with the least RMS error, and its run."""
    loop = _PiLoop(case, events)
    errors: dict[ToldPll, float] = {}

    def error_of(setup: ToldPll) -> float:
        if setup not in errors:
            found = judge.rms_error_mhz(loop.run(setup)) if loop.is_stable(setup) else None
            errors[setup] = math.inf if found is None else found
        return errors[setup]

    bandwidths = np.geomspace(_SLOWEST_HZ, _FASTEST * loop.rate, _TOLD_BANDWIDTHS)
    for holds, proportional in itertools.product((True, False) if events else (True,), (True, False)):
        kind = ToldPll(holds=holds, proportional=proportional)
        best = min(
            (_tuned(kind, *each) for each in itertools.product(bandwidths, _TOLD_DAMPINGS, _TOLD_LAGS_S)), key=error_of
        )
        for factor, _ in itertools.product(_TOLD_REFINEMENTS, range(_TOLD_MOVES)):
            now = np.array((best.bandwidth_hz, best.damping, best.lag_s), float)
            steps = itertools.product((1, 1 / factor, factor), repeat=3)
            best = min((_tuned(kind, *(now * step)) for step in steps), key=error_of)
    best = min(errors, key=errors.__getitem__)
    return best, with_decisions(case.bus, case.rate, loop.run(best), loop.magnitude)


def _tuned(kind: ToldPll, bandwidth_hz: float, damping: float, lag_s: float) -> ToldPll:
    """Rounded to the digits that are shown."""
    bandwidth_hz, damping, lag_s = (float(f"{each:.3g}") for each in (bandwidth_hz, damping, lag_s))
    return replace(kind, bandwidth_hz=bandwidth_hz, damping=damping, lag_s=lag_s)


class _PiLoop:
    """A PI loop on the local voltage's angle. That is linear, so it is a filter on the angle's steps.

    To hold the output and then take up the new angle is to leave those steps out. It does so for missing and dead
    input too.
    """

    def __init__(self, case: Case, events: Sequence[float]) -> None:
        record, half_s = case.record, case.bus.window_s / 2
        self._case, self.rate, t = case, record.rate, record.t
        v: NDArray[Any] = record.channels[case.bus.voltage]
        rows = np.arange(len(t))
        if not isinstance(record, Record):
            vector = v @ _POSITIVE if v.shape[1] == 3 else math.sqrt(2) * v[:, 0]
            v = vector * np.exp(-1j * math.tau * case.bus.nominal_hz * rows / self.rate)
            rows, half_s = row_samples(case.bus, record), 0.0
        v = np.where(np.isfinite(v), v, 0)
        self.magnitude: Reals = np.abs(v[rows])
        live = np.abs(v) >= _LEAST_VOLTAGE
        measured = np.append(False, live[1:] & live[:-1] & (np.diff(t) * self.rate < 1.5))
        passing = np.zeros(len(t), bool)
        for event in events:
            first, last = np.searchsorted(t, (event - half_s - SAME_TIME, event + half_s + SAME_TIME))
            passing[first : last + 1] = True
        angle = np.angle(v)
        steps = (np.diff(angle, prepend=0) + math.pi) % math.tau - math.pi
        self._inputs = {
            holds: (steps[used], np.cumsum(used)[rows], np.where(used[rows], 0, Status.SETTLING).astype(np.uint8))
            for holds, used in ((True, measured & ~passing), (False, measured))
        }

    def is_stable(self, setup: ToldPll) -> bool:
        proportional, integral = self._gains(setup)
        return 2 * proportional + integral < 4

    def run(self, setup: ToldPll) -> Estimates:
        from scipy.signal import lfilter

        case, (steps, taken, status) = self._case, self._inputs[setup.holds]
        proportional, integral = self._gains(setup)
        kept = math.exp(-1 / (self.rate * setup.lag_s)) if setup.lag_s else 0.0
        direct = proportional * setup.proportional
        zeros = self.rate * (1 - kept) * np.array((direct + integral, -direct))
        poles = np.convolve((1, proportional + integral - 2, 1 - proportional), (1, -kept))
        omega = lfilter(zeros, poles, np.append(0, steps))[taken]
        return Estimates(
            t=case.t,
            t_stamp=case.t if case.pmu_class else None,
            rho=np.zeros(len(omega)),
            omega=omega,
            frequency_hz=case.bus.nominal_hz + omega / math.tau,
            rocof_hz_s=np.diff(omega, prepend=omega[0]) * case.rate / math.tau,
            status=status,
        )

    def _gains(self, setup: ToldPll) -> tuple[float, float]:
        """The proportional and the integral gain, for one step."""
        natural = math.tau * (setup.bandwidth_hz or 0) / self.rate
        return 2 * (setup.damping or 0) * natural, natural**2
