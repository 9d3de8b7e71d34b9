"""The test signals of a PMU and of a relay, each with its true phasor, frequency and ROCOF at any time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from etabus.common import Phasors, Reals

HARMONICS = {2: 0.02, 3: 0.05, 5: 0.06, 7: 0.05, 11: 0.035, 13: 0.03}  # of the fundamental, by order


@dataclass(frozen=True, eq=False)
class Fundamental:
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

    def fundamental(self, t: Reals) -> Fundamental:
        return Fundamental()

    def phases(self, t: Reals) -> Reals:
        """Phases a, b and c in three columns."""
        fundamental = self.fundamental(t)
        return _balanced(fundamental.size, math.tau * self.nominal_hz * t + fundamental.angle)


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

    def fundamental(self, t: Reals) -> Fundamental:
        return Fundamental(self.size, math.tau * self.offset_hz * t, self.offset_hz)

    def phases(self, t: Reals) -> Reals:
        phases = super().phases(t)
        if tone := self.tone:
            phases += _balanced(tone.size, math.tau * tone.hz * t + tone.angle, tone.sequence)
        return phases


@dataclass(frozen=True)
class Modulated(Signal):
    hz: float
    size_depth: float = 0.0
    angle_depth: float = 0.0

    def fundamental(self, t: Reals) -> Fundamental:
        turn = math.tau * self.hz * t
        angle = -self.angle_depth * np.cos(turn)
        offset_hz = self.angle_depth * self.hz * np.sin(turn)
        return Fundamental(1 + self.size_depth * np.cos(turn), angle, offset_hz, -math.tau * self.hz**2 * angle)


@dataclass(frozen=True)
class Ramp(Signal):
    """A steady frequency, then a ramp from `start_s` that has nominal at its middle, then a steady one again."""

    hz_s: float
    start_s: float
    length_s: float

    def fundamental(self, t: Reals) -> Fundamental:
        half = self.length_s / 2
        from_middle = t - self.start_s - half
        ramped = from_middle.clip(-half, half)
        angle = math.pi * self.hz_s * ramped * (2 * from_middle - ramped)
        return Fundamental(1.0, angle, self.hz_s * ramped, self.hz_s * (ramped == from_middle))


@dataclass(frozen=True)
class Step(Signal):
    at_s: float
    size: float = 0.0
    angle: float = 0.0

    def fundamental(self, t: Reals) -> Fundamental:
        after = (t >= self.at_s).astype(np.float64)
        return Fundamental(1 + self.size * after, self.angle * after)


@dataclass(frozen=True)
class Segment:
    """From `start_s` until the next segment: the frequency's offset from nominal at first, and its two derivatives."""

    start_s: float
    offset_hz: float
    hz_s: float = 0.0
    hz_s2: float = 0.0


@dataclass(frozen=True)
class FrequencyProfile(Signal):
    """A frequency that follows its `segments`. The phase never jumps, though the frequency may.

    The harmonics follow the fundamental.
    """

    segments: tuple[Segment, ...]
    harmonics: bool = False

    def fundamental(self, t: Reals) -> Fundamental:
        from scipy.interpolate import PPoly

        terms = np.array([(segment.hz_s2 / 2, segment.hz_s, segment.offset_hz) for segment in self.segments]).T
        starts = [segment.start_s for segment in self.segments]
        offset = PPoly(terms, [*starts, starts[-1] + 1])
        return Fundamental(1.0, math.tau * offset.antiderivative()(t), offset(t), offset.derivative()(t))

    def phases(self, t: Reals) -> Reals:
        angle = math.tau * self.nominal_hz * t + self.fundamental(t).angle
        sizes = {1: 1.0, **HARMONICS} if self.harmonics else {1: 1.0}
        return np.asarray(sum(_balanced(size, order * angle, order) for order, size in sizes.items()))


@dataclass(frozen=True)
class Disturbed(Signal):
    """From `start_s` to `end_s`, each phase's phasor is multiplied by its factor. The frequency never moves."""

    offset_hz: float
    start_s: float
    end_s: float
    factors: tuple[complex, complex, complex]

    def phases(self, t: Reals) -> Reals:
        angles = math.tau * ((self.nominal_hz + self.offset_hz) * t[:, None] - np.arange(3) / 3)
        during = (t[:, None] >= self.start_s) & (t[:, None] < self.end_s)
        return np.asarray(math.sqrt(2) * (np.where(during, self.factors, 1) * np.exp(1j * angles)).real)


def _balanced(size: Reals | float, angle: Reals, sequence: int = 1) -> Reals:
    lags = math.tau / 3 * sequence * np.arange(3)
    parts = np.array([size * np.cos(angle), size * np.sin(angle)])
    return np.asarray(parts.T @ (math.sqrt(2) * np.array([np.cos(lags), np.sin(lags)])))
