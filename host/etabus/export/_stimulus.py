"""The input of a kit's test vectors, which is enough to make each part of its bus give a result."""

from __future__ import annotations

import math

import numpy as np

from etabus.common import Phasors, Reals
from etabus.core import Design, delay_steps

_SECONDS, _SECONDS_WITH_PARTS = 0.75, 1.5
_CYCLES = {1: 24, 2: 60}  # of samples, by class: few, since the vectors should fit a microcontroller's flash
_FEWEST, _MOST = 120, 1500  # frames
_OFFSET_HZ = 0.3
_LOAD = -0.8 + 0.3j  # the admittance behind a current that no branch explains
_UNDER, _OVER = 0, 1  # kinds of element


def stimulus(design: Design) -> dict[str, Reals]:
    """The parts of each channel's phasors, or its three phases. The currents are those that the row gives."""
    wanted, wiring = design.configuration, design.wiring
    v = _voltage(design)
    steps = len(v)
    phasors = {wiring.voltage: v} | {name: v * np.exp(0.03j * (1 + n)) for n, name in enumerate(wiring.neighbors)}
    flows = np.zeros((wanted.currents + 1, steps), complex)
    for neighbor, current, own, mutual in wanted.branches:
        flows[current] += own * v + mutual * phasors[wiring.neighbors[neighbor]]
    phasors |= {name: flow if flow.any() else _LOAD * v for name, flow in zip(wiring.currents, flows, strict=False)}
    for name, delay_s in zip(wiring.neighbors, wanted.delays_s, strict=False):
        late = delay_steps(delay_s, wanted.rate)
        phasors[name] = phasors[name][np.maximum(np.arange(steps) - late, 0)]

    random = np.random.default_rng(0)
    channels = {}
    for name, phasor in phasors.items():
        clean = (
            _phases(phasor, float(design.pace.per_cycle))
            if design.pace
            else np.stack([phasor.real, phasor.imag], axis=1)
        )
        channels[name] = clean + wanted.noise * random.normal(size=clean.shape)
        channels[name][steps * 19 // 20] = math.nan
    channels[wiring.voltage][steps * 9 // 10 :][:2] = math.nan
    return channels


def _voltage(design: Design) -> Phasors:
    wanted = design.configuration
    seconds = _SECONDS_WITH_PARTS if wanted.exponents or wanted.elements else _SECONDS
    if design.pace:
        cycles = _CYCLES[wanted.pmu_class] * (2 if wanted.elements else 1)
        cycles = max(cycles, round(seconds * wanted.nominal_hz) if wanted.exponents else 0)
        steps = math.ceil(design.pace.per_cycle * cycles)
    else:
        steps = min(max(round(seconds * wanted.rate), _FEWEST), _MOST)
    share = np.arange(steps) / steps
    hz = np.full(steps, _OFFSET_HZ)
    if wanted.elements:
        hz += np.interp(share, (0.55, 0.65, 0.85, 0.9), (0, -_reach(design, _UNDER), _reach(design, _OVER), 0))
    size = np.where(share >= 0.5, 0.97, 1) if wanted.exponents else 1
    return np.asarray(size * np.exp(1j * (math.tau * hz.cumsum() / wanted.rate + math.radians(10) * (share >= 0.5))))


def _reach(design: Design, kind: int) -> float:
    """How far from nominal to go, in Hz, for the nearest element of a kind to pick up."""
    wanted = design.configuration
    return 1 + min((abs(each[1] - wanted.nominal_hz) for each in wanted.elements if each[0] == kind), default=0)


def _phases(phasor: Phasors, per_cycle: float) -> Reals:
    turns = np.arange(len(phasor))[:, None] / per_cycle - np.arange(3) / 3
    return np.asarray(math.sqrt(2) * (phasor[:, None] * np.exp(1j * math.tau * turns)).real)
