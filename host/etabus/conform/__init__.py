"""The tests of a PMU (docs/conformance.md) and of a frequency relay (docs/relay.md), for estimators on samples."""

from ._bench import Bench
from ._data_sheets import DATA_SHEETS
from ._results import Check, Conformance, Curve, Outcome, notes
from ._suite import RELAY_TESTS, TESTS, conform, conform_relay, judge

__all__ = [
    "DATA_SHEETS",
    "RELAY_TESTS",
    "TESTS",
    "Bench",
    "Check",
    "Conformance",
    "Curve",
    "Outcome",
    "conform",
    "conform_relay",
    "judge",
    "notes",
]
