"""The results of the standard's tests for people and scripts: a table, JSON, and one HTML page with plots."""

from __future__ import annotations

import dataclasses
import math
import statistics
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etabus.conform import DATA_SHEETS, Check, Conformance, Curve, Outcome, notes

from ._html import bullets, heading, image, page, paragraph, section, table, three_digits
from ._plotting import WIDTH, house_style, with_legend

__all__ = [
    "FAILED",
    "HEADINGS",
    "SHEET_HEADINGS",
    "WORDS",
    "described",
    "headings",
    "render_conformance",
    "rows",
    "sheet_notes",
    "sheet_rows",
    "title",
    "verdict",
]

_SCOPE = "Tests after IEC/IEEE 60255-118-1, run by etabus, for one frame a nominal cycle."
_KEY = (
    "TVE is the total vector error, FE the frequency error and RFE the ROCOF error. The margin is the share of the "
    "limit that is left. Flagged rows are those that the estimator did not trust; they are judged like the others. In "
    "the plots, an error too small for its scale lies on the floor."
)
_RELAY_SCOPE = "Tests of the elements 81U, 81O and 81R in the manner of IEC 60255-181, run by etabus."
_RELAY_KEY = (
    "A shot is one signal. The start time is to the pick-up, the operate time to the trip with its delay, and the "
    "reset time to the drop-out. FE is the frequency error, and unmeasured is the longest time between trusted rows "
    "while the elements are not blocked. Unbounded means never, or already before the change; the plots leave it out."
)

_SHEET_COLUMNS = {  # the check, its heading, and the test that it is taken from
    "81u_pickup": ("81U accuracy", "mHz", "pickup"),
    "81u_start": ("81U start", "ms", "sudden"),
    "81u_reset": ("81U reset", "ms", "sudden"),
    "81r_pickup": ("81R accuracy", "mHz/s", "rocof-pickup"),
    "81r_start": ("81R start", "ms", "rocof"),
    "81r_reset": ("81R reset", "ms", "rocof"),
}
SHEET_HEADINGS = (("Relay", ""), *((title, unit) for title, unit, _ in _SHEET_COLUMNS.values()))

HEADINGS = ("Test", "Result", "Quantity", "Worst at", "Value", "Limit", "Margin, %", "Flagged, %")
_RELAY_HEADINGS = (*HEADINGS[:4], "Least", "Median", "Worst", "Limit")
WORDS = 4  # columns, before those with numbers
FAILED = "FAIL"

_LOOKS = (("#0072b2", "-", "."), ("#e69f00", "--", "x"), ("#009e73", ":", "+"), ("#555555", "-", "."))
_LIMIT_COLOUR = "#b00020"
_FEW = 120  # points, which are then drawn one by one
_DECADES = 4  # shown below a limit
_LEAST = 1e-6


def render_conformance(result: Conformance) -> str:
    """The whole page."""
    cells = rows(result)
    classes = [" ".join(["first"] * bool(row[0]) + ["loses"] * (FAILED in row)) for row in cells]
    with house_style():
        parts = [
            paragraph(_RELAY_SCOPE if result.relay else _SCOPE),
            paragraph(verdict(result), "best" if result.passed else "loses"),
            table(headings(result), cells, WORDS, classes=classes, name="checks"),
            paragraph(_RELAY_KEY if result.relay else _KEY),
            bullets(notes(result)),
            *([_data_sheets_section(result)] if result.relay else []),
            *map(_section, result.tests),
        ]
    return page(title(result), parts)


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


def sheet_rows(result: Conformance) -> list[list[str]]:
    """What was measured here, and then what each maker states."""
    checks = {(test.name, check.name): check for test in result.tests for check in test.checks}
    ours = [_sheet_cell(checks.get((test, name))) for name, (_, _, test) in _SHEET_COLUMNS.items()]
    sheets = DATA_SHEETS[result.bench.nominal_hz]
    return [[result.label, *ours], *([s.relay, *(s.figures.get(name, "-") for name in _SHEET_COLUMNS)] for s in sheets)]


def sheet_notes(result: Conformance) -> list[str]:
    return [
        "the first line is from the tests pickup, sudden, rocof-pickup and rocof: an algorithm on exact samples",
        "the others are what makers state of whole devices, under their own conditions, so this is no ranking",
        *(f"{sheet.relay}: {sheet.source}" for sheet in DATA_SHEETS[result.bench.nominal_hz]),
    ]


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


def _data_sheets_section(result: Conformance) -> str:
    figures = table(SHEET_HEADINGS, sheet_rows(result), 1)
    return section(heading("Beside the data sheets"), figures, bullets(sheet_notes(result)))


def _section(test: Outcome) -> str:
    name, style = (test.name, "") if test.passed else (f"{test.name}: failed", "loses")
    return section(
        heading(name, f"{test.description}.", style), image(f"The errors in the {test.name} test", _error_plots(test))
    )


def _sheet_cell(check: Check | None) -> str:
    """The range of a time, or the worst of an error."""
    if check is None:
        return "not run"
    if not math.isfinite(check.value):
        return "unbounded"
    return f"{check.values[0]:.0f} to {check.value:.0f}" if check.unit == "ms" else f"{check.value:.1f}"


def _error_plots(test: Outcome) -> Figure:
    quantities = list(dict.fromkeys(curve.quantity for curve in test.curves))
    labels = list(dict.fromkeys(curve.label for curve in test.curves))
    figure = Figure((WIDTH, 2.7 if len(quantities) > 1 else 2.0), layout="constrained")
    panels = figure.subplots(1, len(quantities), sharex=True, squeeze=False)[0]
    for axes, quantity in zip(panels, quantities, strict=True):
        _panel(axes, [curve for curve in test.curves if curve.quantity == quantity], labels)
        axes.set(title=quantity, xlabel=test.axis)
    if test.focus:
        panels[0].set_xlim(test.focus)
    return with_legend(figure)


def _panel(axes: Axes, curves: Sequence[Curve], labels: Sequence[str]) -> None:
    """Errors have a logarithmic scale, on whose floor lies whatever is too small for it."""
    bound, floor = curves[0].bound, -np.inf
    top = max(float(curve.y[np.isfinite(curve.y)].max(initial=bound or 0)) for curve in curves)
    if curves[0].is_error:
        floor = max((bound or top) / 10**_DECADES, _LEAST)
        axes.set(yscale="log", ylim=(floor / 1.5, max(3 * top, 100 * floor)))
        axes.minorticks_off()
        axes.yaxis.set_major_formatter("{x:g}")
    elif bound is not None:
        bottom = min(float(curve.y.min(initial=0, where=np.isfinite(curve.y))) for curve in curves)
        margin = 0.1 * (top - bottom or 1)
        axes.set_ylim(bottom - margin / 2, top + margin)
    for curve in curves:
        colour, dashes, marker = _LOOKS[labels.index(curve.label)]
        style = marker if len(curve.x) <= _FEW else dashes
        axes.plot(curve.x, np.maximum(curve.y, floor), style, color=colour, lw=1.1, ms=4, mew=0.7, label=curve.label)
    if bound is not None:
        axes.axhline(bound, color=_LIMIT_COLOUR, lw=1, label=curves[0].bound_name)
