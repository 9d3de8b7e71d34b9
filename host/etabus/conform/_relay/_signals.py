"""The test set's signals: a frequency that follows a program, and a steady one that is disturbed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from etabus.common import Reals

from .._signals import Course, Signal, balanced

HARMONICS = {2: 0.02, 3: 0.05, 5: 0.06, 7: 0.05, 11: 0.035, 13: 0.03}  # of the fundamental, by order


@dataclass(frozen=True)
class Stage:
    """From `start_s` until the next stage: the frequency's offset from nominal at first, and its two derivatives."""

    start_s: float
    offset_hz: float
    hz_s: float = 0.0
    hz_s2: float = 0.0


@dataclass(frozen=True)
class Program(Signal):
    """The phase never jumps, though the frequency may. The harmonics follow the fundamental."""

    stages: tuple[Stage, ...]
    harmonics: bool = False

    def course(self, t: Reals) -> Course:
        from scipy.interpolate import PPoly

        terms = np.array([(stage.hz_s2 / 2, stage.hz_s, stage.offset_hz) for stage in self.stages]).T
        starts = [stage.start_s for stage in self.stages]
        offset = PPoly(terms, [*starts, starts[-1] + 1])
        return Course(1.0, math.tau * offset.antiderivative()(t), offset(t), offset.derivative()(t))

    def phases(self, t: Reals) -> Reals:
        angle = math.tau * self.nominal_hz * t + self.course(t).angle
        sizes = {1: 1.0, **HARMONICS} if self.harmonics else {1: 1.0}
        return np.asarray(sum(balanced(size, order * angle, order) for order, size in sizes.items()))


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
