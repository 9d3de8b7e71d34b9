"""When the rows of a sampled estimator fall due, and what time each stands for."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ._c import lib

ROWS_A_CYCLE: int = lib.ETABUS_FRAMES_A_CYCLE


@dataclass(frozen=True, kw_only=True)
class Pace:
    """`delay_s` is the front end's group delay. A PLL has no front end, and its row stands for its own sample."""

    rate: float
    per_cycle: Fraction
    delay_s: float | None

    def rows(self, taken: int, count: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Of `count` samples that follow `taken` others: those that give a row, and how much earlier it is stamped."""
        cycle, quarters = self.per_cycle.numerator, self.per_cycle.denominator * ROWS_A_CYCLE
        first, end = ((samples - 1) * quarters // cycle + 1 if samples else 0 for samples in (taken, taken + count))
        whole, rest = divmod(first * cycle, quarters)  # in Python's integers, which no length of run can overflow
        due = rest + np.arange(end - first, dtype=np.int64) * cycle
        at = -(-due // quarters)
        late = (at * quarters - due) / quarters
        return at + (whole - taken), np.zeros(len(at)) if self.delay_s is None else late / self.rate + self.delay_s
