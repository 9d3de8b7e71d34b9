"""Simulates an ADC: turns a perfect record of phasors into samples of three-phase waveforms."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from etabus.common import PHASE_ROTATIONS, SAME_TIME, Bus, InputError, Phasors, Reals, Record, Samples

from ._chain import Chain, Delay, Effect, check_range, random_stream, transformer_gain

_MAX_VALUES = 100_000_000
_LAGS = PHASE_ROTATIONS.conj()  # of phases a, b and c

_RECORD_ROWS_A_CYCLE = 16
_MAX_RECORD_RATE = 10_000


@dataclass(frozen=True, kw_only=True)
class Waveform:
    """What is on the wires besides the fundamental, and the ADC. The defaults are pure sines, sampled exactly.

    `harmonics` gives the size of each order, and `unbalance` that of the negative sequence, as shares of each channel's
    own fundamental. Each phase has a constant offset drawn evenly from ±`dc_offset` per unit. With `dc_decay_s`,
    currents do not jump at an event, but take an offset that decays with this time constant. An ADC of `bits` clips at
    the peak of a phasor of `voltage_range` or `current_range` per unit; with None there is no rounding and no clipping.
    """

    samples_a_cycle: int = 64
    harmonics: Mapping[int, float] = field(default_factory=dict)
    unbalance: float = 0.0
    dc_offset: float = 0.0
    dc_decay_s: float = 0.0
    bits: int | None = None
    voltage_range: float = 2.0
    current_range: float = 32.0

    def __post_init__(self) -> None:
        _check_whole("the samples a cycle", self.samples_a_cycle, 12, 256)
        for order, size in self.harmonics.items():
            _check_whole("the order of a harmonic", order, 2, 127)
            check_range(f"harmonic {order}", size, 0, 1, " (0.01 is 1 %)")
            if 2 * order >= self.samples_a_cycle:
                raise InputError(
                    f"harmonic {order} needs more than {2 * order} samples a cycle, not {self.samples_a_cycle}"
                )
        check_range("the unbalance", self.unbalance, 0, 1, " (0.02 is 2 %)")
        check_range("the DC offset", self.dc_offset, 0, 1, " per unit")
        check_range("the time constant of the DC offset", self.dc_decay_s, 0, 1, " s")
        if self.bits is not None:
            _check_whole("the ADC's bits", self.bits, 4, 32)
        check_range("the ADC's voltage range", self.voltage_range, 0.1, 1000, " per unit")
        check_range("the ADC's current range", self.current_range, 0.1, 1000, " per unit")

    def __str__(self) -> str:
        flaws = (
            *((size, f"harmonic {order} of {size * 100:g} %") for order, size in sorted(self.harmonics.items())),
            (self.unbalance, f"{self.unbalance * 100:g} % unbalance"),
            (self.dc_offset, f"DC offsets to {self.dc_offset:g} pu"),
            (self.dc_decay_s, f"offsets in the currents that decay in {self.dc_decay_s * 1e3:g} ms"),
            (self.bits, f"{self.bits} bits"),
        )
        return ", ".join((f"{self.samples_a_cycle} samples a cycle", *(text for size, text in flaws if size)))

    def record_rate(self, nominal_hz: float) -> float:
        """The rate of perfect phasors that `sample` should be given."""
        return min(_RECORD_ROWS_A_CYCLE * nominal_hz, _MAX_RECORD_RATE)


def sample(
    bus: Bus, record: Record, chain: Chain, waveform: Waveform, events: Sequence[float] = ()
) -> tuple[Bus, Samples]:
    """Three phases of every channel from the record's start to its end, and the bus with their noise declared.

    `record` is perfect, at about `waveform.record_rate`. It is interpolated between `events` and never across one, so
    each falls sharply between two samples. An angle of zero is a cosine that peaks at the first sample.

    The chain's noise is here the standard deviation of each sample, and a lost frame is one sample. The bus declares
    what that noise and the ADC's rounding of a voltage leave in a phasor of two cycles.
    """
    adc = _Adc(bus, chain, waveform)
    chain.check_end(record.t[-1])
    if not all(np.isfinite(record.channels[name]).all() for name in bus.phasor_names):
        raise InputError("waveforms need a record with no missing measurement")
    count = math.floor((record.t[-1] - record.t[0] + SAME_TIME) * adc.rate) + 1
    if 3 * count * len(bus.phasor_names) > _MAX_VALUES:
        raise InputError(
            f"{count:,} samples of {3 * len(bus.phasor_names)} phases are more than {_MAX_VALUES:,} values: "
            "take fewer samples a cycle, or a shorter time"
        )
    t = record.t[0] + np.arange(count) / adc.rate
    spline = _PiecewiseSpline(record, events)
    channels = {}
    for name in bus.phasor_names:
        phasors = spline.phasors(name, t - (chain.neighbor_delay_s if name in adc.neighbors else 0))
        jumps = {at: spline.jump(name, number) for number, at in enumerate(spline.events) if adc.decays(name)}
        channels[name] = adc.convert(name, 0, t, phasors, jumps)
    channels |= {name: spline.states(name, t) for name in bus.breaker_names}
    return adc.bus, Samples(t=t, rate=adc.rate, channels=channels)


class Sampler:
    """The same chain on a perfect record that comes in pieces, and has a row for each sample.

    It cannot look ahead, so a current's jump at an event is taken as its change from the sample before.
    """

    def __init__(self, bus: Bus, chain: Chain, waveform: Waveform) -> None:
        self._adc = _Adc(bus, chain, waveform)
        self.bus, self.rate = self._adc.bus, self._adc.rate
        self._delays = {name: Delay(chain.neighbor_delay_s) for name in self._adc.neighbors}
        self._jumps: dict[str, dict[float, complex]] = {name: {} for name in bus.phasor_names if self._adc.decays(name)}
        self._last: Record | None = None
        self._taken = 0

    def take(self, piece: Record, events: Sequence[float]) -> Samples:
        """The next samples. `events` are all the times at which the grid has been switched so far."""
        channels = dict(piece.channels)
        for name, jumps in self._jumps.items():
            changes = np.diff(
                channels[name], prepend=self._last.channels[name][-1] if self._last else channels[name][0]
            )
            fresh = {int(np.searchsorted(piece.t + SAME_TIME, at)): at for at in events if at not in jumps}
            jumps |= {at: 0j for at in events if at not in jumps} | {at: changes[row] for row, at in fresh.items()}
        for name in self.bus.phasor_names:
            phasors = self._delays[name](piece.t, channels[name]) if name in self._delays else channels[name]
            channels[name] = self._adc.convert(name, self._taken, piece.t, phasors, self._jumps.get(name, {}))
        self._last, self._taken = piece, self._taken + len(piece.t)
        return Samples(t=piece.t, rate=self.rate, channels=channels)


class _Adc:
    """From a channel's phasor at each sample to its three phases. Each channel's draws go on from call to call."""

    def __init__(self, bus: Bus, chain: Chain, waveform: Waveform) -> None:
        if chain.window_s:
            raise InputError("samples have no window: the estimator's front end makes their phasors")
        self.bus = replace(bus, noise=_phasor_noise(chain, waveform), window_s=0.0)
        self.rate = float(bus.nominal_hz * waveform.samples_a_cycle)
        self.neighbors = {branch.neighbor for branch in bus.branches}
        self._chain, self._waveform, names = chain, waveform, bus.phasor_names
        self._carrier = np.exp(2j * np.pi * np.arange(waveform.samples_a_cycle) / waveform.samples_a_cycle)
        self._gains = {name: transformer_gain(chain, name) for name in names}
        self._offsets = {
            name: waveform.dc_offset * random_stream(chain, Effect.OFFSET, name).uniform(-1, 1, 3) for name in names
        }
        self._noises = {name: random_stream(chain, Effect.NOISE, name) for name in names}
        # The currents are sampled with the local voltage, and are lost with it.
        self._losses = {
            name: random_stream(chain, Effect.LOSS, name if name in self.neighbors else bus.voltage) for name in names
        }

    def decays(self, name: str) -> bool:
        """Whether a channel takes a decaying offset in place of each jump."""
        return self._is_current(name) and self._waveform.dc_decay_s > 0

    def convert(self, name: str, first: int, t: Reals, phasors: Phasors, jumps: Mapping[float, complex]) -> Reals:
        """The samples from number `first` on. `jumps` are those that leave an offset, by their time."""
        chain, waveform, gain = self._chain, self._waveform, self._gains[name]
        phases = _phases(gain * phasors * self._carrier[(first + np.arange(len(t))) % len(self._carrier)], waveform)
        for at, jump in jumps.items():
            turn = np.exp(2j * np.pi * self.bus.nominal_hz * (at - t[0] + first / self.rate))
            offset = _phases(np.array([gain * jump * turn]), replace(waveform, harmonics={}))
            after = t + SAME_TIME >= at
            phases[after] -= np.exp((at - t[after, None]) / waveform.dc_decay_s) * offset
        if name == self.bus.voltage:
            phases[chain.vt_is_lost(t)] = 0
        phases += self._offsets[name]
        if chain.noise:
            phases += chain.noise * self._noises[name].standard_normal(phases.shape)
        if waveform.bits:
            step, most = _lsb(waveform, self._is_current(name)), 2.0 ** (waveform.bits - 1)
            phases = step * np.rint(phases / step).clip(-most, most - 1)
        phases[self._losses[name].random(len(t)) < chain.lost_frames] = math.nan
        return phases

    def _is_current(self, name: str) -> bool:
        return name != self.bus.voltage and name not in self.neighbors


class _PiecewiseSpline:
    """Interpolates a record at any time, smoothly between events and never across one.

    At the very time of an event a value is that just after it. Before the record's start, its first value holds.
    """

    def __init__(self, record: Record, events: Sequence[float]) -> None:
        self._record = record
        self.events = sorted({at for at in events if record.t[0] + SAME_TIME < at <= record.t[-1] + SAME_TIME})
        self._rows = self._split(record.t)
        for rows, start, end in zip(self._rows[1:], self.events, self.events[1:], strict=False):
            if rows.start == rows.stop:
                raise InputError(
                    f"the events at {start:g} and {end:g} s have no row between them, at {record.rate:g} rows a second"
                )

    def phasors(self, name: str, t: Reals) -> Phasors:
        """A channel at the rising times `t`."""
        t = np.maximum(t, self._record.t[0])
        return np.concatenate([self._piece(name, number, t[wanted]) for number, wanted in enumerate(self._split(t))])

    def jump(self, name: str, number: int) -> complex:
        """By how much a channel changes at one of the events."""
        at = np.array([self.events[number]])
        return complex((self._piece(name, number + 1, at) - self._piece(name, number, at))[0])

    def states(self, name: str, t: Reals) -> Reals:
        """A breaker's column: the last row's state, or after an event the next row's."""
        last = np.searchsorted(self._record.t, t + SAME_TIME, "right") - 1
        for rows, wanted in zip(self._rows, self._split(t), strict=True):
            last[wanted] = last[wanted].clip(rows.start, rows.stop - 1)
        return np.asarray(self._record.channels[name][last], np.float64)

    def _split(self, t: Reals) -> list[slice]:
        cuts = np.searchsorted(t + SAME_TIME, self.events).tolist()
        return [slice(*ends) for ends in pairwise([0, *cuts, len(t)])]

    def _piece(self, name: str, number: int, t: Reals) -> Phasors:
        from scipy.interpolate import CubicSpline

        rows = self._rows[number]
        values = self._record.channels[name][rows]
        if len(values) == 1:
            return np.full(len(t), values[0], complex)
        return np.asarray(CubicSpline(self._record.t[rows], values)(t), complex)


def _phases(turning: Phasors, waveform: Waveform) -> Reals:
    """Phases a, b and c of a phasor that turns with the carrier. Harmonic h lags by h times 120° a phase."""
    phases = np.outer(turning, _LAGS + waveform.unbalance * _LAGS.conj()).real
    for order, size in waveform.harmonics.items():
        phases = phases + size * np.outer(np.abs(turning) * np.exp(1j * order * np.angle(turning)), _LAGS**order).real
    return np.asarray(math.sqrt(2) * phases)


def _lsb(waveform: Waveform, is_current: bool) -> float:
    """One count of the ADC, per unit."""
    reach = math.sqrt(2) * (waveform.current_range if is_current else waveform.voltage_range)
    return math.ldexp(reach, 1 - waveform.bits) if waveform.bits else 0.0


def _phasor_noise(chain: Chain, waveform: Waveform) -> float:
    """Each part of the positive sequence has a third of a sample's variance, and a triangle averages 1.5 cycles."""
    variance = chain.noise**2 + _lsb(waveform, is_current=False) ** 2 / 12
    return math.sqrt(variance / 3 / (1.5 * waveform.samples_a_cycle))


def _check_whole(what: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, numbers.Integral) or not low <= value <= high:
        raise InputError(f"{what} must be a whole number from {low} to {high}, not {value}")
