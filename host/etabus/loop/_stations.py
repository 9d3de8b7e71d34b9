"""What turns the grid at one bus into estimates and relay decisions: a device behind its instruments, or the truth."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from etabus.analysis import step_through
from etabus.common import SAME_TIME, Estimates, Record
from etabus.core import Estimator, LinkReport, Relay, RunStopped
from etabus.grid import Sensors, View
from etabus.signals import Pmus, Sampler

_LOOSE_PIECES = 200  # that are kept before they are joined: a piece of one row is mostly overhead


class Station(ABC):
    """`answers` are all that it has given, in pieces."""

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
            self.answers[self._joined :] = [joined(self.answers[self._joined :])]
            self._joined += 1
        return estimates


class Measuring(Station):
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


class Knowing(Station):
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


def joined(pieces: Sequence[Estimates]) -> Estimates:
    """One after the other."""
    first = pieces[0]
    names = [field.name for field in fields(first) if isinstance(getattr(first, field.name), np.ndarray)]
    columns: dict[str, Any] = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in names}
    return Estimates(**columns, extras={key: np.concatenate([p.extras[key] for p in pieces]) for key in first.extras})
