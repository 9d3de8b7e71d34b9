"""Reads the phases of one voltage or current, and measures their magnitude, rotation and balance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from etabus.common import PHASE_ROTATIONS, Channel, Phasors, Reals

from ._channel_names import per_base_unit
from ._recording import Clock, Column
from ._resample import PhasorResampler, Resampler

LIVE_CYCLES = 3
BALANCED = 0.95  # a balance of 1 has no negative sequence; it is 0.6 with one phase lost, and 0 on one phase alone
_LEAST_BALANCE = 0.2
_MOST_NOISE = 0.3  # of the power
_SPEEDS = (0.4, 2.0)  # of nominal
_LEAST_COUNTS = 10  # RMS
_LEAST_SECONDARY_V = 0.5
_LIVE = 0.2  # of the top magnitudes; below it the line is taken to be dead


@dataclass(frozen=True, kw_only=True)
class Phases:
    """One column, three phases, or two or three voltages `between` lines. `labels` are their names in a bus file."""

    columns: tuple[Column, ...]
    labels: tuple[str | int, ...]
    negated: frozenset[int] = frozenset()
    between: bool = False
    acb: bool = False

    @property
    def clock(self) -> Clock:
        return self.columns[0].clock

    @property
    def channel(self) -> Channel:
        names = tuple(f"-{label}" if at in self.negated else label for at, label in enumerate(self.labels))
        keys: dict[str, Any] = {"line_to_line" if self.between else "abc": names}
        return Channel(**keys, rotation="acb" if self.acb else "abc")

    @property
    def name(self) -> str:
        """As `--voltage` takes it. Only the first needs its station or its file."""
        first, *others = map(str, self.channel.waveforms)
        group = self.columns[0].group
        return ",".join((first, *(each.removeprefix(group) if first.startswith(group) else each for each in others)))

    def read(self, resampler: Resampler) -> NDArray[Any]:
        """Phases a, b and c in three columns, or a single phase in one, in primary values."""
        waves = [
            -resampler.take(each) if at in self.negated else resampler.take(each)
            for at, each in enumerate(self.columns)
        ]
        if self.between:  # the zero sequence is not in them, and is taken as 0
            with np.errstate(invalid="ignore", over="ignore"):
                ab, bc, ca = waves if len(waves) == 3 else (*waves, -waves[0] - waves[1])
                waves = [(ab - ca) / 3, (bc - ab) / 3, (ca - bc) / 3]
        return np.column_stack([waves[0], *waves[:0:-1]] if self.acb else waves)

    def level(self, resampler: Resampler) -> SequenceLevel | None:
        """None if they are never live."""
        values = self.read(resampler)
        return (
            _phasor_level(values)
            if isinstance(resampler, PhasorResampler)
            else _waveform_level(values, resampler.per_cycle, self.columns)
        )

    def with_polarity_fixed(self, resampler: Resampler, level: SequenceLevel) -> tuple[Phases, SequenceLevel] | None:
        """These phases with one of the three negated, and their level, if that balances an unbalanced set."""
        for at in range(3) if level.balance < BALANCED and len(self.columns) == 3 else ():
            form = replace(self, negated=self.negated ^ {at})
            if (found := form.level(resampler)) and found.speed and found.balance > BALANCED and found.rms > level.rms:
                return form, found
        return None


@dataclass(frozen=True, kw_only=True)
class SequenceLevel:
    """The RMS value of the larger sequence, and its frequency over nominal. Waveforms are measured when first live.

    `speed` is below 0 for ACB, and 0 for three phasors that do not turn. `balance` is the difference of the two
    sequences' powers over their sum.
    """

    rms: float
    speed: float
    balance: float


def level_notes(name: str, level: SequenceLevel, nominal_hz: float | None) -> list[str]:
    """Notes for a voltage that has much negative sequence, or is far from `nominal_hz`."""
    notes = []
    if level.balance <= BALANCED:
        share = math.sqrt((1 - level.balance) / (1 + level.balance))
        notes.append(
            f"unbalance: {name} starts with {100 * share:.0f} % negative sequence, as when a phase is low or lost"
        )
    if nominal_hz and abs(abs(level.speed) - 1) > 0.1:
        notes.append(
            f"frequency: starts near {abs(level.speed) * nominal_hz:.0f} Hz, far from the nominal {nominal_hz:g} Hz"
        )
    return notes


def live_magnitude(magnitudes: Reals) -> float | None:
    """The median magnitude while the line is live, whatever dead spells and wild values there are."""
    usable = magnitudes[(magnitudes > 1e-30) & (magnitudes < 1e30)]
    if not usable.size:
        return None
    return float(np.median(usable[usable >= _LIVE * np.quantile(usable, 0.95, method="lower")]))


def sequence_component(phases: NDArray[Any], order: int = 1) -> Phasors:
    """The zero, positive (1) or negative (2) sequence of three columns. One column stands for itself."""
    if phases.shape[1] == 1:
        return phases[:, 0]
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isinf(phases).any(axis=1), np.inf, (phases * PHASE_ROTATIONS**order).sum(axis=1) / 3)


def _phasor_level(phases: Phasors) -> SequenceLevel | None:
    """None if they are never live."""
    sizes = np.abs([sequence_component(phases, order) for order in range(phases.shape[1])])
    largest = sizes.max(axis=0)
    if (size := live_magnitude(largest)) is None or phases.shape[1] == 1:
        return None if size is None else SequenceLevel(rms=size, speed=1, balance=1)
    zero, forward, backward = np.median(sizes[:, (largest > size / 2) & (largest < 1e30)], axis=1)
    balance = abs(forward**2 - backward**2) / (forward**2 + backward**2 + 1e-300)
    acb = bool(balance > _LEAST_BALANCE and backward > forward)  # one phase alone has all three sequences alike
    speed = bool(max(forward, backward) > 0.9 * zero) * (-1 if acb else 1)
    return SequenceLevel(rms=live_magnitude(sizes[2 if acb else 1]) or 0, speed=speed, balance=balance)


def _waveform_level(phases: Reals, per_cycle: int, columns: Sequence[Column]) -> SequenceLevel | None:
    """None unless the space vector turns steadily, above the hum of these `columns`, for some cycles on end."""
    floor, single = _hum_floor(columns), phases.shape[1] == 1
    lag = round(per_cycle / 6)
    cycles = (len(phases) - 2 * lag) // per_cycle
    if cycles < LIVE_CYCLES:
        return None
    vector = math.sqrt(2) * sequence_component(phases)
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
    return SequenceLevel(rms=size, speed=pace, balance=evenness)


def _hum_floor(columns: Sequence[Column]) -> float:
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
