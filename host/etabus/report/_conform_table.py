"""The results of the standard's tests as text, for the terminal and the page alike, and as JSON."""

from __future__ import annotations

import dataclasses
import math
import statistics

from etabus.conform import DATA_SHEETS, Check, Conformance, notes

from ._table import three_digits

HEADINGS = ("Test", "Result", "Quantity", "Worst at", "Value", "Limit", "Margin, %", "Flagged, %")
_RELAY_HEADINGS = (*HEADINGS[:4], "Least", "Median", "Worst", "Limit")
WORDS = 4  # columns, before those with numbers
FAILED = "FAIL"


def title(result: Conformance) -> str:
    role = " as a frequency relay" if result.relay else ""
    return f"{result.label}{role}, class {result.bench.pmu_class} at {result.bench.nominal_hz:g} Hz"


def headings(result: Conformance) -> tuple[str, ...]:
    return _RELAY_HEADINGS if result.relay else HEADINGS


def verdict(result: Conformance) -> str:
    failed = [test.name for test in result.tests if not test.passed]
    count = f"{len(result.tests) - len(failed)} of {len(result.tests)} tests passed"
    return f"{count}; failed: {', '.join(failed)}" if failed else count


def rows(result: Conformance) -> list[list[str]]:
    """One for each check. A test's name and its share of flagged rows stand in its first.

    A relay's rows have the spread of its shots, and so no room for the margin and that share.
    """
    cells = [
        ["" if number else test.name, *_cells(check), "" if number else f"{100 * test.flagged / test.rows:.1f}"]
        for test in result.tests
        for number, check in enumerate(test.checks)
    ]
    return [row[: len(headings(result))] for row in cells]


def described(result: Conformance) -> dict[str, object]:
    """JSON has no infinity, so a value without bound is null, and so is its margin."""
    bench = result.bench
    low_pass = bench.filter
    return {
        "estimator": result.label,
        "class": bench.pmu_class,
        "nominal_hz": bench.nominal_hz,
        "samples_a_cycle": bench.samples_a_cycle,
        "anti_alias": low_pass and {"corner_hz": low_pass.corner_hz, "delay_s": low_pass.delay_s},
        "quick": bench.quick,
        "passed": result.passed,
        "tests": [
            {
                **{key: getattr(test, key) for key in ("name", "passed", "description", "signals", "rows", "flagged")},
                "checks": [_described(check) for check in test.checks],
            }
            for test in result.tests
        ],
        "left_out": result.left_out,
        "link": result.link and dataclasses.asdict(result.link),
        "notes": list(notes(result)),
        "relay": result.relay,
        "data_sheets": [dataclasses.asdict(sheet) for sheet in DATA_SHEETS[bench.nominal_hz] if result.relay],
    }


def _described(check: Check) -> dict[str, object]:
    bounded = math.isfinite(check.value)
    return {
        "name": check.name,
        "passed": check.passed,
        "value": check.value if bounded else None,
        "limit": check.limit,
        "unit": check.unit,
        "margin": check.margin if bounded else None,
        "where": check.where,
        "limit_confirmed": check.confirmed,
        "values": [value if math.isfinite(value) else None for value in check.values],
    }


def _cells(check: Check) -> list[str]:
    """A margin is rounded down, so that a failure never shows as zero."""
    bounded = math.isfinite(check.value)
    spread = (check.values[0], statistics.median(check.values)) if check.values else ()
    return [
        "-" if check.limit is None else "pass" if check.passed else FAILED,
        f"{check.title}, {check.unit}",
        check.where,
        *map(_number, (*spread, check.value)),
        "none" if check.limit is None else f"{check.limit:.4g}{'' if check.confirmed else ' (own)'}",
        f"{math.floor(1e3 * check.margin + 1e-9 * check.passed) / 10:,.1f}"
        if check.margin is not None and bounded
        else "-",
    ]


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "unbounded"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" * (value < 0) + three_digits(abs(value), 6) if abs(value) >= 5e-7 else "0"
