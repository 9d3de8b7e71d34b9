"""Running estimators on a case and judging them. See docs/comparison.md."""

from ._annex import REFERENCE_METHOD, reference_estimates
from ._case import Case, Reference
from ._compare import compare
from ._comparison import Comparison, Entry
from ._crossing import crossing
from ._figures import FIGURES, SETTLED_MHZ, Figure, Judge
from ._link import link_notes
from ._lockstep import step_through
from ._recorded import open_case
from ._relay import Operation, operations, unmeasured
from ._setup import Setup
from ._simulated import Recording, measured_case, simulate_case, simulate_past_end
from ._summary import Summary, last_exponents, summarize
from ._wiring import check_wiring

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
