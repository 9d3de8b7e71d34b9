"""The conditions of a run in words, and all that a reader should know before relying on it."""

from __future__ import annotations

from collections.abc import Iterator

from etabus.analysis import link_notes

from ._results import Conformance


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
