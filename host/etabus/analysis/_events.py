"""Finds from the measurements alone when the grid was switched, when the bus was dead, and when its VT was lost."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, Record

_DEAD, _HEALTHY, _WILD = 0.1, 0.85, 100.0  # per unit
_SMALLEST_JUMP = 5e-4  # per unit, in one step
_PROMINENCE = 4  # how many times the usual unevenness a jump must be
_CONTEXT_S = 1.0  # over which the usual unevenness is taken
_BRIDGED = 3  # steps across which a jump can still be placed


def dead_rows(bus: Bus, record: Record) -> NDArray[np.bool_]:
    """Where the bus has too little voltage to have a frequency. A lost VT on a healthy bus is not that."""
    dead: NDArray[np.bool_] = (np.abs(record.channels[bus.voltage]) < _DEAD) & ~vt_lost(bus, record)
    return dead


def find_events(bus: Bus, record: Record) -> tuple[float, ...]:
    """The times at which the local voltage jumps: where its change in a step stands out from the changes around it."""
    from scipy.ndimage import maximum_filter1d, median_filter

    smear = math.ceil(bus.window_s * record.rate) + 1  # the steps that one jump may be spread over
    v = record.channels[bus.voltage]
    usable = (np.abs(v) < _WILD) & ~maximum_filter1d(vt_lost(bus, record), 2 * smear + 1)
    t, v = record.t[usable], v[usable]
    if len(t) < 2 * smear + 4:
        return ()
    steps = np.rint(np.diff(t) * record.rate)
    context = max(round(_CONTEXT_S * record.rate), 8 * smear) | 1
    # The steady turning of a record that starts off nominal would pass for unevenness.
    turn = np.median((np.angle(v[1:] * v[:-1].conj()) / steps)[:context])
    change = np.diff(v * np.exp(-1j * turn * np.append(0, np.cumsum(steps)))) / steps
    real, imag = (median_filter(part, 2 * smear + 1, mode="mirror") for part in (change.real, change.imag))
    excess = np.abs(change - (real + 1j * imag))
    unevenness = median_filter(np.abs(change - np.roll(change, smear)), min(context, len(change)), mode="mirror")
    jumps = np.flatnonzero((excess > np.maximum(_PROMINENCE * unevenness, _SMALLEST_JUMP)) & (steps <= _BRIDGED))
    if not len(jumps):
        return ()
    middles = (t[:-1] + t[1:]) / 2
    runs = np.split(jumps, np.flatnonzero(np.diff(jumps) > 1) + 1)
    return tuple(float(np.average(middles[run], weights=excess[run])) for run in runs)


def vt_lost(bus: Bus, record: Record) -> NDArray[np.bool_]:
    """No local voltage although no neighbor sags, as one would for a fault here."""
    neighbors = [np.abs(record.channels[branch.neighbor]) for branch in bus.branches]
    if not neighbors:
        return np.zeros(len(record.t), dtype=np.bool_)
    lost: NDArray[np.bool_] = (np.abs(record.channels[bus.voltage]) < _DEAD) & (np.fmin.reduce(neighbors) > _HEALTHY)
    return lost
