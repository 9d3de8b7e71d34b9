"""What stands between the grid and the answers at one bus: the instruments, their clock, and an estimator."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from etabus.analysis import step_through
from etabus.common import SAME_TIME, Bus, Estimates, InputError, Reals, Record, concatenated
from etabus.core import ROWS_A_CYCLE, Estimator, LinkReport, Relay, RunStopped
from etabus.grid import Scenario, Sensors, View
from etabus.signals import Chain, Pmus, Sampler, Waveform

_MOST_DELAY_S = 10

_LOOSE_PIECES = 200  # that are kept before they are joined: a piece of one row is mostly overhead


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


class Station(ABC):
    """Turns the grid at one bus into estimates and relay decisions. `answers` are all that it has given, in pieces."""

    def __init__(self, sensors: Sensors) -> None:
        self.sensors = sensors
        self.answers: list[Estimates] = []
        self._joined = 0

    @abstractmethod
    def answer(self, view: View) -> Estimates:
        """The rows that these further readings of the grid complete."""

    def link_report(self) -> LinkReport | None:
        return None

    def _kept(self, estimates: Estimates) -> Estimates:
        self.answers.append(estimates)
        if len(self.answers) == self._joined + _LOOSE_PIECES:
            self.answers[self._joined :] = [concatenated(self.answers[self._joined :])]
            self._joined += 1
        return estimates


class EstimatorStation(Station):
    """An estimator behind its instruments, which read the grid at `fine_rate`."""

    def __init__(
        self, sensors: Sensors, instruments: Pmus | Sampler, estimator: Estimator, fine_rate: float, real_time: bool
    ) -> None:
        super().__init__(sensors)
        self._instruments, self._estimator = instruments, estimator
        self._fine_rate, self._real_time = fine_rate, real_time

    def answer(self, view: View) -> Estimates:
        perfect = Record(t=view.t, rate=self._fine_rate, channels=self.sensors.read(view.voltage, view.closed))
        instruments = self._instruments
        given = instruments.take(perfect) if isinstance(instruments, Pmus) else instruments.take(perfect, view.events)
        try:
            if self._real_time and isinstance(given, Record):  # a run would start the device's schedule afresh
                return self._kept(step_through(self._estimator, instruments.bus, given, exponents=False))
            return self._kept(self._estimator.run(given))
        except RunStopped as error:
            self._kept(error.estimates)
            raise

    def link_report(self) -> LinkReport | None:
        return self._estimator.link_report()


class IdealStation(Station):
    """The exact frequency, through the same elements. ROCOF is its change from the row before, or 0 at an event."""

    def __init__(self, sensors: Sensors, rate: float) -> None:
        super().__init__(sensors)
        self._rate, self._omega = rate, 0.0
        self._relay = Relay(sensors.bus, rate) if sensors.relays else None

    def answer(self, view: View) -> Estimates:
        eta = view.eta[:, self.sensors.column]
        before, now = (np.searchsorted(view.events, view.t - back + SAME_TIME) for back in (1 / self._rate, 0))
        rocof_hz_s = np.diff(eta.imag, prepend=self._omega) * (before == now) * self._rate / math.tau
        self._omega = eta.imag[-1]
        estimates = Estimates(
            t=view.t,
            rho=eta.real.copy(),
            omega=eta.imag.copy(),
            frequency_hz=self.sensors.bus.nominal_hz + eta.imag / math.tau,
            rocof_hz_s=rocof_hz_s,
            status=np.zeros(len(eta), np.uint8),
        )
        voltage = np.abs(view.voltage[:, self.sensors.column])
        return self._kept(self._relay.decide(estimates, voltage) if self._relay else estimates)
