"""The input on which cost is measured: steady, swinging, with an input lost, and then under stress.

The stress takes every branch of a step, and many of them at once. It comes in bouts. Each begins clean, at a frequency
of its own, so that the estimator is tracking when trouble comes. Some kinds of trouble are then drawn, and each either
lasts for a while or flickers from frame to frame.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._bench import Bench, Channels, seeded

_PERIOD = 224  # steps: the unit of the stages' lengths, and a whole number of cycles on samples
_OFFSET_HZ = 0.05
_SWING_HZ, _SWING_SIZE_HZ, _SWING_DEPTH = 1.2, 0.2, 0.02
# A step of frequency after the steady span, too small to raise a flag. Counts that depend on the data move a little
# without it, which would fail the baselines that users have stored.
_SMALL_STEP_HZ = 0.001
_WARM_S, _LEAD_S = 3.0, 0.5
_STRESS_FRAMES, _SAMPLED_STRESS_FRAMES = 60_000, 3_000

_Mask = NDArray[np.bool_]

_BOUT, _CLEAN = 100, 36  # frames
# Turns a frame, wide enough to take every branch of the arctangent. From 0.27 at 240 steps/s the output saturates.
_SPEEDS = (0.0002, 0.004, -0.02, 0.02, 0.1, -0.14, 0.22, -0.26, 0.26, 0.3, -0.45)
_SAMPLED_SPEEDS = (0.0002, 0.004, -0.02, 0.02, 0.05, -0.05, 0.08)


@dataclass(frozen=True, kw_only=True, eq=False)
class Workload:
    """`spans` holds the inputs that are averaged, in order, by name. The worst is taken over all of `channels`."""

    channels: Channels
    spans: dict[str, slice]


def make_workload(bench: Bench) -> Workload:
    warm, lead = (math.ceil(seconds * max(bench.rate, 240) / 4) * 4 for seconds in (_WARM_S, _LEAD_S))
    stages = {
        "steady": (warm, 8 * _PERIOD),
        "swing": (3 * lead, 4 * _PERIOD),
        "vt_lost": (2 * lead, _PERIOD),
    }
    if bench.neighbors:
        stages["neighbor_lost"] = (2 * lead, _PERIOD)
    spans, starts, frames = {}, {}, 0
    for name, (before, length) in stages.items():
        starts[name] = bench.inputs_in(frames + max(before - lead, 0))
        spans[name] = slice(bench.inputs_in(frames + before), bench.inputs_in(frames := frames + before + length))

    t = bench.clock(frames)
    swing = math.tau * _SWING_HZ * (np.clip(t, t[starts["swing"]], t[spans["swing"].stop]) - t[starts["swing"]])
    bend = (1 - np.cos(swing)) * (_SWING_DEPTH + 1j * _SWING_SIZE_HZ / _SWING_HZ)
    small_step = _SMALL_STEP_HZ * np.maximum(t - t[spans["steady"].stop], 0)
    channels = bench.grid(np.exp(1j * math.tau * (_OFFSET_HZ * t + small_step) + bend))
    channels["V"][starts["vt_lost"] : spans["vt_lost"].stop] = 0
    if bench.neighbors:
        channels["V1"][starts["neighbor_lost"] :] = math.nan
    channels = bench.read(channels, bench.noise(len(t), seeded(0))) | {"discontinuity": np.zeros(len(t))}

    rest = stress(bench, _SAMPLED_STRESS_FRAMES if bench.pmu_class else _STRESS_FRAMES, seeded(1))
    return Workload(channels={name: np.concatenate((x, rest[name])) for name, x in channels.items()}, spans=spans)


def stress(bench: Bench, frames: int, random: np.random.RandomState) -> Channels:
    """What the instruments read, and `discontinuity`, which is the frame's flag."""
    troubles = _Troubles(bench, frames // _BOUT, random)
    when, one_of = troubles.when, troubles.one_of
    speeds = one_of(*(_SAMPLED_SPEEDS if bench.pmu_class else _SPEEDS)) * bench.rate / bench.input_rate
    speeds += when(0.1) * one_of(0.002, -0.01) * bench.rate / bench.input_rate
    v = np.exp(1j * math.tau * np.cumsum(speeds.real))
    v *= np.where(when(0.15), one_of(np.exp(0.02j), np.exp(0.2j), 0.6 * np.exp(0.9j), -1, 0.1j, 3.5), 1)
    v *= np.where(when(0.05), one_of(0, 0.05, 50), 1)  # a dead bus, and everything saturated

    breakers = [str(branch.closed) for branch in bench.bus.branches]
    island = when(0.03)
    opened = {name: island | when(0.8 / len(breakers)) for name in breakers}
    channels = bench.grid(v, {name: ~(mask | when(0.05 / len(breakers))) for name, mask in opened.items()})
    channels |= {name: 1.0 - mask for name, mask in opened.items()}  # so some open without saying so

    names = bench.bus.phasor_names
    chances = {name: 1.0 if name == "V" else 1 / (len(names) - 1) for name in names}
    for name, chance in chances.items():
        wrong = one_of(0, 0, 0.6, 0.67, 0.85, 1.002, 1.05, np.exp(0.2j), -1, 3.3, 60, 1e4)
        channels[name] *= np.where(when(0.4 * chance), wrong, 1)
    noise = bench.noise(len(v), random)
    rough = np.where(when(0.05), 100, 1)
    channels = bench.read(channels, {name: (x.T * rough).T for name, x in noise.items()})

    gap, stuck, rows = when(0.3), when(0.03), np.arange(len(v))
    for name, chance in chances.items():
        frozen = stuck | when(0.1 * chance)
        channels[name] = channels[name][np.maximum.accumulate(np.where(frozen, 0, rows))]
        channels[name][gap | when(0.15 * chance)] = math.nan
    return channels | {"discontinuity": 1.0 * when(0.05)}


class _Troubles:
    """Draws the inputs in which one more kind of trouble is present."""

    def __init__(self, bench: Bench, bouts: int, random: np.random.RandomState) -> None:
        self._random, self._bouts = random, bouts
        self.frame = (bench.clock(bouts * _BOUT) * bench.rate + 1e-6).astype(int)
        self._crowding = random.choice((0.4, 1.0, 2.0), (bouts, 1))

    def when(self, chance: float) -> _Mask:
        random, shape, place = self._random, (self._bouts, 1), np.arange(_BOUT)
        start = _CLEAN + random.choice((0, 0, 1, 5, 20), shape)
        lasting = place < start + random.choice((1, 2, 12, 30, _BOUT), shape)
        flickering = random.random_sample((self._bouts, _BOUT)) < random.choice((0.1, 0.3), shape)
        pattern = np.where(random.random_sample(shape) < 0.5, lasting, flickering) & (place >= start)
        present: _Mask = (pattern & (random.random_sample(shape) < chance * self._crowding)).ravel()[self.frame]
        return present

    def one_of(self, *values: complex) -> NDArray[np.complex128]:
        """A value for each bout."""
        drawn = self._random.randint(len(values), size=self._bouts)
        return np.asarray(np.take(values, drawn[self.frame // _BOUT]), np.complex128)
