"""The tests of a PMU: steady signals, modulation, ramps, steps and reporting latency."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from etabus.common import Phasors, Reals

from ._bench import Bench
from ._pmu_errors import ERRORS, Findings, Point, Reading, by_series
from ._pmu_limits import Errors, Limits
from ._results import Check, Curve
from ._signals import Modulated, Ramp, Signal, Steady, Step, Tone

_DWELL_S, _QUICK_DWELL_S = 5.0, 0.5
_DEPTH = 0.1  # of modulation, per unit or in radians
_INTERFERENCE = 0.1
_LOWEST_TONE_HZ = 10

_RESPONSE_BOUND = "level at which the response is timed"
_RUNS, _QUICK_RUNS = 10, 3
_BEFORE_S, _AFTER_S, _QUICK_AFTER_S = 0.3, 1.0, 0.5

_FRAMES, _QUICK_FRAMES = 1000, 30


@dataclass(frozen=True)
class Sweep:
    """A test that holds the worst TVE, FE and RFE at each of its points to a limit."""

    description: str
    axis: str
    limits: Errors
    points: Sequence[Point]

    def assess(self, readings: Sequence[Reading]) -> Findings:
        checks, curves = [], []
        for label, group in by_series(readings).items():
            x, errors, places = self._along(group)
            for (name, title, unit), y, limit in zip(ERRORS, errors, self.limits, strict=True):
                where = places[int(y.argmax())]
                checks.append(Check(name=name, title=title, unit=unit, value=float(y.max()), limit=limit, where=where))
                curves.append(Curve(quantity=f"{title}, {unit}", label=label, x=x, y=y, bound=limit))
        return Findings(checks, curves)

    def _along(self, group: Sequence[Reading]) -> tuple[Reals, Reals, list[str]]:
        """Places on the axis, the errors at each, and the name of each."""
        worst = np.array([reading.errors.max(axis=1) for reading in group]).T
        return np.array([reading.point.x for reading in group]), worst, [reading.point.where for reading in group]


class _RampSweep(Sweep):
    """Each row has a place of its own, at the frequency that the ramp had reached."""

    def _along(self, group: Sequence[Reading]) -> tuple[Reals, Reals, list[str]]:
        (reading,) = group
        signal = reading.point.signal
        hz = np.asarray(signal.nominal_hz + signal.fundamental(reading.stamp).offset_hz)
        return hz, reading.errors, [f"{each:.2f} Hz, {reading.point.series}" for each in hz]


def frequency(bench: Bench, limits: Limits) -> Sweep:
    f0, reach = bench.nominal_hz, limits.range_hz
    offsets = _spaced(-reach, reach, reach / 2 if bench.quick else 0.1)
    points = [_dwell(bench, Steady(f0, offset), f"{f0 + offset:g} Hz", f0 + offset) for offset in offsets]
    return Sweep(f"A steady {f0 - reach:g} to {f0 + reach:g} Hz", "Frequency, Hz", limits.frequency, points)


def magnitude(bench: Bench, limits: Limits) -> Sweep:
    least = 100 * limits.least_size
    sizes = [least, 120] if bench.quick else _spaced(least, 120, 10)
    points = [_dwell(bench, Steady(bench.nominal_hz, size=size / 100), f"{size:g} %", size) for size in sizes]
    return Sweep(f"A steady voltage of {least:g} to 120 %", "Voltage, %", limits.magnitude, points)


def harmonics(bench: Bench, limits: Limits) -> Sweep:
    f0, size = bench.nominal_hz, limits.harmonic_size
    orders = (2, 3, 4, 5, 7, 13, 49, 50) if bench.quick else range(2, 51)
    points = [  # rows keep step with a harmonic's ripple, and at one angle alone could all fall on its zeros
        _dwell(bench, Steady(f0, tone=Tone(h * f0, size, h, math.radians(deg))), f"harmonic {h}, {deg}°", h, f"{deg}°")
        for deg in (0, 90)
        for h in orders
    ]
    return Sweep(f"One harmonic of {100 * size:g} % at a time, to the 50th", "Harmonic", limits.harmonics, points)


def out_of_band(bench: Bench, limits: Limits) -> Sweep | None:
    if limits.out_of_band is None:
        return None
    f0 = bench.nominal_hz
    low, high = f0 / 2, 3 * f0 / 2
    if bench.quick:
        tones = [_LOWEST_TONE_HZ, low, high, 2 * f0]
    else:  # closer together by the edges of the band, where a filter is weakest
        near = (0.1, 0.2, 0.4, 0.7, 1.5)
        edges = [*(low - step for step in near), *(high + step for step in near)]
        tones = sorted([*_spaced(_LOWEST_TONE_HZ, low, 1), *edges, *_spaced(high, 2 * f0, 1)])
    points = [
        _dwell(bench, Steady(f0, offset, tone=Tone(hz, _INTERFERENCE)), f"{hz:g} Hz {on}", hz, on)
        for offset in (-f0 / 20, 0, f0 / 20)
        for on in [f"on {f0 + offset:g} Hz"]
        for hz in tones
    ]
    description = (
        f"A tone of {100 * _INTERFERENCE:g} %, from {_LOWEST_TONE_HZ} to {low:g} and {high:g} to {2 * f0:g} Hz"
    )
    return Sweep(description, "Interfering tone, Hz", limits.out_of_band, points)


def amplitude_modulation(bench: Bench, limits: Limits) -> Sweep:
    return _modulation(bench, limits, f"The magnitude swings by {100 * _DEPTH:g} %", _DEPTH, 0)


def phase_modulation(bench: Bench, limits: Limits) -> Sweep:
    return _modulation(bench, limits, f"The angle swings by {_DEPTH:g} rad", 0, _DEPTH)


def ramp(bench: Bench, limits: Limits) -> Sweep:
    f0, reach, start = bench.nominal_hz, limits.range_hz, bench.lead_s
    length, excluded = 2 * reach, limits.ramp_exclusion / f0
    points = [
        Point(Ramp(f0, hz_s, start, length), start + excluded, start + length - excluded, series=f"{hz_s:+} Hz/s")
        for hz_s in (1, -1)
    ]
    description = (
        f"1 Hz/s each way between {f0 - reach:g} and {f0 + reach:g} Hz, less {1e3 * excluded:.0f} ms at each end"
    )
    return _RampSweep(description, "Frequency, Hz", limits.ramp, points)


def _modulation(bench: Bench, limits: Limits, what: str, size: float, angle: float) -> Sweep:
    top = limits.fastest_modulation_hz
    rates = [top / 2, top] if bench.quick else [0.1, *_spaced(0.2, top, 0.2)]
    points = [
        _dwell(bench, Modulated(bench.nominal_hz, hz, size, angle), f"{hz:g} Hz", hz, least_s=2 / hz) for hz in rates
    ]
    return Sweep(f"{what}, at {rates[0]:g} to {top:g} Hz", "Modulation, Hz", limits.modulation, points)


def _dwell(bench: Bench, signal: Signal, where: str, x: float, series: str = "", least_s: float = 0) -> Point:
    seconds = max(_QUICK_DWELL_S if bench.quick else _DWELL_S, least_s)
    return Point(signal, bench.lead_s, bench.lead_s + seconds, where, x, series)


def _spaced(first: float, last: float, step: float) -> list[float]:
    """Both ends, and even steps of at most `step` between them."""
    return [round(float(x), 9) for x in np.linspace(first, last, math.ceil((last - first) / step - 1e-9) + 1)]


@dataclass(frozen=True)
class Steps:
    """The runs of one step, each with its time as `x`, are laid over one another by the time since the step."""

    description: str
    points: Sequence[Point]
    limits: Limits
    cycle_ms: float
    stepped: Callable[[Phasors], Reals]
    axis: str = "From the step, ms"

    def assess(self, readings: Sequence[Reading]) -> Findings:
        checks, curves, limits = [], [], self.limits
        for label, runs in by_series(readings).items():
            ms = 1e3 * np.concatenate([run.stamp - run.point.x for run in runs])
            order = np.argsort(ms, kind="stable")
            ms, errors = ms[order], np.hstack([run.errors for run in runs])[:, order]
            share = _share_of_step(self.stepped(np.concatenate([run.phasor for run in runs])[order]))
            found = []
            for (name, title, unit), y, bound, cycles in zip(
                ERRORS, errors, limits.frequency, limits.response, strict=True
            ):
                assert bound is not None
                time = _response_time(ms, y, bound)
                found.append((f"{name}_response", f"{title} response", "ms", time, cycles * self.cycle_ms))
                curves.append(
                    Curve(quantity=f"{title}, {unit}", label=label, x=ms, y=y, bound=bound, bound_name=_RESPONSE_BOUND)
                )
            found += [
                ("delay", "delay time", "ms", _delay_time(ms, share), limits.delay * self.cycle_ms),
                ("overshoot", "overshoot", "%", 100 * _overshoot(share), limits.overshoot_percent),
            ]
            curves.append(Curve(quantity="Response, % of step", label=label, x=ms, y=100 * share, is_error=False))
            checks += [
                Check(name=name, title=title, unit=unit, value=value, limit=limit, where=label)
                for name, title, unit, value, limit in found
            ]
        active = np.concatenate([curve.x[curve.y > curve.bound] for curve in curves if curve.bound])
        spare = limits.response[0] * self.cycle_ms
        return Findings(checks, curves, (active.min(initial=0) - spare, active.max(initial=0) + spare))


def magnitude_step(bench: Bench, limits: Limits) -> Steps:
    points = _step_points(bench, {"+10 %": (0.1, 0), "-10 %": (-0.1, 0)})
    return Steps("The magnitude steps by 10 %, each way", points, limits, 1e3 / bench.nominal_hz, np.abs)


def phase_step(bench: Bench, limits: Limits) -> Steps:
    points = _step_points(bench, {"+10°": (0, math.radians(10)), "-10°": (0, math.radians(-10))})
    return Steps("The angle steps by 10°, each way", points, limits, 1e3 / bench.nominal_hz, np.angle)


def _response_time(t: Reals, error: Reals, bound: float) -> float:
    """From the error's first leaving `bound` to its last return; infinite unless it starts and ends within."""
    over = np.flatnonzero(error > bound)
    if not over.size:
        return 0.0
    if over[0] == 0 or over[-1] == len(t) - 1:
        return math.inf
    return _crossing(t, error, bound, over[-1] + 1, over[-1]) - _crossing(t, error, bound, over[0] - 1, over[0])


def _delay_time(t: Reals, share: Reals) -> float:
    """How far from the step, before or after it, the response is halfway. If it is so more than once, the furthest."""
    if not np.isfinite(share).all():
        return math.inf
    rows = np.flatnonzero(np.diff(share >= 0.5)).tolist()
    return max(abs(_crossing(t, share, 0.5, row, row + 1)) for row in rows)


def _overshoot(share: Reals) -> float:
    """The furthest that the response goes the wrong way, or strays from its final value once it has been past it."""
    if not np.isfinite(share).all():
        return math.inf
    return float(max(-share.min(), np.abs(share[np.argmax(share >= 1) :] - 1).max()))


def _step_points(bench: Bench, steps: dict[str, tuple[float, float]]) -> list[Point]:
    f0 = bench.nominal_hz
    runs, after = (_QUICK_RUNS, _QUICK_AFTER_S) if bench.quick else (_RUNS, _AFTER_S)
    times = [bench.lead_s + _BEFORE_S + run / runs / f0 for run in range(runs)]
    return [
        Point(Step(f0, at, size, angle), at - _BEFORE_S, at + after, x=at, series=label)
        for label, (size, angle) in steps.items()
        for at in times
    ]


def _share_of_step(values: Reals) -> Reals:
    """From 0 at the estimator's own first value to 1 at its last. Not a number if it never moved."""
    with np.errstate(all="ignore"):
        return np.asarray((values - values[0]) / (values[-1] - values[0]))


def _crossing(t: Reals, y: Reals, level: float, near: int, far: int) -> float:
    """When the line between two rows is at `level`. If the `far` one is infinite, that is at the `near` one."""
    return float(t[near] + (t[far] - t[near]) * (level - y[near]) / (y[far] - y[near]))


@dataclass(frozen=True)
class Latency:
    """From a row's stamp to its newest sample, and the anti-alias filter's delay. Computing and sending come on top."""

    description: str
    points: Sequence[Point]
    filter_s: float
    limit_ms: float
    confirmed: bool
    axis: str = "Time, s"

    def assess(self, readings: Sequence[Reading]) -> Findings:
        (reading,) = readings
        ms = 1e3 * (reading.latency_s + self.filter_s)
        check = Check(
            name="latency",
            title="latency",
            unit="ms",
            value=float(ms.max()),
            limit=self.limit_ms,
            where=reading.point.where,
            confirmed=self.confirmed,
        )
        curve = Curve(quantity="Latency, ms", label="", x=reading.stamp, y=ms, bound=self.limit_ms, is_error=False)
        return Findings([check], [curve])


def latency(bench: Bench, limits: Limits) -> Latency:
    f0, frames = bench.nominal_hz, _QUICK_FRAMES if bench.quick else _FRAMES
    return Latency(
        f"From a row's stamp to its newest sample, over {frames:,} cycles",
        [Point(Signal(f0), bench.lead_s, bench.lead_s + frames / f0, f"{f0:g} Hz")],
        bench.filter.delay_s if bench.filter else 0.0,
        1e3 * limits.latency / f0,
        limits.latency_confirmed,
    )
