"""Kinds of trouble on the phasors of a bus with three neighbors."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from etabus.common import Branch, Bus, Phasors, Reals, Record

from ._scene import Kind, Scene, registering

FEEDS = ((60.0, 240.0, 0.0), (60.0, 120.0, 1 / 30), (60.0, 60.0, 1 / 30), (50.0, 50.0, 0.04))  # Hz, a second, window
KINDS: list[Kind] = []
_kind = registering(KINDS, "phasors")

_GRID_RATE, _SECONDS, _NOISE = 1200, 7, 1e-4
_NEIGHBORS = ("A", "B", "C")


class PhasorScene(Scene):
    """A kind shapes the grid, calls `measure`, and then spoils the `channels`, whose rows are at `t`."""

    def __init__(self, name: str, seed: int, nominal_hz: float, rate: float, window_s: float) -> None:
        super().__init__(name, seed, nominal_hz, rate, np.arange(_SECONDS * _GRID_RATE) / _GRID_RATE)
        self.window_s = window_s
        self.event_s = self.between(2, 2.6)
        self.failure_s = self.event_s + self.between(1.2, 2)  # of an instrument, while the grid still swings
        self._rows = slice(None, None, round(_GRID_RATE / rate))
        self.t = self.clock[self._rows]
        self.level = np.zeros(len(self.clock), complex)  # of ln v, beside what the frequency adds
        self.apart = {name: self.level + complex(self.either(0, 0.02), self.either(0, 0.08)) for name in _NEIGHBORS}
        self.lines = tuple(self._line(name) for name in _NEIGHBORS)
        self.bus = Bus(
            nominal_hz=nominal_hz, voltage="V", current="I", branches=self.lines, noise=_NOISE, window_s=window_s
        )
        self.channels: dict[str, Phasors] = {}

    @property
    def record(self) -> Record:
        return Record(t=self.t, rate=self.rate, channels=self.channels)

    def jump(self, at: float, size: complex) -> None:
        """The neighbors jump too, each by its own share."""
        self.level += size * (self.clock > at)
        for apart in self.apart.values():
            apart += size * self.between(-0.5, 0.15) * (self.clock > at)

    def fault(self) -> None:
        """A sag, its clearing, and a swing in which the flows take part."""
        sag = complex(-self.between(0.1, 0.7), self.either(0, 0.3))
        cleared = self.event_s + self.between(0.06, 0.16)
        during = (self.clock > self.event_s) & (self.clock <= cleared)
        self.level += sag * during + complex(-0.02, self.either(0, 0.1)) * (self.clock > cleared)
        for apart in self.apart.values():
            apart += sag * self.between(-0.5, 0.15) * during
        self.swing(self.between(0.1, 0.3), self.between(0.5, 1.5), 3)

    def swing(self, size_hz: float, hz: float, lasting_s: float = math.inf) -> None:
        since = self.since(self.event_s)
        fading = np.exp(-since / lasting_s)
        self.offset_hz += size_hz * fading * np.sin(math.tau * hz * since)
        bend = size_hz / hz * fading * (1 - np.cos(math.tau * hz * since))
        self.level += self.either(0, 0.05) * bend
        for apart in self.apart.values():
            apart += 1j * self.either(0, 0.1) * bend

    def ramp(self) -> None:
        self.offset_hz += self.either(0.5, 2) * np.minimum(self.since(self.event_s), 2.5)

    def measure(self, noise: float | Reals = _NOISE, **windows_s: float) -> None:
        v = np.exp(1j * self.angle() + self.level)
        exact = {"V": v} | {name: v * np.exp(apart) for name, apart in self.apart.items()}
        flows = ((*line.admittances(), exact[line.neighbor]) for line in self.lines)
        exact["I"] = np.sum([own * v + mutual * far for own, mutual, far in flows], axis=0)
        for name, phasor in exact.items():
            self.channels[name] = self._instrument(phasor, noise, windows_s.get(name, self.window_s))

    def delay_neighbors(self, *, declared: bool) -> None:
        branches = []
        for line in self.lines:
            rows = math.ceil(self.between(0.01, 0.06) * self.rate)
            self.channels[line.neighbor] = self.channels[line.neighbor][np.maximum(np.arange(len(self.t)) - rows, 0)]
            branches.append(replace(line, delay_s=declared * rows / self.rate))
        self.bus = replace(self.bus, branches=tuple(branches))

    def wander(self, size: float) -> Reals:
        """From the failure on, in radians."""
        since = np.maximum(self.t - self.failure_s, 0)
        slow, quick = (np.sin(self.between(*rad_s) * since) for rad_s in ((5, 12), (25, 45)))
        return np.asarray(size * (slow + quick / 3))

    def freeze(self, *names: str) -> None:
        rows = np.flatnonzero((self.t > self.failure_s) & (self.t < self.failure_s + 0.8))
        for name in names:
            self.channels[name][rows] = self.channels[name][rows[0] - 1]

    def _line(self, neighbor: str) -> Branch:
        x = self.between(0.04, 0.18)
        return Branch(neighbor=neighbor, r=x * self.between(0.05, 0.2), x=x, b=self.between(0.05, 0.3))

    def _instrument(self, phasor: Phasors, noise: float | Reals, window_s: float) -> Phasors:
        """Through a triangular window that is stamped at its centre, with a ratio error. `noise` is what comes out."""
        reach = round(window_s * _GRID_RATE / 2)
        taps = 1 - np.abs(np.arange(-reach, reach + 1)) / max(reach, 1)
        taps /= taps.sum()
        noisy = phasor + noise * self.complex_noise(len(phasor)) / np.linalg.norm(taps)
        ratio = np.exp(complex(self.either(0, 0.003), self.either(0, 0.004)))
        return np.asarray(ratio * np.convolve(np.pad(noisy, reach, "edge"), taps, "valid")[self._rows])


def _faulted(scene: PhasorScene) -> dict[str, Phasors]:
    scene.fault()
    scene.measure()
    return scene.channels


@_kind(trusted=0.94, blind_ms=350)
def fault(scene: PhasorScene) -> None:
    """A sag, its clearing and a swing. Most of the other kinds come on top of this."""
    _faulted(scene)


@_kind(trusted=0.88, blind_ms=350)
def four_sags(scene: PhasorScene) -> None:
    """A recloser tries again and again."""
    for number in range(4):
        sag = complex(-scene.between(0.05, 0.5), scene.either(0, 0.2))
        scene.jump(at := scene.event_s + 0.35 * number, sag)
        scene.jump(at + scene.between(0.05, 0.1), -sag)
    scene.measure()


@_kind(trusted=0.88)
def small_jumps(scene: PhasorScene) -> None:
    """From a thirtieth of a degree to one degree."""
    for at in scene.recurring(1, _SECONDS, 0.8, 1.2):
        scene.jump(at, 1j * math.radians(scene.either(1, 1) * 30 ** scene.between(-1, 0)))
    scene.measure()


@_kind(trusted=0.95)
def jump_then_ramp(scene: PhasorScene) -> None:
    """An island forms."""
    scene.jump(scene.event_s, complex(-0.03, scene.either(0.02, 0.4)))
    scene.ramp()
    scene.measure()


@_kind(trusted=0.68, blind_ms=400)
def jumps_during_a_ramp(scene: PhasorScene) -> None:
    """An arc, with a few clean steps between its jumps."""
    shortest = 2 * scene.window_s + 6 / scene.rate
    for number, at in enumerate(scene.recurring(scene.event_s, scene.event_s + 2, shortest, shortest + 0.06)):
        scene.jump(at, (-1) ** number * complex(-0.03, scene.between(0.02, 0.08)))
    scene.ramp()
    scene.measure()


@_kind(trusted=0.92, blind_ms=400)
def forced_oscillation(scene: PhasorScene) -> None:
    """Up to 0.15 Hz of swing at up to 6 Hz."""
    scene.swing(scene.between(0.03, 0.15), scene.between(1.5, 6))
    scene.measure()


@_kind(trusted=0.93, blind_ms=350)
def late_neighbors(scene: PhasorScene) -> None:
    """By up to 60 ms, and the bus file does not say so."""
    _faulted(scene)
    scene.delay_neighbors(declared=False)


@_kind(trusted=0.9, blind_ms=350)
def late_neighbors_and_a_lost_vt(scene: PhasorScene) -> None:
    """The bus file gives the delays."""
    _faulted(scene)["V"][scene.t > scene.failure_s] = 0
    scene.delay_neighbors(declared=True)


@_kind(trusted=0.93, blind_ms=350)
def slow_neighbors(scene: PhasorScene) -> None:
    """Two have the long window of class M."""
    scene.fault()
    scene.measure(A=scene.between(0.12, 0.25), B=scene.between(0.08, 0.15))


@_kind(trusted=0.94, blind_ms=350)
def neighbor_clock_adrift(scene: PhasorScene) -> None:
    """By 10 to 300 parts in a million."""
    _faulted(scene)["A"] *= np.exp(1j * math.tau * scene.nominal_hz * scene.either(1e-5, 3e-4) * scene.t)


@_kind(trusted=0.94, blind_ms=350)
def neighbor_wanders(scene: PhasorScene) -> None:
    """The loose contact is at the far end."""
    _faulted(scene)["B"] *= np.exp(1j * scene.wander(scene.between(0.03, 0.2)))


@_kind(trusted=0.94, blind_ms=350)
def noisy_neighbor(scene: PhasorScene) -> None:
    """Five to fifty times what is stated."""
    _faulted(scene)["C"] += _NOISE * scene.between(5, 50) * scene.complex_noise(len(scene.t))


@_kind(trusted=0.94, blind_ms=350)
def wrong_line_data(scene: PhasorScene) -> None:
    """Reactances are off by up to a fifth, and the flow on one line steps."""
    scene.apart["A"] += 1j * scene.either(0.1, 0.25) * (scene.clock > scene.event_s)
    _faulted(scene)
    stated = tuple(replace(line, x=line.x * scene.between(0.8, 1.2)) for line in scene.lines)
    scene.bus = replace(scene.bus, branches=stated)


@_kind(trusted=0.94, blind_ms=350)
def ct_saturates(scene: PhasorScene) -> None:
    """The current reads low and leads for a while after the fault begins."""
    error = complex(-scene.between(0.2, 0.8), scene.between(0.2, 0.7))
    since = scene.t - scene.event_s
    _faulted(scene)["I"] *= np.exp(error * (since > 0) * np.exp(-np.abs(since) / 0.1))


@_kind(trusted=0.9, blind_ms=350)
def vt_lost_before_a_fault(scene: PhasorScene) -> None:
    """The row alone must ride through it."""
    _faulted(scene)["V"][scene.t > 1.5] *= 1e-3


@_kind(trusted=0.9, blind_ms=350)
def vt_fades(scene: PhasorScene) -> None:
    """To nothing, in 0.3 to 1.5 s."""
    _faulted(scene)["V"] *= np.interp(scene.t - scene.failure_s, (0, scene.between(0.3, 1.5)), (1, 0))


@_kind(trusted=0.85, blind_ms=350)
def vt_loose_contact(scene: PhasorScene) -> None:
    """The local voltage drops by a few percent, and its angle wanders."""
    drop = scene.between(0.02, 0.1) * (scene.t > scene.failure_s)
    _faulted(scene)["V"] *= np.exp(-drop + 1j * scene.wander(scene.between(0.03, 0.1)))


@_kind(trusted=0.85, blind_ms=350)
def vt_wanders(scene: PhasorScene) -> None:
    """The same with no drop to give it away."""
    _faulted(scene)["V"] *= np.exp(1j * scene.wander(scene.between(0.03, 0.1)))


@_kind(trusted=0.85, blind_ms=350)
def cvt_capacitors_fail(scene: PhasorScene) -> None:
    """One element after another shorts, and each detunes the transformer over some tenths of a second."""
    local = _faulted(scene)["V"]
    for at in scene.recurring(scene.failure_s - 0.5, _SECONDS, 0.4, 1):
        done = -np.expm1(-np.maximum(scene.t - at, 0) / scene.between(0.03, 0.3))
        local *= np.exp(complex(scene.between(0.005, 0.03), scene.between(0.01, 0.06)) * done)


@_kind(trusted=0.75, blind_ms=None)
def concentrator_repeats(scene: PhasorScene) -> None:
    """Every channel keeps its last value for 0.8 s, so there is nothing to measure."""
    scene.freeze(*_faulted(scene))


@_kind(trusted=0.75, blind_ms=None)
def local_pmu_repeats(scene: PhasorScene) -> None:
    """The local voltage and current do, while the neighbors go on."""
    _faulted(scene)
    scene.freeze("V", "I")


@_kind(trusted=0.8, blind_ms=450)
def frames_lost(scene: PhasorScene) -> None:
    """A tenth of each PMU's."""
    channels = _faulted(scene)
    for names in (("V", "I"), *_NEIGHBORS):
        lost = scene.random.random_sample(len(scene.t)) < 0.1
        for name in names:
            channels[name][lost] = math.nan


@_kind(trusted=0.9, blind_ms=350)
def outliers(scene: PhasorScene) -> None:
    """Single frames of the local voltage and of a neighbor are turned."""
    channels = _faulted(scene)
    for name in ("V", "B"):
        channels[name][scene.random.choice(len(scene.t), 8)] *= np.exp(1j * 300 ** scene.random.rand(8) / 1e3)


@_kind(trusted=0.8, blind_ms=450)
def noise_understated(scene: PhasorScene) -> None:
    """It is five to ten times what is stated."""
    scene.fault()
    scene.measure(_NOISE * scene.between(5, 10))


@_kind(trusted=0.8, blind_ms=600)
def noise_rises(scene: PhasorScene) -> None:
    """At once, to five to ten times what it was."""
    scene.fault()
    scene.measure(_NOISE * np.where(scene.clock > scene.failure_s, scene.between(5, 10), 1))
