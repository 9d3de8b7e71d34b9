"""What stands between the grid and an estimator, and when each of its rows falls due."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from etabus.common import SAME_TIME, Bus, InputError, Reals
from etabus.core import ROWS_A_CYCLE
from etabus.grid import Scenario
from etabus.signals import Chain, Pmus, Sampler, Waveform

_MOST_DELAY_S = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Clock:
    """Rows at `rate`, stamped `t`. The grid is read at `fine_rate`, and a row needs its readings up to `newest`."""

    rate: float
    fine_rate: float
    t: Reals
    newest: NDArray[np.intp]

    @classmethod
    def of_phasors(cls, duration_s: float, rate: float, every: int = 1, reach: int = 0) -> Clock:
        """With `every` readings a row, and a window that takes in `reach` more after a row's own."""
        rows = np.arange(math.floor((duration_s + SAME_TIME) * rate) + 1)
        return cls(rate=rate, fine_rate=rate * every, t=rows / rate, newest=rows * every + reach)

    def ready(self, row: int) -> float:
        """When the input of a row is complete."""
        return int(self.newest[row]) / self.fine_rate


@dataclass(frozen=True, kw_only=True)
class Rig:
    """The bus to measure `at`, if not the scenario's default, and the instruments at every bus that has an estimator.

    They give phasors at `rate`; or, with a `waveform` or a `pmu_class`, three-phase samples. Every answer reaches the
    grid `delay_s` after its input was complete.
    """

    at: int | None = None
    rate: float = 240.0
    chain: Chain = field(default_factory=lambda: Chain(noise=1e-4))
    waveform: Waveform | None = None
    pmu_class: str | None = None
    delay_s: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.delay_s <= _MOST_DELAY_S:
            raise InputError(f"the loop delay must be from 0 to {_MOST_DELAY_S} s, not {self.delay_s:g}")
        self.chain.oversampling(self.rate)  # checks the rate
        if self.waveform or self.pmu_class:
            object.__setattr__(self, "waveform", self.waveform or Waveform())
            object.__setattr__(self, "pmu_class", self.pmu_class or "P")

    def input_rate(self, nominal_hz: float) -> float:
        """Frames or samples a second."""
        return nominal_hz * self.waveform.samples_a_cycle if self.waveform else self.rate

    def clock(self, scenario: Scenario) -> Clock:
        if not self.waveform:
            every = self.chain.oversampling(self.rate)
            return Clock.of_phasors(scenario.duration_s, self.rate, every, self.chain.reach(self.rate * every))
        rate, fine_rate = ROWS_A_CYCLE * scenario.nominal_hz, self.input_rate(scenario.nominal_hz)
        last = math.floor((scenario.duration_s + SAME_TIME) * fine_rate)
        rows = np.arange(last * ROWS_A_CYCLE // self.waveform.samples_a_cycle + 1)
        newest = -(-rows * self.waveform.samples_a_cycle // ROWS_A_CYCLE)
        return Clock(rate=rate, fine_rate=fine_rate, t=newest / fine_rate, newest=newest)

    def instruments(self, bus: Bus, clock: Clock) -> Pmus | Sampler:
        if self.waveform:
            return Sampler(bus, self.chain, self.waveform)
        return Pmus(bus, self.chain, self.rate, round(clock.fine_rate / clock.rate), len(clock.t))
