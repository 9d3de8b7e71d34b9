"""The standard's test signals, each with its true phasor, frequency and ROCOF at any time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from etabus.common import Phasors, Reals


@dataclass(frozen=True, eq=False)
class Course:
    """The fundamental at some times: RMS size, angle against the nominal cosine, Hz from nominal, and Hz/s."""

    size: Reals | float = 1.0
    angle: Reals | float = 0.0
    offset_hz: Reals | float = 0.0
    rocof_hz_s: Reals | float = 0.0

    @property
    def phasor(self) -> Phasors:
        return np.asarray(self.size * np.exp(1j * self.angle))


@dataclass(frozen=True)
class Signal:
    """A balanced three-phase voltage."""

    nominal_hz: float

    def course(self, t: Reals) -> Course:
        return Course()

    def phases(self, t: Reals) -> Reals:
        """Phases a, b and c in three columns."""
        course = self.course(t)
        return balanced(course.size, math.tau * self.nominal_hz * t + course.angle)


@dataclass(frozen=True)
class Tone:
    """Interference. Each phase lags the one before by `sequence` times 120°, and phase a starts at `angle`."""

    hz: float
    size: float
    sequence: int = 1
    angle: float = 0.0


@dataclass(frozen=True)
class Steady(Signal):
    offset_hz: float = 0.0
    size: float = 1.0
    tone: Tone | None = None

    def course(self, t: Reals) -> Course:
        return Course(self.size, math.tau * self.offset_hz * t, self.offset_hz)

    def phases(self, t: Reals) -> Reals:
        phases = super().phases(t)
        if tone := self.tone:
            phases += balanced(tone.size, math.tau * tone.hz * t + tone.angle, tone.sequence)
        return phases


@dataclass(frozen=True)
class Modulated(Signal):
    hz: float
    size_depth: float = 0.0
    angle_depth: float = 0.0

    def course(self, t: Reals) -> Course:
        turn = math.tau * self.hz * t
        angle = -self.angle_depth * np.cos(turn)
        offset_hz = self.angle_depth * self.hz * np.sin(turn)
        return Course(1 + self.size_depth * np.cos(turn), angle, offset_hz, -math.tau * self.hz**2 * angle)


@dataclass(frozen=True)
class Ramp(Signal):
    """A steady frequency, then a ramp from `start_s` that has nominal at its middle, then a steady one again."""

    hz_s: float
    start_s: float
    length_s: float

    def course(self, t: Reals) -> Course:
        half = self.length_s / 2
        from_middle = t - self.start_s - half
        ramped = from_middle.clip(-half, half)
        angle = math.pi * self.hz_s * ramped * (2 * from_middle - ramped)
        return Course(1.0, angle, self.hz_s * ramped, self.hz_s * (ramped == from_middle))


@dataclass(frozen=True)
class Step(Signal):
    at_s: float
    size: float = 0.0
    angle: float = 0.0

    def course(self, t: Reals) -> Course:
        after = (t >= self.at_s).astype(np.float64)
        return Course(1 + self.size * after, self.angle * after)


def balanced(size: Reals | float, angle: Reals, sequence: int = 1) -> Reals:
    lags = math.tau / 3 * sequence * np.arange(3)
    parts = np.array([size * np.cos(angle), size * np.sin(angle)])
    return np.asarray(parts.T @ (math.sqrt(2) * np.array([np.cos(lags), np.sin(lags)])))
