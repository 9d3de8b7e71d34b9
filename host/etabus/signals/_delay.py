"""A channel that arrives late."""

from __future__ import annotations

import numpy as np

from etabus.common import Phasors, Reals


class Delay:
    """Gives each piece of a channel as it was `delay_s` earlier, interpolated. The first value holds before it."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self._t, self._values = np.empty(0), np.empty(0, complex)

    def __call__(self, t: Reals, values: Phasors) -> Phasors:
        if not self._delay_s:
            return values
        known, values = np.append(self._t, t), np.append(self._values, values)
        needed = slice(max(int(np.searchsorted(known, t[-1] - self._delay_s)) - 1, 0), None)
        self._t, self._values = known[needed], values[needed]
        return np.asarray(np.interp(t - self._delay_s, known, values))
