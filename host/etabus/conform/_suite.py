"""Lists the tests of a PMU and of a relay, and runs them on an estimator."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from etabus.analysis import Setup, operations
from etabus.common import Estimates, InputError, Samples, check_known
from etabus.core import Link, Progress

from ._bench import Bench, EstimatorUnderTest
from ._pmu_errors import Procedure, pmu_outcome, read_errors
from ._pmu_limits import LIMITS, Limits
from ._pmu_tests import (
    amplitude_modulation,
    frequency,
    harmonics,
    latency,
    magnitude,
    magnitude_step,
    out_of_band,
    phase_modulation,
    phase_step,
    ramp,
)
from ._relay_pickup import pickup, rocof, rocof_pickup, slope, sudden
from ._relay_plan import Plan, relay_outcome
from ._relay_stability import jumps, sags
from ._results import Conformance
from ._signals import HARMONICS

_T = TypeVar("_T")

_PROCEDURES: dict[str, Callable[[Bench, Limits], Procedure | None]] = {
    "frequency": frequency,
    "magnitude": magnitude,
    "harmonics": harmonics,
    "out-of-band": out_of_band,
    "amplitude-modulation": amplitude_modulation,
    "phase-modulation": phase_modulation,
    "ramp": ramp,
    "magnitude-step": magnitude_step,
    "phase-step": phase_step,
    "latency": latency,
}
_TAIL_S = 0.25  # of signal after the last stamp that is judged, so that a late estimator still reports it

TESTS = tuple(_PROCEDURES)

_WITH_AND_WITHOUT_HARMONICS = {
    "pickup": pickup,
    "sudden": sudden,
    "slope": slope,
    "rocof-pickup": rocof_pickup,
    "rocof": rocof,
}


def _with_harmonics(make: Callable[[Bench, bool], Plan], bench: Bench) -> Plan:
    plan = make(bench, True)
    orders, percents = (
        ", ".join(f"{n:g}" for n in each) for each in (HARMONICS, (100 * n for n in HARMONICS.values()))
    )
    return replace(plan, description=f"{plan.description}. Harmonics {orders} have {percents} %")


_PLANS: dict[str, Callable[[Bench], Plan]] = {
    **{name: partial(make, harmonics=False) for name, make in _WITH_AND_WITHOUT_HARMONICS.items()},
    **{f"{name}-harmonics": partial(_with_harmonics, make) for name, make in _WITH_AND_WITHOUT_HARMONICS.items()},
    "jumps": jumps,
    "sags": sags,
}

RELAY_TESTS = tuple(_PLANS)


def conform(
    bench: Bench,
    setup: Setup | None = None,
    *,
    tests: Collection[str] = (),
    link: Link | None = None,
    progress: Progress | None = None,
) -> Conformance:
    """`judge` one of the core's methods, by default η in float, or the method "reference"."""
    _choose(bench, _procedures(bench), tests, TESTS)  # a wrong name is refused before a board is started
    with EstimatorUnderTest(bench, bench.bus, setup or Setup(), link) as tested:
        result = judge(bench, tested.estimate, tested.label, tests=tests, progress=progress)
        return replace(result, link=tested.link_report())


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
    chosen, left_out = _choose(bench, _procedures(bench), tests, TESTS)
    count = _counter(progress, sum(len(procedure.points) for procedure in chosen.values()))
    outcomes = []
    for name, procedure in chosen.items():
        readings = []
        for point in procedure.points:
            readings.append(read_errors(point, estimate(bench.sample(point.signal, point.end_s + _TAIL_S))))
            count()
        outcomes.append(pmu_outcome(name, procedure, readings))
    return Conformance(bench=bench, label=label, tests=tuple(outcomes), left_out=left_out)


def conform_relay(
    bench: Bench,
    setup: Setup | None = None,
    *,
    tests: Collection[str] = (),
    link: Link | None = None,
    progress: Progress | None = None,
) -> Conformance:
    """Run the named `tests`, or all of `RELAY_TESTS`, on the core's elements after an estimator, by default η in float.

    `progress` is called with the shots done and the shots in all. The link's report is that of the last test.
    """
    chosen, left_out = _choose(bench, _PLANS, tests, RELAY_TESTS)
    plans = {name: make(bench) for name, make in chosen.items()}
    count = _counter(progress, sum(len(plan.shots) for plan in plans.values()))
    outcomes = []
    for name, plan in plans.items():
        bus = replace(bench.bus, elements=plan.elements)
        results, rows, flagged = [], 0, 0
        with EstimatorUnderTest(bench, bus, setup or Setup(), link) as tested:
            for shot in plan.shots:
                estimates = tested.estimate(bench.sample(shot.signal, shot.end_s))
                results.append(list(shot.measure(bench, estimates, operations(bus, estimates))))
                trusted = estimates.trusted[estimates.t >= bench.lead_s]
                rows, flagged = rows + len(trusted), flagged + int((~trusted).sum())
                count()
            report = tested.link_report()
        outcomes.append(relay_outcome(name, plan, results, rows, flagged))
    return Conformance(
        bench=bench, label=tested.label, tests=tuple(outcomes), left_out=left_out, link=report, relay=True
    )


def _procedures(bench: Bench) -> dict[str, Procedure]:
    """The tests that the bench's class has."""
    return {name: made for name, make in _PROCEDURES.items() if (made := make(bench, LIMITS[bench.pmu_class]))}


def _choose(
    bench: Bench, available: Mapping[str, _T], tests: Collection[str], known: Collection[str]
) -> tuple[dict[str, _T], tuple[str, ...]]:
    """The tests that are asked for, or else all that are available, and the names of the others."""
    for name in tests:
        check_known("test", name, known)
        if name not in available:
            raise InputError(f"class {bench.pmu_class} has no {name} test")
    chosen = {name: test for name, test in available.items() if name in tests or not tests}
    return chosen, tuple(name for name in available if name not in chosen)


def _counter(progress: Progress | None, total: int) -> Callable[[], None]:
    """A function to call after each signal."""
    done = itertools.count(1)
    return lambda: progress(next(done), total) if progress else None
