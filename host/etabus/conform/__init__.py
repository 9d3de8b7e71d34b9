"""The tests of a PMU (docs/conformance.md) and of a frequency relay (docs/relay.md), for estimators on samples."""

from ._bench import Bench
from ._notes import notes
from ._relay import DATA_SHEETS, RELAY_TESTS, conform_relay
from ._results import Check, Conformance, Curve, Outcome
from ._suite import TESTS, conform, judge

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
