"""The flaws of the instruments, and the parts of the measurement chain that PMUs and ADCs share."""

from __future__ import annotations

import cmath
import enum
import math
import numbers
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, Phasors, Reals

_MIN_RATE, _MAX_RATE = 10, 10_000
_FINE_RATE = 1920  # samples a second: 32 a cycle at 60 Hz
_WINDOW_SAMPLES = 32


@dataclass(frozen=True, kw_only=True)
class Chain:
    """The flaws of the instruments at one bus. The defaults are perfect instruments.

    `noise` is the standard deviation, per unit, of the real and of the imaginary part of every phasor as reported.
    Each channel has a constant error drawn evenly from ±`ratio_error` and ±`phase_error_deg`. `window_s` is the
    whole length of a triangular filter. `lost_frames` is the chance that one PMU's frame is missing. Neighbors'
    voltages are `neighbor_delay_s` older than their stamps. The local VT gives no voltage from the first to the
    second time of `vt_loss`.
    """

    noise: float = 0.0
    ratio_error: float = 0.0
    phase_error_deg: float = 0.0
    window_s: float = 0.0
    lost_frames: float = 0.0
    neighbor_delay_s: float = 0.0
    vt_loss: tuple[float, float] | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check_range("the noise", self.noise, 0, 0.1, " per unit")
        check_range("the ratio error", self.ratio_error, 0, 0.5, " (0.003 is 0.3 %)")
        check_range("the phase error", self.phase_error_deg, 0, 180, " degrees")
        check_range("the window", self.window_s, 0, 1, " s")
        check_range("the chance of a lost frame", self.lost_frames, 0, 1, "")
        check_range("the neighbor delay", self.neighbor_delay_s, 0, 1, " s")
        if self.vt_loss is not None and not 0 <= self.vt_loss[0] < self.vt_loss[1] < math.inf:
            start, end = self.vt_loss
            raise InputError(f"the VT loss needs a start from 0 s and a later end, not {start:g} and {end:g}")
        if not isinstance(self.seed, numbers.Integral) or not 0 <= self.seed < 2**64:
            raise InputError(f"the seed must be a whole number from 0 to 2^64 - 1, not {self.seed}")

    def check_end(self, end: float) -> None:
        """Refuse a flaw that a record with this end would never show."""
        if self.vt_loss and self.vt_loss[0] > end:
            raise InputError(f"the VT loss starts at {self.vt_loss[0]:g} s, after the end")

    def vt_is_lost(self, t: Reals) -> NDArray[np.bool_]:
        start, end = self.vt_loss or (0, 0)
        return (t >= start) & (t < end)

    def describe(self, unit: str) -> str:
        """The flaws in words. The `unit` is "frame" or "sample"."""
        start, end = self.vt_loss or (0, 0)
        flaws = (
            (self.noise, f"noise {self.noise:g} pu" + " in each sample" * (unit == "sample")),
            (self.ratio_error, f"ratio errors to {self.ratio_error * 100:g} %"),
            (self.phase_error_deg, f"phase errors to {self.phase_error_deg:g}°"),
            (self.window_s, f"a window of {self.window_s * 1e3:.4g} ms"),
            (self.lost_frames, f"{self.lost_frames * 100:g} % of {unit}s lost"),
            (self.neighbor_delay_s, f"neighbors {self.neighbor_delay_s * 1e3:g} ms late"),
            (end, f"the local VT lost from {start:g} to {end:g} s"),
        )
        words = ", ".join(text for size, text in flaws if size)
        return f"{words}; seed {self.seed}" if words else "perfect instruments"

    def reach(self, rate: float) -> int:
        """How many perfect samples at `rate` a window takes in after the one at its centre."""
        return len(triangular_window(self.window_s, rate)) // 2

    def oversampling(self, rate: float) -> int:
        """How many perfect samples `measure` should be given for each row that it makes at `rate`."""
        check_range("the rate", rate, _MIN_RATE, _MAX_RATE, " steps a second")
        if not (self.window_s or self.neighbor_delay_s):
            return 1
        wanted = max(_FINE_RATE, min(_WINDOW_SAMPLES / self.window_s, _MAX_RATE) if self.window_s else 0)
        return min(math.ceil(wanted / rate), math.floor(_MAX_RATE / rate))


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


class Effect(enum.IntEnum):
    """Each effect on each channel has a random stream to itself. The numbers are part of what a seed means."""

    NOISE = 0
    RATIO = 1
    PHASE = 2
    LOSS = 3
    OFFSET = 4


def transformer_gain(chain: Chain, name: str) -> complex:
    """The constant gain of a channel's instrument transformer."""
    ratio = 1 + chain.ratio_error * random_stream(chain, Effect.RATIO, name).uniform(-1, 1)
    return cmath.rect(
        ratio, math.radians(chain.phase_error_deg) * random_stream(chain, Effect.PHASE, name).uniform(-1, 1)
    )


def random_stream(chain: Chain, draw: Effect, name: str) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(chain.seed, spawn_key=(int(draw), zlib.crc32(name.encode()))))


def triangular_window(window_s: float, rate: float) -> Reals:
    """An odd number of weights that add up to 1, for samples at `rate`. A short enough window is the one weight 1."""
    half = window_s * rate / 2
    reach = math.ceil(half - 1e-9) - 1
    if reach < 1:
        return np.ones(1)
    weights: Reals = 1 - np.abs(np.arange(-reach, reach + 1)) / half
    return weights / float(weights.sum())


def check_range(what: str, value: float, low: float, high: float, unit: str) -> None:
    if not low <= value <= high:
        raise InputError(f"{what} must be from {low:g} to {high:,g}{unit}, not {value:g}")
