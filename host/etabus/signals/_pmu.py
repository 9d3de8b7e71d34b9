"""Simulates PMUs: turns a perfect record into filtered, noisy phasors with lost frames."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, InputError, Phasors, Reals, Record

from ._chain import Chain, Delay, Effect, random_stream, transformer_gain, triangular_window


def measure(bus: Bus, record: Record, chain: Chain, rate: float | None = None) -> tuple[Bus, Record]:
    """What the instruments report at `rate`, and the bus with their noise and window declared.

    `record` has no gaps, and its rate is a whole multiple of `rate`: see `Chain.oversampling`. A row is stamped at
    the centre of its window, so the rows of the last half window are left off.
    """
    rate = record.rate if rate is None else rate
    every = _decimation(record, rate)
    rows = len(range(0, len(record.t) - chain.reach(record.rate), every))
    if not rows:
        raise InputError(f"the record is shorter than half the window of {chain.window_s:g} s")
    chain.check_end(record.t[-1])
    pmus = Pmus(bus, chain, rate, every, rows, start=record.t[0])
    return pmus.bus, pmus.take(record)


class Pmus:
    """The chain on a perfect record that comes in pieces, with `every` samples for each of at most `rows` rows.

    A row is given as soon as its window is full, which is `Chain.reach` samples after the one that it is stamped with.
    """

    def __init__(self, bus: Bus, chain: Chain, rate: float, every: int, rows: int, start: float = 0.0) -> None:
        self.bus = replace(bus, noise=chain.noise, window_s=chain.window_s)
        self._chain, self._rate, self._every, self._start = chain, rate, every, start
        self._weights = weights = triangular_window(chain.window_s, rate * every)
        self._reach = len(weights) // 2
        self._delays = {branch.neighbor: Delay(chain.neighbor_delay_s) for branch in bus.branches}
        self._gains = {name: transformer_gain(chain, name) for name in bus.phasor_names}
        self._errors: dict[str, Phasors] = {}  # the noise of each row, or NaN for a lost frame
        for name in bus.phasor_names:
            errors = chain.noise * _filtered_noise(random_stream(chain, Effect.NOISE, name), rows, weights, every)
            pmu = name if name in self._delays else bus.voltage  # the currents travel in the local voltage's frame
            errors[random_stream(chain, Effect.LOSS, pmu).random(rows) < chain.lost_frames] = complex(
                math.nan, math.nan
            )
            self._errors[name] = errors
        self._tails: dict[str, NDArray[Any]] = {}  # the newest samples, which later windows still need
        self._taken = self._given = 0  # samples and rows

    def take(self, piece: Record) -> Record:
        """The rows that these further samples complete."""
        skipped = self._given * self._every - self._taken + self._reach  # from the tail's start to the next window's
        self._taken += len(piece.t)
        rows = slice(self._given, len(range(0, self._taken - self._reach, self._every)))
        self._given, channels = rows.stop, {}
        for name, values in piece.channels.items():
            sensed = self._sensed(name, piece.t, values) if name in self._gains else values
            sensed = np.append(self._tails.get(name, sensed[:1].repeat(2 * self._reach)), sensed)
            self._tails[name] = sensed[len(sensed) - 2 * self._reach :]
            if name in self._gains:
                channels[name] = _smooth(sensed[skipped:], self._weights, self._every) + self._errors[name][rows]
            else:
                channels[name] = sensed[skipped + self._reach :: self._every][: rows.stop - rows.start].copy()
        return Record(t=self._start + np.arange(rows.start, rows.stop) / self._rate, rate=self._rate, channels=channels)

    def _sensed(self, name: str, t: Reals, values: Phasors) -> Phasors:
        sensed = values * self._gains[name]
        if name in self._delays:
            return self._delays[name](t, sensed)
        if name == self.bus.voltage:
            sensed[self._chain.vt_is_lost(t)] = 0
        return sensed


def _decimation(record: Record, rate: float) -> int:
    if not 0 < rate <= record.rate or not math.isclose(record.rate / rate, round(record.rate / rate)):
        raise InputError(f"the record's rate, {record.rate:g}, must be a whole multiple of {rate:g}")
    if (np.rint(np.diff(record.t) * record.rate) != 1).any():
        raise InputError("the measurement chain needs a record without gaps")
    return round(record.rate / rate)


def _smooth(values: Phasors, weights: Reals, every: int) -> Phasors:
    """The weighted mean around each `every`th sample that has a whole window about it, from the first such."""
    if len(weights) == 1 or len(values) < len(weights):
        return values[len(weights) - 1 :: every]
    windows = np.lib.stride_tricks.sliding_window_view(values, len(weights))[::every]
    means: Phasors = np.einsum("rw,w->r", windows, weights)
    return means


def _filtered_noise(rng: np.random.Generator, rows: int, weights: Reals, every: int) -> Phasors:
    """Noise with unit variance in each part, correlated from row to row as if it had gone through `_smooth`.

    It is drawn at the rate of the rows and then shaped, so the draws are the same however finely the signal is sampled.
    """
    overlap = np.correlate(weights, weights, "full")[len(weights) - 1 :: every]
    spare = 2 * (len(overlap) - 1)  # keeps the transform from joining the last rows to the first
    white: Phasors = rng.standard_normal(2 * (rows + spare)).view(np.complex128)
    if not spare:
        return white
    power = 2 * np.fft.fft(overlap / overlap[0], len(white)).real - 1
    return np.fft.ifft(np.fft.fft(white) * np.sqrt(power.clip(0)))[:rows]
