"""Seeded Monte Carlo runs of the estimators over many conditions and tunings. See docs/sweep.md."""

from ._pools import SweepStopped
from ._ranking import Ranking, RowEffect, Score, along, rank, row_effects
from ._results import Results
from ._run import run_sweep
from ._sweep_file import Condition, Sweep, Tuning, load_sweep

__all__ = [
    "Condition",
    "Ranking",
    "Results",
    "RowEffect",
    "Score",
    "Sweep",
    "SweepStopped",
    "Tuning",
    "along",
    "load_sweep",
    "rank",
    "row_effects",
    "run_sweep",
]
