"""Running estimators on a case and judging them. See docs/comparison.md."""

from ._case import Case, Recording, Reference, measured_case, open_case, simulate_case, simulate_past_end
from ._compare import Comparison, Entry, compare
from ._figures import FIGURES, SETTLED_MHZ, Figure, Judge, crossing
from ._iec_reference import REFERENCE_METHOD, reference_estimates
from ._relay import Operation, operations, unmeasured
from ._setup import Setup, link_notes, step_through
from ._summary import Summary, last_exponents, summarize
from ._wiring_check import check_wiring

__all__ = [
    "FIGURES",
    "REFERENCE_METHOD",
    "SETTLED_MHZ",
    "Case",
    "Comparison",
    "Entry",
    "Figure",
    "Judge",
    "Operation",
    "Recording",
    "Reference",
    "Setup",
    "Summary",
    "check_wiring",
    "compare",
    "crossing",
    "last_exponents",
    "link_notes",
    "measured_case",
    "open_case",
    "operations",
    "reference_estimates",
    "simulate_case",
    "simulate_past_end",
    "step_through",
    "summarize",
    "unmeasured",
]
