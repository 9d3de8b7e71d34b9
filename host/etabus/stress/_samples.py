"""Kinds of trouble on the samples of one voltage, each on a steady grid and on one that collapses."""

from __future__ import annotations

import math

import numpy as np

from etabus.common import Bus, Element, Reals, Samples

from ._scene import Kind, Scene, registering

FEEDS = ((50.0, 1600.0), (60.0, 1920.0), (60.0, 3840.0), (50.0, 4000.0))  # Hz, and samples a second
KINDS: list[Kind] = []
_kind = registering(KINDS, "samples")

TROUBLE_S, ROCOF_HZ_S, ROCOF_DELAY_S = 0.9, 1.0, 0.2
_SECONDS = 2.6
_LAGS = math.tau / 3 * np.arange(3)


class SampleScene(Scene):
    """A kind shapes the grid and its distortion, calls `measure`, and then spoils `waves`."""

    def __init__(self, name: str, seed: int, nominal_hz: float, rate: float, collapses: bool) -> None:
        super().__init__(f"{name} {collapses}", seed, nominal_hz, rate, np.empty(0))
        self.collapses = collapses
        self.collapse_s = self.between(1.2, 1.4)
        self.crossing_s = self.collapse_s + self.between(0.3, 0.5)  # about when 81U is due
        self.under_hz, self.over_hz = nominal_hz - 1, nominal_hz + 1
        self.noise, self.unbalance, self.harmonics = 1e-3, 0.01, {5: 0.01, 7: 0.005}
        self.waves = np.empty((0, 3))
        self.plan(rate, _SECONDS, -self.between(1.8, 2.5))

    @property
    def bus(self) -> Bus:
        elements = (
            Element(kind="81U", pickup=self.under_hz),
            Element(kind="81O", pickup=self.over_hz),
            Element(kind="81R", pickup=ROCOF_HZ_S, delay_s=ROCOF_DELAY_S),
        )
        return Bus(nominal_hz=self.nominal_hz, voltage="V", elements=elements)

    @property
    def record(self) -> Samples:
        return Samples(t=self.clock, rate=self.rate, channels={"V": self.waves})

    def plan(self, rate: float, seconds: float, hz_s: float) -> None:
        self.rate, self.clock = rate, np.arange(int(seconds * rate)) / rate
        self.offset_hz = self.either(0, 0.25) + self.collapses * hz_s * self.since(self.collapse_s)
        self.gain = np.ones((len(self.clock), 3), complex)  # of each phase

    def run_to(self, hz: float) -> None:
        """At up to 20 Hz/s, with the element set 3 Hz short of it."""
        reach = hz - self.nominal_hz
        self.plan(self.rate, 4.6, math.copysign(self.between(16, 20), reach))
        self.offset_hz = self.offset_hz.clip(-abs(reach), abs(reach))
        self.under_hz, self.over_hz = (hz + 3, self.over_hz) if reach < 0 else (self.under_hz, hz - 3)
        self.unbalance, self.harmonics = 0.003, {5: 0.002}

    def again(self, shortest: float, longest: float) -> list[float]:
        return self.recurring(TROUBLE_S, _SECONDS - 0.02, shortest, longest)

    def jump(self, at: float, degrees: float, size: float = 1) -> None:
        self.gain[self.clock > at] *= size * np.exp(1j * math.radians(degrees))

    def measure(self) -> Reals:
        angle = (math.tau * self.nominal_hz * self.clock + self.angle() + self._anywhere())[:, None] + np.angle(
            self.gain
        )
        waves = np.cos(angle - _LAGS) + self.unbalance * np.cos(angle + _LAGS + self._anywhere())
        for order, size in self.harmonics.items():
            waves += size * np.cos(order * (angle - _LAGS) + self._anywhere())
        self.waves = math.sqrt(2) * np.abs(self.gain) * waves + self.noise * self.random.standard_normal(waves.shape)
        return self.waves

    def add_tone(self, hz: float, size: float) -> None:
        grown = np.minimum(self.since(TROUBLE_S) / self.between(0.05, 0.3), 1)[:, None]
        self.waves += math.sqrt(2) * size * grown * np.cos(math.tau * hz * self.clock[:, None] - _LAGS)

    def _anywhere(self) -> float:
        return self.between(0, math.tau)


@_kind(late_ms=70)
def clean(scene: SampleScene) -> None:
    """Noise of 60 dB, and 1 % of unbalance and of the fifth harmonic. The other kinds come on top of this."""
    scene.measure()


@_kind(late_ms=100)
def spikes(scene: SampleScene) -> None:
    """One sample of one phase, by up to 1 pu, every few cycles."""
    waves = scene.measure()
    for at in scene.again(0.03, 0.09):
        waves[int(at * scene.rate), scene.random.randint(3)] += scene.either(1, 1) * 30 ** scene.between(-1, 0)


@_kind(late_ms=100)
def lost_samples(scene: SampleScene) -> None:
    """One to three in a row, every few cycles."""
    waves = scene.measure()
    for at in scene.again(0.03, 0.07):
        first = int(at * scene.rate)
        waves[first : first + scene.random.randint(1, 4)] = math.nan


@_kind(late_ms=200)
def restrikes(scene: SampleScene) -> None:
    """A burst of some hundred hertz on one phase, every few cycles."""
    waves, rad_s = scene.measure(), math.tau * scene.between(400, 750)
    for at in scene.again(0.06, 0.1):
        waves[:, 1] += scene.between(0.1, 0.3) * np.exp(-500 * scene.since(at)) * np.sin(rad_s * scene.since(at))


@_kind(late_ms=200)
def one_jump(scene: SampleScene) -> None:
    """Of up to 60° with a sag, just as 81U is due."""
    scene.jump(scene.crossing_s, scene.either(5, 60), scene.between(0.7, 1))
    scene.measure()


@_kind(late_ms=200)
def tap_changes(scene: SampleScene) -> None:
    """Steps of 0.1° to 2°, and of up to 1 % in size."""
    for at in scene.again(0.3, 0.6):
        scene.jump(at, scene.either(2, 2) * 20 ** scene.between(-1, 0), 1 + scene.either(0, 0.01))
    scene.measure()


@_kind(late_ms=200)
def repeated_jumps(scene: SampleScene) -> None:
    """Back and forth by up to 12°, 80 to 120 ms apart."""
    for number, at in enumerate(scene.again(0.08, 0.12)):
        scene.jump(at, (-1) ** number * scene.between(2, 12))
    scene.measure()


@_kind(late_ms=200)
def burst_of_jumps(scene: SampleScene) -> None:
    """Three within 0.1 s, just as 81U is due."""
    for at in scene.recurring(scene.crossing_s, scene.crossing_s + 1, 0.015, 0.035)[:3]:
        scene.jump(at, scene.either(1, 12))
    scene.measure()


@_kind(late_ms=200)
def earth_fault_and_open_pole(scene: SampleScene) -> None:
    """One phase sags, is opened, and is closed again."""
    since = scene.clock - scene.crossing_s + 0.1
    sag = scene.between(0.2, 0.6) * np.exp(-1j * scene.between(0, 0.5))
    scene.gain[:, 2] = np.select([since < 0, since < scene.between(0.05, 0.08), since < 0.6], [1, sag, 0.02], 1)
    scene.measure()


@_kind(wrong_mhz=100, late_ms=200)
def subsynchronous_tone(scene: SampleScene) -> None:
    """Of 2 to 5 %, at 0.2 to 0.7 of nominal."""
    scene.measure()
    scene.add_tone(scene.nominal_hz * scene.between(0.2, 0.7), scene.between(0.02, 0.05))


@_kind(wrong_mhz=100, late_ms=200)
def interharmonic(scene: SampleScene) -> None:
    """Of 1 to 4 %, at 1.3 to 3.7 times nominal."""
    scene.measure()
    scene.add_tone(scene.nominal_hz * scene.between(1.3, 3.7), scene.between(0.01, 0.04))


@_kind(late_ms=100)
def flicker(scene: SampleScene) -> None:
    """The size swings by up to 8 %, at 5 to 15 Hz."""
    scene.gain *= 1 + scene.between(0.03, 0.08) * np.sin(math.tau * scene.between(5, 15) * scene.clock[:, None])
    scene.measure()


@_kind(late_ms=100)
def heavy_distortion(scene: SampleScene) -> None:
    """Harmonics of 11 % in all, 5 % of unbalance, and offsets."""
    scene.unbalance, scene.harmonics = 0.05, {2: 0.02, 3: 0.05, 5: 0.06, 7: 0.05, 11: 0.035, 13: 0.03}
    scene.measure()[:] += scene.random.uniform(-0.02, 0.02, 3)


@_kind(late_ms=100)
def noise_of_40_db(scene: SampleScene) -> None:
    """Which nobody has stated."""
    scene.noise = 0.01
    scene.measure()


@_kind(wrong_mhz=100, late_ms=100)
def fall_to_10_hz(scene: SampleScene) -> None:
    """At up to 20 Hz/s."""
    scene.run_to(10)
    scene.measure()


@_kind(wrong_mhz=100, late_ms=100)
def rise_to_90_hz(scene: SampleScene) -> None:
    """At up to 20 Hz/s."""
    scene.run_to(90)
    scene.measure()


@_kind(late_ms=200)
def one_phase(scene: SampleScene) -> None:
    """With a jump."""
    scene.jump(TROUBLE_S, scene.either(5, 40), 0.9)
    scene.waves = scene.measure()[:, :1]


@_kind(late_ms=70)
def rate_not_whole(scene: SampleScene) -> None:
    """Any number of samples a cycle, from 12 to 256."""
    scene.plan(scene.nominal_hz * 12 * 21 ** scene.between(0, 1), _SECONDS, -2)
    scene.measure()
