"""The serial round trip: from a frame in the host's hands to its estimate there."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from etabus.analysis import Setup
from etabus.core import Link, Progress

from ._bench import Bench, seeded

_WARM = 20  # round trips that are not counted
_BINS = 30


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
    """Of phasor steps in lockstep, whatever the class. The SRF-PLL stands in for a method that has none."""
    bench = replace(bench, pmu_class=None)
    if setup.needs_samples:
        setup = Setup(method="srf-pll", numeric=setup.numeric, target=setup.target)
    rows = _WARM + count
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
    return summarize(ms[_WARM:].tolist(), report.resends if report else 0)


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
