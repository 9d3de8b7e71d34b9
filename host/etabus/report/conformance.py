"""The results of the standard's tests for people and scripts: a table, JSON, and one HTML page with plots."""

from __future__ import annotations

from etabus.conform import Conformance, Outcome, notes

from ._conform_plots import plot
from ._conform_sheets import SHEET_HEADINGS, sheet_notes, sheet_rows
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
