"""The simulator and an estimator in lockstep, with the estimator's answers acting on the grid. See docs/loop.md."""

from ._lockstep import LoopStopped, run_loop
from ._results import STEADY_RIPPLE, Action, Run, Trip, format_run
from ._rig import Rig
from ._study import Study, Verdict, compare_loops

__all__ = [
    "STEADY_RIPPLE",
    "Action",
    "LoopStopped",
    "Rig",
    "Run",
    "Study",
    "Trip",
    "Verdict",
    "compare_loops",
    "format_run",
    "run_loop",
]
