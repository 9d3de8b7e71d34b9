"""Running the relay's tests on an estimator."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from etabus.analysis import Setup, operations
from etabus.common import check_known
from etabus.core import Link, Progress

from .._bench import Bench
from .._results import Conformance
from .._subject import Subject
from . import _accuracy, _stability, _timing
from ._shots import Plan, conclude
from ._signals import HARMONICS

_WITH_AND_WITHOUT_HARMONICS: dict[str, Callable[[Bench, bool], Plan]] = {
    "pickup": _accuracy.pickup,
    "sudden": _timing.sudden,
    "slope": _timing.slope,
    "rocof-pickup": _accuracy.rocof_pickup,
    "rocof": _timing.rocof,
}


def _clean(make: Callable[[Bench, bool], Plan], bench: Bench) -> Plan:
    return make(bench, False)


def _distorted(make: Callable[[Bench, bool], Plan], bench: Bench) -> Plan:
    plan = make(bench, True)
    orders, percents = (
        ", ".join(f"{n:g}" for n in each) for each in (HARMONICS, (100 * n for n in HARMONICS.values()))
    )
    return replace(plan, description=f"{plan.description}. Harmonics {orders} have {percents} %")


_PLANS: dict[str, Callable[[Bench], Plan]] = {
    **{name: partial(_clean, make) for name, make in _WITH_AND_WITHOUT_HARMONICS.items()},
    **{f"{name}-harmonics": partial(_distorted, make) for name, make in _WITH_AND_WITHOUT_HARMONICS.items()},
    "jumps": _stability.jumps,
    "sags": _stability.sags,
}

RELAY_TESTS = tuple(_PLANS)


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
    for name in tests:
        check_known("test", name, RELAY_TESTS)
    plans = {name: make(bench) for name, make in _PLANS.items() if name in tests or not tests}
    done, total = 0, sum(len(plan.shots) for plan in plans.values())
    outcomes = []
    for name, plan in plans.items():
        bus = replace(bench.bus, elements=plan.elements)
        results, rows, flagged = [], 0, 0
        with Subject(bench, bus, setup or Setup(), link) as subject:
            for shot in plan.shots:
                estimates = subject.estimate(bench.sample(shot.signal, shot.end_s))
                results.append(list(shot.measure(bench, estimates, operations(bus, estimates))))
                trusted = estimates.trusted[estimates.t >= bench.lead_s]
                rows, flagged, done = rows + len(trusted), flagged + int((~trusted).sum()), done + 1
                if progress:
                    progress(done, total)
            report = subject.link_report()
        outcomes.append(conclude(name, plan, results, rows, flagged))
    left_out = tuple(name for name in RELAY_TESTS if name not in plans)
    return Conformance(
        bench=bench, label=subject.label, tests=tuple(outcomes), left_out=left_out, link=report, relay=True
    )
