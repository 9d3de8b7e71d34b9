"""The measurement chain for waveforms: from a perfect record of phasors to what an ADC gives."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from etabus.common import PHASE_ROTATIONS, SAME_TIME, Bus, InputError, Phasors, Reals, Record, Samples

from ._chain import Chain
from ._delay import Delay
from ._draws import Draw, stream, transformer
from ._pieces import Pieces
from ._waveform import Waveform

_MAX_VALUES = 100_000_000
_LAGS = PHASE_ROTATIONS.conj()  # of phases a, b and c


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
    pieces = Pieces(record, events)
    channels = {}
    for name in bus.phasor_names:
        phasors = pieces.phasors(name, t - (chain.neighbor_delay_s if name in adc.neighbors else 0))
        jumps = {at: pieces.jump(name, number) for number, at in enumerate(pieces.events) if adc.decays(name)}
        channels[name] = adc.convert(name, 0, t, phasors, jumps)
    channels |= {name: pieces.states(name, t) for name in bus.breaker_names}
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
        self._gains = {name: transformer(chain, name) for name in names}
        self._offsets = {
            name: waveform.dc_offset * stream(chain, Draw.OFFSET, name).uniform(-1, 1, 3) for name in names
        }
        self._noises = {name: stream(chain, Draw.NOISE, name) for name in names}
        # The currents are sampled with the local voltage, and are lost with it.
        self._losses = {
            name: stream(chain, Draw.LOSS, name if name in self.neighbors else bus.voltage) for name in names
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
            step, most = _step(waveform, self._is_current(name)), 2.0 ** (waveform.bits - 1)
            phases = step * np.rint(phases / step).clip(-most, most - 1)
        phases[self._losses[name].random(len(t)) < chain.lost_frames] = math.nan
        return phases

    def _is_current(self, name: str) -> bool:
        return name != self.bus.voltage and name not in self.neighbors


def _phases(turning: Phasors, waveform: Waveform) -> Reals:
    """Phases a, b and c of a phasor that turns with the carrier. Harmonic h lags by h times 120° a phase."""
    phases = np.outer(turning, _LAGS + waveform.unbalance * _LAGS.conj()).real
    for order, size in waveform.harmonics.items():
        phases = phases + size * np.outer(np.abs(turning) * np.exp(1j * order * np.angle(turning)), _LAGS**order).real
    return np.asarray(math.sqrt(2) * phases)


def _step(waveform: Waveform, is_current: bool) -> float:
    """One count of the ADC, per unit."""
    reach = math.sqrt(2) * (waveform.current_range if is_current else waveform.voltage_range)
    return math.ldexp(reach, 1 - waveform.bits) if waveform.bits else 0.0


def _phasor_noise(chain: Chain, waveform: Waveform) -> float:
    """Each part of the positive sequence has a third of a sample's variance, and a triangle averages 1.5 cycles."""
    variance = chain.noise**2 + _step(waveform, is_current=False) ** 2 / 12
    return math.sqrt(variance / 3 / (1.5 * waveform.samples_a_cycle))
