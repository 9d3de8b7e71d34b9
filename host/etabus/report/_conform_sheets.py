"""The relay's results beside the makers' data sheets."""

from __future__ import annotations

import math

from etabus.conform import DATA_SHEETS, Check, Conformance

_COLUMNS = {  # the check, its heading, and the test that it is taken from
    "81u_pickup": ("81U accuracy", "mHz", "pickup"),
    "81u_start": ("81U start", "ms", "sudden"),
    "81u_reset": ("81U reset", "ms", "sudden"),
    "81r_pickup": ("81R accuracy", "mHz/s", "rocof-pickup"),
    "81r_start": ("81R start", "ms", "rocof"),
    "81r_reset": ("81R reset", "ms", "rocof"),
}
SHEET_HEADINGS = (("Relay", ""), *((title, unit) for title, unit, _ in _COLUMNS.values()))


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
