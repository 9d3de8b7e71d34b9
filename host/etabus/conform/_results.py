"""The results of a run of the tests, and the notes that go with them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from etabus.analysis import link_notes
from etabus.common import Reals
from etabus.core import LinkReport

from ._bench import Bench


@dataclass(frozen=True, kw_only=True)
class Check:
    """The worst `value` of one quantity in a test, and `where` it came. Infinity means never, or not a number.

    `limit` is None where the standard sets none. One that is not `confirmed` is this project's own. A relay's test
    gives the `values` of all its shots too, in rising order.
    """

    name: str
    title: str
    unit: str
    value: float
    limit: float | None
    where: str
    confirmed: bool = True
    values: tuple[float, ...] = ()

    @property
    def passed(self) -> bool:
        return self.limit is None or self.value <= self.limit

    @property
    def margin(self) -> float | None:
        """The share of the limit that is left: 1 for no error, and below 0 for a failure. A limit of 0 has none."""
        return 1 - self.value / self.limit if self.limit else None


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve:
    """One `quantity`, named with its unit, along the axis of a test. `bound` is the level that it is held against."""

    quantity: str
    label: str
    x: Reals
    y: Reals
    bound: float | None = None
    bound_name: str = "limit"
    is_error: bool = True


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """One test. Of the `rows` that were judged, `flagged` were not trusted by the estimator, and count all the same.

    `focus` is the part of the axis that is worth a plot, if not the whole.
    """

    name: str
    description: str
    axis: str
    focus: tuple[float, float] | None
    checks: tuple[Check, ...]
    curves: tuple[Curve, ...]
    signals: int
    rows: int
    flagged: int

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


@dataclass(frozen=True, kw_only=True, eq=False)
class Conformance:
    """The tests that were run on the estimator called `label`, and the names of those of its class that were not.

    With `relay` they are the tests of a frequency relay, and otherwise those of a PMU.
    """

    bench: Bench
    label: str
    tests: tuple[Outcome, ...]
    left_out: tuple[str, ...] = ()
    link: LinkReport | None = None
    relay: bool = False

    @property
    def passed(self) -> bool:
        return all(test.passed for test in self.tests)

    @property
    def failures(self) -> tuple[str, ...]:
        """A line for each limit that was broken."""
        return tuple(
            f"{test.name}: {c.title} is {c.value:.6g} {c.unit} at {c.where}, and the limit is {c.limit:.4g}"
            for test in self.tests
            for c in test.checks
            if not c.passed
        )

    def __getitem__(self, name: str) -> Outcome:
        return {test.name: test for test in self.tests}[name]


def notes(result: Conformance) -> Iterator[str]:
    bench, tests = result.bench, result.tests
    yield f"sampling: {bench.samples_a_cycle} a cycle, with no noise; anti-alias filter: {bench.filter or 'none'}"
    rows, flagged = sum(test.rows for test in tests), sum(test.flagged for test in tests)
    signals = sum(test.signals for test in tests)
    yield f"judged: {rows:,} rows of {signals:,} signal{'s' * (signals > 1)}; {flagged:,} were flagged, none left out"
    if bench.quick:
        full = "a full run has" if result.relay else "the standard asks for"
        yield f"quick run: fewer and shorter signals than {full}"
    if result.left_out:
        yield f"not run: {', '.join(result.left_out)}"
    if result.relay:
        yield "of IEC 60255-181 only the scope and the first headings could be checked, and not its tests"
        yield "the signals, the settings and every limit are this project's own, and are not quoted from the standard"
    else:
        for check in (check for test in tests for check in test.checks if not check.confirmed):
            yield f"the limit on {check.title} is this project's own, and is not quoted from the standard"
    if result.link:
        yield from link_notes(result.link)
    yield "these are tests of an algorithm on computed samples, and passing them is not certification"
