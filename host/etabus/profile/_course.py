"""The input on which cost is measured: steady, swinging, with an input lost, and then under stress."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ._bench import Bench, Channels, seeded
from ._stress import stress

PERIOD = 224  # steps: the unit of the stages' lengths, and a whole number of cycles on samples
OFFSET_HZ = 0.05
SWING_HZ, SWING_SIZE_HZ, SWING_DEPTH = 1.2, 0.2, 0.02
_NUDGE_HZ = 0.001  # ahead of the swing: too little for the gate to see, so that the tracker widens by itself
_WARM_S, _LEAD_S = 3.0, 0.5
_STRESS_FRAMES, _SAMPLED_STRESS_FRAMES = 60_000, 3_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Course:
    """`spans` holds the inputs that are averaged, in order, by name. The worst is taken over all of `channels`."""

    channels: Channels
    spans: dict[str, slice]


def make_course(bench: Bench) -> Course:
    warm, lead = (math.ceil(seconds * max(bench.rate, 240) / 4) * 4 for seconds in (_WARM_S, _LEAD_S))
    stages = {
        "steady": (warm, 8 * PERIOD),
        "swing": (3 * lead, 4 * PERIOD),
        "vt_lost": (2 * lead, PERIOD),
    }
    if bench.neighbors:
        stages["neighbor_lost"] = (2 * lead, PERIOD)
    spans, starts, frames = {}, {}, 0
    for name, (before, length) in stages.items():
        starts[name] = bench.inputs_in(frames + max(before - lead, 0))
        spans[name] = slice(bench.inputs_in(frames + before), bench.inputs_in(frames := frames + before + length))

    t = bench.clock(frames)
    swing = math.tau * SWING_HZ * (np.clip(t, t[starts["swing"]], t[spans["swing"].stop]) - t[starts["swing"]])
    bend = (1 - np.cos(swing)) * (SWING_DEPTH + 1j * SWING_SIZE_HZ / SWING_HZ)
    nudge = _NUDGE_HZ * np.maximum(t - t[spans["steady"].stop], 0)
    channels = bench.grid(np.exp(1j * math.tau * (OFFSET_HZ * t + nudge) + bend))
    channels["V"][starts["vt_lost"] : spans["vt_lost"].stop] = 0
    if bench.neighbors:
        channels["V1"][starts["neighbor_lost"] :] = math.nan
    channels = bench.read(channels, bench.noise(len(t), seeded(0))) | {"discontinuity": np.zeros(len(t))}

    rest = stress(bench, _SAMPLED_STRESS_FRAMES if bench.pmu_class else _STRESS_FRAMES, seeded(1))
    return Course(channels={name: np.concatenate((x, rest[name])) for name, x in channels.items()}, spans=spans)
