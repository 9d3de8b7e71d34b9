"""Whether some phases are a live voltage, how large it is, and which way it turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from etabus.common import Phasors, Reals

from ._names import per_base_unit
from ._recording import Column

LIVE_CYCLES = 3
BALANCED = 0.95  # a balance of 1 has no negative sequence; it is 0.6 with one phase lost, and 0 on one phase alone
_LEAST_BALANCE = 0.2
_MOST_NOISE = 0.3  # of the power
_SPEEDS = (0.4, 2.0)  # of nominal
_LEAST_COUNTS = 10  # RMS
_LEAST_SECONDARY_V = 0.5
_LIVE = 0.2  # of the top magnitudes; below it the line is taken to be dead
_TURNS = np.exp(1j * math.tau / 3 * np.arange(3))


@dataclass(frozen=True, kw_only=True)
class Level:
    """The RMS value of the larger sequence, and its frequency as a share of nominal: of waveforms, when first live.

    `speed` is below 0 for ACB, and 0 for three phasors that do not turn. `balance` is the difference of the two
    sequences' powers over their sum.
    """

    rms: float
    speed: float
    balance: float


def live_magnitude(magnitudes: Reals) -> float | None:
    """The median magnitude while the line is live, whatever dead spells and wild values there are."""
    usable = magnitudes[(magnitudes > 1e-30) & (magnitudes < 1e30)]
    if not usable.size:
        return None
    return float(np.median(usable[usable >= _LIVE * np.quantile(usable, 0.95, method="lower")]))


def sequence(phases: NDArray[Any], order: int = 1) -> Phasors:
    """The zero, positive (1) or negative (2) sequence of three columns. One column stands for itself."""
    if phases.shape[1] == 1:
        return phases[:, 0]
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isinf(phases).any(axis=1), np.inf, (phases * _TURNS**order).sum(axis=1) / 3)


def phasor_level(phases: Phasors) -> Level | None:
    """None if they are never live."""
    sizes = np.abs([sequence(phases, order) for order in range(phases.shape[1])])
    largest = sizes.max(axis=0)
    if (size := live_magnitude(largest)) is None or phases.shape[1] == 1:
        return None if size is None else Level(rms=size, speed=1, balance=1)
    zero, forward, backward = np.median(sizes[:, (largest > size / 2) & (largest < 1e30)], axis=1)
    balance = abs(forward**2 - backward**2) / (forward**2 + backward**2 + 1e-300)
    acb = bool(balance > _LEAST_BALANCE and backward > forward)  # one phase alone has all three sequences alike
    speed = bool(max(forward, backward) > 0.9 * zero) * (-1 if acb else 1)
    return Level(rms=live_magnitude(sizes[2 if acb else 1]) or 0, speed=speed, balance=balance)


def waveform_level(phases: Reals, per_cycle: int, columns: Sequence[Column]) -> Level | None:
    """None unless the space vector turns steadily, above the hum of these `columns`, for some cycles on end."""
    floor, single = _dead_below(columns), phases.shape[1] == 1
    lag = round(per_cycle / 6)
    cycles = (len(phases) - 2 * lag) // per_cycle
    if cycles < LIVE_CYCLES:
        return None
    vector = math.sqrt(2) * sequence(phases)
    parts = np.array([vector[k * lag : k * lag + cycles * per_cycle].reshape(cycles, -1) for k in range(3)])
    known = ~np.isnan(parts).any(axis=0)
    counts = np.maximum(known.sum(axis=1), 1)
    parts = np.where(known, parts, 0)
    early, middle, late = known * (parts - (parts.sum(axis=2) / counts)[..., None])
    with np.errstate(invalid="ignore", divide="ignore"):
        # Whichever way a sequence turns, its values a lag before and after add up to 2 cos(turn) times its own.
        power = (np.abs(middle) ** 2).sum(axis=1)
        cosine = ((early + late) * middle.conj()).real.sum(axis=1) / (2 * power)
        noise = (np.abs(early + late - 2 * cosine[:, None] * middle) ** 2).sum(axis=1) / (2 * power)
        turn = np.arccos(cosine)
        opposed = (late - early) / (2j * np.sin(turn))[:, None]  # the positive sequence less the negative
        forward, backward = ((np.abs(middle + sign * opposed) ** 2).sum(axis=1) / (4 * counts) for sign in (1, -1))
        rms, balance = np.sqrt(np.maximum(forward, backward)), np.abs(forward - backward) / (forward + backward)
        if single:  # its two sequences are always alike
            balance, backward = np.ones(cycles), 0 * forward
    speed = np.nan_to_num(np.sign(forward - backward) * turn * per_cycle / (math.tau * lag))
    live = (counts > per_cycle / 2) & (rms > floor) & (noise < _MOST_NOISE) & (balance > _LEAST_BALANCE)
    live &= (np.abs(speed) > _SPEEDS[0]) & (np.abs(speed) < _SPEEDS[1])
    runs = np.flatnonzero(np.abs(sliding_window_view(live * np.sign(speed), LIVE_CYCLES).sum(axis=1)) == LIVE_CYCLES)
    if not runs.size:
        return None
    sizes = sliding_window_view(rms, LIVE_CYCLES)[runs].min(axis=1)
    first = runs[np.argmax(sizes >= sizes.max() / 2)]  # past any hum or deep sag before the line is live
    size, pace, evenness = (float(np.median(each[first : first + LIVE_CYCLES])) for each in (rms, speed, balance))
    return Level(rms=size, speed=pace, balance=evenness)


def _dead_below(columns: Sequence[Column]) -> float:
    """The primary RMS value under which these channels show only hum: by their steps, and by their transformers."""
    with np.errstate(invalid="ignore"):
        counted = not (columns[0].stored() % 1 > 0).any()
    floors = [1e-9]
    for column in columns:
        floors.append(_LEAST_COUNTS * abs(column.gain) * counted)
        if column.ratio and (volts := per_base_unit(column.unit, "V")):
            # A ratio may be stated as kV to V, which makes it seem smaller and so only lowers the floor.
            floors.append(_LEAST_SECONDARY_V * column.ratio / volts if column.ratio > 1 else 0)
    return max(floors)
