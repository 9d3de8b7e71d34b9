"""The simplest estimator on phasors: the angle's step from one frame to the next, smoothed over 20 ms."""

import cmath
import math
from collections.abc import Mapping

from etabus import Bus


class Custom:
    def __init__(self, bus: Bus, rate: float) -> None:
        self.bus, self.rate = bus, rate
        self.last, self.hz = complex(math.nan), bus.nominal_hz

    def step(self, frame: Mapping[str, complex]) -> float:
        voltage = frame[self.bus.voltage]
        turn = cmath.phase(voltage * self.last.conjugate())
        self.last = voltage
        if not math.isnan(turn):  # a missing phasor is NaN
            measured = self.bus.nominal_hz + turn * self.rate / math.tau
            self.hz += (measured - self.hz) / (1 + 0.02 * self.rate)
        return self.hz
