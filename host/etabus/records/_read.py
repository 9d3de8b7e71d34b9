"""Reads a bus's channels from a recording in per unit, with a bus file or without one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, Channel, InputError, Phasors, Record, Samples, Truth, delay_steps, located

from ._channel_names import heading_unit
from ._clock_check import clock_notes
from ._nominal import check_nominal
from ._open import Paths, open_records
from ._phase_sets import phases_named
from ._phases import BALANCED, Phases, SequenceLevel, level_notes, sequence_component
from ._recording import Column, Recording, columns_named
from ._resample import Resampler, resampler_for
from ._voltages import find_voltages, quoted

USUAL_WINDOW_CYCLES = 2  # of a PMU's filter, where nothing states it

_NOT_PER_UNIT = 2.0
_FEWEST_HOLDS = 20


def read_record(path: Paths, bus: Bus, extra: Sequence[str] = ()) -> Record:
    """The phasors that `bus` names, in per unit, with its breaker states and the `extra` real columns."""
    record, _ = read_bus(recording := open_records(path, bus, sampled=False), bus, extra)
    if isinstance(record, Samples):
        raise InputError(f"{recording.path}: holds waveforms, where phasors are needed; read it as samples")
    return record


def read_samples(path: Paths, bus: Bus) -> tuple[Samples, list[str]]:
    """The waveforms that `bus` names, in per unit, with its breaker states, and one-line notes on the reading."""
    samples, notes = read_bus(recording := open_records(path, bus, sampled=True), bus)
    if isinstance(samples, Record):
        raise InputError(f"{recording.path}: holds phasors, where waveforms are needed; read it as a record")
    return samples, notes


def read_truth(path: str | Path) -> Truth:
    """A file of `t,rho,omega`. It does not say when the grid was switched, so there are no events."""
    recording = open_records(path, sampled=False)
    rho, omega = (recording.find(name, recording.columns, "column") for name in ("rho", "omega"))
    for column in (rho, omega):
        if (bad := np.flatnonzero(~np.isfinite(column.values()))).size:
            raise column.error(bad[0], "the truth needs a finite number in every row")
    return Truth(
        t=rho.clock.t if rho.clock.stamps is None else rho.clock.stamps, eta=rho.values() + 1j * omega.values()
    )


def read_bus(recording: Recording, bus: Bus, extra: Sequence[str] = ()) -> tuple[Record | Samples, list[str]]:
    """Phasors or waveforms, whichever it holds, with each voltage checked. A lone waveform voltage needs no scale."""
    if not recording.sampled:
        check_nominal(recording, bus.nominal_hz)
    channels = {name: phases_named(recording, name, bus.channels.get(name, Channel())) for name in bus.phasor_names}
    record, notes, resampler = read_channels(recording, channels, bus, extra)
    if recording.sampled or recording.files or recording.clock.counted:
        notes = resampler.notes() + notes
    for name in (name for name in bus.voltage_names if recording.sampled or channels[name].columns[1:]):
        if (level := channels[name].level(resampler)) is None:
            kind = "three-phase " * bool(channels[name].columns[1:])
            notes.append(f"voltage: {name} is never a live {kind}voltage in this record")
            continue
        _check_rotation(name, channels[name], level, resampler)
        notes += level_notes(name, level, bus.nominal_hz if name == bus.voltage else None)
        scale = bus.channels.get(name, Channel()).scale
        size = level.rms * abs(scale)
        if recording.sampled and scale == 1 and size > _NOT_PER_UNIT and len(channels) == 1:
            record = replace(record, channels={name: record.channels[name] / size})
            notes.append(f"voltage: {name} has no scale, so its {size:.6g} RMS a phase is taken as 1 pu")
        elif recording.sampled and not (0.7 if level.balance > BALANCED else 0.3) < size < 1.3:
            notes.append(f"voltage: {name} starts at {size:.3g} pu; check its unit and its scale")
    if abs((stated := recording.nominal_hz) - bus.nominal_hz) > 2 and stated:
        notes.append(f"nominal: {bus.nominal_hz:g} Hz as the bus file says, though the record says {stated:g} Hz")
    return record, notes + clock_notes(bus, record, {name: each.clock for name, each in channels.items()})


def read_plain(
    recording: Recording,
    voltage: str | None = None,
    nominal_hz: float | None = None,
    extra: Sequence[str] = (),
    window_s: float | None = None,
) -> tuple[Bus, Record | Samples, list[str]]:
    """A bus without branches, its voltage scaled to about 1 pu, and one-line notes on what was settled.

    `voltage` names one channel, or the phases of one joined by commas. It may be left out where only one is live.
    """
    live, nominal_hz, nominal_notes = find_voltages(recording, voltage, nominal_hz)
    if len(live) > 1:
        listed = " or ".join(f"--voltage {quoted(each.phases.name)}" for each in live[:24])
        numbers = ",".join(str(each.number) for each in live[0].phases.columns if each.number)
        more = f"; numbers serve too, as in --voltage {numbers}" * bool(numbers)
        raise InputError(
            f"{recording.path}: the voltage is not plain, as it has {len(live)} live voltages; pass {listed}{more}"
        )
    phases, level = live[0].phases, live[0].level
    name, first = phases.name, phases.columns[0]
    how = " (line to line)" if phases.between else " (one phase)" * (recording.sampled and not phases.columns[1:])
    what = f"the positive sequence of {name}" if phases.columns[1:] and not recording.sampled else name
    size = f"{level.rms:.6g} {first.unit}".strip() + " RMS a phase" * recording.sampled
    notes = [f"voltage: {what}{how}, with {size} as 1 pu"]
    for each in phases.columns:
        angles = columns_named(each.parts[1], recording.columns) if each.parts else []
        if angles and not (angles[0].unit or heading_unit(angles[0].name)) and each.form() != "re/im":
            shown = "degrees" if each.form() == "mag/deg" else "radians"
            notes.append(f"angle: '{angles[0].name}' states no unit; the values show {shown}")
    notes += nominal_notes + ["rotation: ACB, so phases b and c are exchanged"] * phases.acb
    if live[0].reversed:
        notes.append(f"polarity: '{live[0].reversed}' is reversed against the other two, so it is negated")
    notes += level_notes(name, level, nominal_hz)
    if window_s is None and not recording.sampled:
        window_s = first.window_s or USUAL_WINDOW_CYCLES / nominal_hz
        why = (
            ", as the PMU states" if first.window_s else " (two cycles) assumed; pass --window if the PMU's is another"
        )
        notes.append(f"window: {window_s * 1e3:.4g} ms{why}")
    with located(recording.path):
        channel = replace(phases.channel, scale=1 / level.rms)
        bus = Bus(nominal_hz=nominal_hz, voltage=name, channels={name: channel}, window_s=window_s or 0.0)
    record, read_notes, resampler = read_channels(recording, {name: phases}, bus, extra)
    return bus, record, [*resampler.notes(), *read_notes, *notes]


def read_channels(
    recording: Recording,
    channels: Mapping[str, Phases],
    bus: Bus,
    extra: Sequence[str] = (),
    resampler: Resampler | None = None,
) -> tuple[Record | Samples, list[str], Resampler]:
    """The `channels` with the scales of `bus`, its breakers and the `extra` columns; notes; and their resampler."""
    reals = {
        name: _real_column(recording, name, name in bus.breaker_names)
        for name in (*bus.breaker_names, *extra)
        if name not in channels
    }
    if both := channels.keys() & set(extra):
        raise InputError(f"{recording.path}: '{both.pop()}' is a phasor channel, not a column of real numbers")
    lead = channels[bus.voltage].clock
    wanted = [*(column for each in channels.values() for column in each.columns), *reals.values()]
    resampler = resampler or resampler_for(
        recording, wanted, bus.nominal_hz, lead if lead.path == recording.path else recording.clock
    )
    values: dict[str, NDArray[Any]] = {}
    for name, phases in channels.items():
        read = (
            phases.read(resampler)
            if recording.sampled
            else np.ascontiguousarray(sequence_component(phases.read(resampler)))
        )
        with np.errstate(over="ignore"):  # part by part, since a complex product would turn infinity into NaN
            values[name] = (read.view(np.float64) * bus.channels.get(name, Channel()).scale).view(read.dtype)
    values |= {
        name: (resampler.states if name in bus.breaker_names else resampler.take)(each) for name, each in reals.items()
    }
    notes = list(recording.notes)
    for column in dict.fromkeys(column for each in channels.values() for column in each.columns):
        if missing := np.count_nonzero(np.isnan(column.stored())):
            notes.append(f"missing: {missing:,} of the {'samples' if recording.sampled else 'rows'} of '{column.name}'")
        if column.secondary and column.ratio is None:
            notes.append(f"ratio: '{column.name}' has secondary values and no ratio, so they stay secondary")
    if recording.sampled:
        return (
            Samples(t=resampler.t, rate=resampler.rate, channels=values, lookahead_s=resampler.lookahead_s),
            notes,
            resampler,
        )
    for name, delay_s in bus.delays_s.items():
        if delay_s and name in channels and channels[name].clock.counted:
            values[name] = _delayed(values[name], resampler, delay_s)
    if not lead.counted:
        _check_not_repeated(lead.path, bus.voltage, values[bus.voltage])
    return Record(t=resampler.t, rate=resampler.rate, channels=values), notes, resampler


def _delayed(phasor: Phasors, resampler: Resampler, delay_s: float) -> Phasors:
    """A captured neighbor in the rows that it would have reached live."""
    steps = np.rint(resampler.t * resampler.rate)
    wanted = steps - delay_steps(delay_s, resampler.rate)
    rows = np.searchsorted(steps, wanted)
    return np.where(steps[rows] == wanted, phasor[rows], np.nan)


def _real_column(recording: Recording, name: str, breaker: bool) -> Column:
    listed = [each for each in recording.columns if each.status and breaker]
    column = (
        recording.find(name, listed, "status channel")
        if listed and recording.sampled
        else recording.find(name, recording.columns, "column")
    )
    states = column.values()
    if breaker and (bad := np.flatnonzero(~(np.isin(states, (0, 1)) | np.isnan(states)))).size:
        raise column.error(bad[0], f"a breaker is 1 (closed) or 0 (open), not {states[bad[0]]:g}")
    return column


def _check_rotation(name: str, phases: Phases, level: SequenceLevel, resampler: Resampler) -> None:
    path = phases.clock.path
    if fixed := phases.with_polarity_fixed(resampler, level):
        listed = ", ".join(f'"{each}"' for each in fixed[0].channel.waveforms)
        raise InputError(
            f"{path}: '{phases.columns[min(fixed[0].negated ^ phases.negated)].name}' is reversed against the other "
            f"two; set {'line_to_line' if phases.between else 'abc'} = [{listed}] for {name} under [channels]"
        )
    if level.speed < 0:
        fix = "leave out" if phases.acb else "set"
        raise InputError(f'{path}: {name} turns backwards; {fix} rotation = "acb" for it under [channels]')
    if not level.speed:
        raise InputError(f"{path}: the phases of {name} are mostly zero sequence; they are in phase")


def _check_not_repeated(path: Path, name: str, phasor: Phasors) -> None:
    """Refuse a phasor whose every value was repeated to fill a faster rate: its angle would move in stairs."""
    known = ~np.isnan(phasor)
    holds = np.diff(np.flatnonzero((phasor[1:] != phasor[:-1]) & known[1:] & known[:-1]))
    usual = int(np.median(holds)) if len(holds) >= _FEWEST_HOLDS else 1
    if usual > 1 and np.count_nonzero(holds == usual) * usual > 0.8 * len(phasor):
        raise InputError(
            f"{path}: '{name}' changes only once in {usual} rows, so it was measured at a slower rate than "
            "the file's; export it at its own rate"
        )
