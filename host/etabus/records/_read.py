"""Reading what a bus needs from a record, and the truth beside it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, Channel, InputError, Phasors, Record, Samples, Truth

from ._clocks import clock_notes
from ._level import BALANCED, Level, sequence
from ._nominal import check_nominal
from ._open import Paths, open_records
from ._phases import Grid, Phases, grid_for, level_notes, phases_named
from ._recording import Column, Recording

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
    """Either of those, as the recording holds, with each voltage judged. A lone waveform voltage needs no scale."""
    if not recording.sampled:
        check_nominal(recording, bus.nominal_hz)
    channels = {name: phases_named(recording, name, bus.channels.get(name, Channel())) for name in bus.phasor_names}
    record, notes, grid = take(recording, channels, bus, extra)
    if recording.sampled or recording.files or recording.clock.counted:
        notes = grid.notes() + notes
    for name in (name for name in bus.voltage_names if recording.sampled or channels[name].columns[1:]):
        if (level := channels[name].level(grid)) is None:
            kind = "three-phase " * bool(channels[name].columns[1:])
            notes.append(f"voltage: {name} is never a live {kind}voltage in this record")
            continue
        _check_turning(name, channels[name], level, grid)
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


def take(
    recording: Recording, channels: Mapping[str, Phases], bus: Bus, extra: Sequence[str] = (), grid: Grid | None = None
) -> tuple[Record | Samples, list[str], Grid]:
    """The `channels` with the scales of `bus`, its breakers and the `extra` columns; notes; and their grid."""
    reals = {
        name: _real(recording, name, name in bus.breaker_names)
        for name in (*bus.breaker_names, *extra)
        if name not in channels
    }
    if both := channels.keys() & set(extra):
        raise InputError(f"{recording.path}: '{both.pop()}' is a phasor channel, not a column of real numbers")
    lead = channels[bus.voltage].clock
    wanted = [*channels.values(), Phases(columns=tuple(reals.values()), labels=())]
    grid = grid or grid_for(recording, wanted, bus.nominal_hz, lead if lead.path == recording.path else recording.clock)
    values: dict[str, NDArray[Any]] = {}
    for name, phases in channels.items():
        read = phases.read(grid) if recording.sampled else np.ascontiguousarray(sequence(phases.read(grid)))
        with np.errstate(over="ignore"):  # part by part, since a complex product would turn infinity into NaN
            values[name] = (read.view(np.float64) * bus.channels.get(name, Channel()).scale).view(read.dtype)
    values |= {name: (grid.states if name in bus.breaker_names else grid.take)(each) for name, each in reals.items()}
    notes = list(recording.notes)
    for column in dict.fromkeys(column for each in channels.values() for column in each.columns):
        if missing := np.count_nonzero(np.isnan(column.stored())):
            notes.append(f"missing: {missing:,} of the {'samples' if recording.sampled else 'rows'} of '{column.name}'")
        if column.secondary and column.ratio is None:
            notes.append(f"ratio: '{column.name}' has secondary values and no ratio, so they stay secondary")
    if recording.sampled:
        return Samples(t=grid.t, rate=grid.rate, channels=values, lookahead_s=grid.lookahead_s), notes, grid
    for name, delay_s in bus.delays_s.items():
        if delay_s and name in channels and channels[name].clock.counted:
            values[name] = _delayed(values[name], grid, delay_s)
    if not lead.counted:
        _check_not_repeated(lead.path, bus.voltage, values[bus.voltage])
    return Record(t=grid.t, rate=grid.rate, channels=values), notes, grid


def _delayed(phasor: Phasors, grid: Grid, delay_s: float) -> Phasors:
    """A captured neighbor in the rows that it would have reached live, with the delay rounded as the core rounds it."""
    steps = np.rint(grid.t * grid.rate)
    wanted = steps - int(np.float32(delay_s) * np.float32(grid.rate) + np.float32(0.5))
    rows = np.searchsorted(steps, wanted)
    return np.where(steps[rows] == wanted, phasor[rows], np.nan)


def _real(recording: Recording, name: str, breaker: bool) -> Column:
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


def _check_turning(name: str, phases: Phases, level: Level, grid: Grid) -> None:
    path = phases.clock.path
    if mended := phases.mended(grid, level):
        listed = ", ".join(f'"{each}"' for each in mended[0].channel.waveforms)
        raise InputError(
            f"{path}: '{phases.columns[min(mended[0].negated ^ phases.negated)].name}' is reversed against the other "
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
