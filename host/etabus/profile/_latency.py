"""Measures latency: the algorithm's step delay and frequency response, and the serial round trip.

The tracker's bandwidth follows the signal, so its response is measured for a small change and for a large one. Each
probe is run with and without the change, on the same noise, and the difference is taken.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from etabus.analysis import Setup, crossing
from etabus.common import Phasors, Reals
from etabus.core import Link, Progress

from ._bench import Bench, seeded

SIZES_HZ = (0.005, 0.1)  # of ω; those of ρ are 2π times as many 1/s
_FREQUENCIES_HZ = (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_WARM_S, _STEP_S = 3.0, 1.0
_LEAD_S, _FIT_S = 1.0, 4.0  # a whole number of periods at each frequency
_DRAWS = 8
_AXES = {"omega": 1j, "rho": 1}

_UNCOUNTED_TRIPS = 20  # while the link warms up
_BINS = 30


@dataclass(frozen=True, kw_only=True)
class Response:
    """How "omega" or "rho" answers a change of `size_hz`.

    `delay_ms` is the time to get half way through a step, and None if that takes over a second. `bandwidth_hz` is
    where the gain first falls by 3 dB, and None if it does not. `lag_ms` is the phase lag as a time.
    """

    quantity: str
    size_hz: float
    delay_ms: float | None
    bandwidth_hz: float | None
    frequency_hz: list[float]
    gain: list[float]
    lag_ms: list[float]


def responses(bench: Bench, setup: Setup) -> list[Response]:
    """In this process, since every target gives the same result. A PLL has no ρ, and a file may have none."""
    steps = [_Probe(bench, setup, _STEP_S, seed) for seed in range(_DRAWS)]
    waves = _Probe(bench, setup, _LEAD_S + _FIT_S, _DRAWS)
    frequencies = np.array([hz for hz in _FREQUENCIES_HZ if hz <= bench.rate / 4], float)
    found = []
    for quantity in _AXES if setup.is_tracker or waves.gives_rho else ("omega",):
        for size_hz in SIZES_HZ:
            size = math.tau * size_hz
            share = np.mean([probe.answer(quantity, size * probe.since) for probe in steps], axis=0) / size
            after = steps[0].t > -1e-9
            delay_s = crossing(steps[0].t[after], share[after], 0.5)
            gains = np.array([_gain(waves, quantity, size, math.tau * hz) for hz in frequencies])
            bandwidth_hz = crossing(frequencies, -np.abs(gains), -math.sqrt(0.5))
            found.append(
                Response(
                    quantity=quantity,
                    size_hz=size_hz,
                    delay_ms=None if delay_s is None else round(1e3 * delay_s, 1),
                    bandwidth_hz=None if bandwidth_hz is None else round(bandwidth_hz, 1),
                    frequency_hz=frequencies.tolist(),
                    gain=np.abs(gains).round(3).tolist(),
                    lag_ms=(-1e3 * np.unwrap(np.angle(gains)) / (math.tau * frequencies)).round(2).tolist(),
                )
            )
    return found


class _Probe:
    """Runs of one length, all on one draw of noise."""

    def __init__(self, bench: Bench, setup: Setup, seconds: float, seed: int) -> None:
        self._bench, self._setup = bench, setup
        t = bench.clock(math.ceil((_WARM_S + seconds) * bench.rate))
        self.since = np.maximum(t - round(_WARM_S * bench.rate) / bench.rate, 0)
        self._noise = bench.noise(len(t), seeded(seed))
        self.t, self._still = self._run(0, self.since)
        self.gives_rho = bool(self._still.real.any())

    def answer(self, quantity: str, level: Reals) -> Reals:
        """To this change of one part of ln v."""
        axis = _AXES[quantity]
        return ((self._run(axis, level)[1] - self._still) / axis).real

    def _run(self, axis: complex, level: Reals) -> tuple[Reals, Phasors]:
        bench = self._bench
        with bench.estimator(self._setup) as estimator:
            found = estimator.run(bench.record(bench.read(bench.grid(np.exp(axis * level + 0j)), self._noise)))
        return found.t - round(_WARM_S * bench.rate) / bench.rate, found.rho + 1j * found.omega


def _gain(probe: _Probe, quantity: str, size: float, rad_s: float) -> complex:
    """Of the fundamental, where the truth is `size` sin(`rad_s` t)."""
    answer = probe.answer(quantity, size * (1 - np.cos(rad_s * probe.since)) / rad_s)
    rows = probe.t >= _LEAD_S
    angle = rad_s * probe.t[rows]
    basis = np.column_stack((np.sin(angle), np.cos(angle), np.ones(len(angle))))
    along, across, _ = np.linalg.lstsq(basis, answer[rows], rcond=None)[0]
    return complex(along, across) / size


@dataclass(frozen=True, kw_only=True)
class RoundTrip:
    """`counts` is a histogram, between `edges_ms`, which are evenly spaced in the logarithm."""

    count: int
    resends: int
    median_ms: float
    p99_ms: float
    max_ms: float
    edges_ms: list[float]
    counts: list[int]


def round_trip(bench: Bench, setup: Setup, link: Link, count: int, progress: Progress | None) -> RoundTrip:
    """The time from giving a frame to having its estimate, in lockstep.

    The steps are on phasors, whatever the class. The SRF-PLL stands in for a method that takes only samples.
    """
    bench = replace(bench, pmu_class=None)
    if setup.needs_samples:
        setup = Setup(method="srf-pll", numeric=setup.numeric, target=setup.target)
    rows = _UNCOUNTED_TRIPS + count
    channels = bench.read(bench.grid(np.ones(rows, np.complex128)), bench.noise(rows, seeded(0)))
    ms = np.zeros(rows)
    with bench.estimator(setup, setup.target, link) as estimator:
        for row in range(rows):
            frame = {name: x[row].item() for name, x in channels.items()}
            start = time.perf_counter()
            estimator.step(frame)
            ms[row] = 1e3 * (time.perf_counter() - start)
            if progress:
                progress(row + 1, rows)
        report = estimator.link_report()
    return summarize(ms[_UNCOUNTED_TRIPS:].tolist(), report.resends if report else 0)


def summarize(ms: list[float], resends: int) -> RoundTrip:
    ordered = sorted(ms)
    edges = np.geomspace(0.99 * ordered[0], 1.01 * ordered[-1], _BINS + 1)
    return RoundTrip(
        count=len(ms),
        resends=resends,
        median_ms=round(float(np.median(ms)), 4),
        p99_ms=round(ordered[math.ceil(0.99 * len(ms)) - 1], 4),
        max_ms=round(ordered[-1], 4),
        edges_ms=edges.round(5).tolist(),
        counts=np.histogram(ms, edges)[0].tolist(),
    )
