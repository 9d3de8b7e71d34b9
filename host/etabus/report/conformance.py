"""The results of the standard's tests for people and scripts: a table, JSON, and one HTML page with plots."""

from __future__ import annotations

import math

from etabus.conform import DATA_SHEETS, Check, Conformance, Outcome, notes

from ._conform_plots import plot
from ._conform_table import FAILED, HEADINGS, WORDS, described, headings, rows, title, verdict
from ._images import house_style
from ._page import bullets, heading, image, page, paragraph, section, table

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

_COLUMNS = {  # the check, its heading, and the test that it is taken from
    "81u_pickup": ("81U accuracy", "mHz", "pickup"),
    "81u_start": ("81U start", "ms", "sudden"),
    "81u_reset": ("81U reset", "ms", "sudden"),
    "81r_pickup": ("81R accuracy", "mHz/s", "rocof-pickup"),
    "81r_start": ("81R start", "ms", "rocof"),
    "81r_reset": ("81R reset", "ms", "rocof"),
}
SHEET_HEADINGS = (("Relay", ""), *((title, unit) for title, unit, _ in _COLUMNS.values()))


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
            *([_sheets(result)] if result.relay else []),
            *map(_section, result.tests),
        ]
    return page(title(result), parts)


def _sheets(result: Conformance) -> str:
    figures = table(SHEET_HEADINGS, sheet_rows(result), 1)
    return section(heading("Beside the data sheets"), figures, bullets(sheet_notes(result)))


def _section(test: Outcome) -> str:
    name, style = (test.name, "") if test.passed else (f"{test.name}: failed", "loses")
    return section(
        heading(name, f"{test.description}.", style), image(f"The errors in the {test.name} test", plot(test))
    )


def sheet_rows(result: Conformance) -> list[list[str]]:
    """What was measured here, and then what each maker states."""
    checks = {(test.name, check.name): check for test in result.tests for check in test.checks}
    ours = [_figure(checks.get((test, name))) for name, (_, _, test) in _COLUMNS.items()]
    sheets = DATA_SHEETS[result.bench.nominal_hz]
    return [[result.label, *ours], *([s.relay, *(s.figures.get(name, "-") for name in _COLUMNS)] for s in sheets)]


def sheet_notes(result: Conformance) -> list[str]:
    return [
        "the first line is from the tests pickup, sudden, rocof-pickup and rocof: an algorithm on exact samples",
        "the others are what makers state of whole devices, under their own conditions, so this is no ranking",
        *(f"{sheet.relay}: {sheet.source}" for sheet in DATA_SHEETS[result.bench.nominal_hz]),
    ]


def _figure(check: Check | None) -> str:
    """The range of a time, or the worst of an error."""
    if check is None:
        return "not run"
    if not math.isfinite(check.value):
        return "unbounded"
    return f"{check.values[0]:.0f} to {check.value:.0f}" if check.unit == "ms" else f"{check.value:.1f}"
