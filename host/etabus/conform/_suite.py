"""Running the tests on an estimator."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

from etabus.analysis import Setup
from etabus.common import Estimates, InputError, Samples, check_known
from etabus.core import Link, Progress

from . import _latency, _steps, _sweeps
from ._bench import Bench
from ._limits import LIMITS, Limits
from ._reading import Procedure, conclude, read
from ._results import Conformance
from ._subject import Subject

_PROCEDURES: dict[str, Callable[[Bench, Limits], Procedure | None]] = {
    "frequency": _sweeps.frequency,
    "magnitude": _sweeps.magnitude,
    "harmonics": _sweeps.harmonics,
    "out-of-band": _sweeps.out_of_band,
    "amplitude-modulation": _sweeps.amplitude_modulation,
    "phase-modulation": _sweeps.phase_modulation,
    "ramp": _sweeps.ramp,
    "magnitude-step": _steps.magnitude_step,
    "phase-step": _steps.phase_step,
    "latency": _latency.latency,
}
_TAIL_S = 0.25  # of signal after the last stamp that is judged, so that a late estimator still reports it

TESTS = tuple(_PROCEDURES)


def conform(
    bench: Bench,
    setup: Setup | None = None,
    *,
    tests: Collection[str] = (),
    link: Link | None = None,
    progress: Progress | None = None,
) -> Conformance:
    """`judge` one of the core's methods, by default η in float, or the method "reference"."""
    _procedures(bench, tests)  # a wrong name is refused before a board is started
    with Subject(bench, bench.bus, setup or Setup(), link) as subject:
        result = judge(bench, subject.estimate, subject.label, tests=tests, progress=progress)
        return replace(result, link=subject.link_report())


def judge(
    bench: Bench,
    estimate: Callable[[Samples], Estimates],
    label: str = "the estimator",
    *,
    tests: Collection[str] = (),
    progress: Progress | None = None,
) -> Conformance:
    """Run the named `tests`, or all of the class, on any function from samples to estimates.

    `estimate` is called once for each signal and must start afresh. It gives a row each cycle or more often, with
    `t_stamp` and `phasor`. `progress` is called with the signals done and the signals in all.
    """
    chosen, left_out = _procedures(bench, tests)
    done, total = 0, sum(len(procedure.points) for procedure in chosen.values())
    outcomes = []
    for name, procedure in chosen.items():
        readings = []
        for point in procedure.points:
            readings.append(read(point, estimate(bench.sample(point.signal, point.end_s + _TAIL_S))))
            done += 1
            if progress:
                progress(done, total)
        outcomes.append(conclude(name, procedure, readings))
    return Conformance(bench=bench, label=label, tests=tuple(outcomes), left_out=left_out)


def _procedures(bench: Bench, tests: Collection[str]) -> tuple[dict[str, Procedure], tuple[str, ...]]:
    """Those that are asked for, and the names of the class's others."""
    every = {name: made for name, make in _PROCEDURES.items() if (made := make(bench, LIMITS[bench.pmu_class]))}
    for name in tests:
        check_known("test", name, TESTS)
        if name not in every:
            raise InputError(f"class {bench.pmu_class} has no {name} test")
    chosen = {name: procedure for name, procedure in every.items() if name in tests or not tests}
    return chosen, tuple(name for name in every if name not in chosen)
