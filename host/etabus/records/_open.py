"""Opens files as one recording: decodes each, tells phasors from waveforms, and joins them on the first one's clock."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from etabus.common import Bus, InputError, fold, suggest

from ._channel_names import quantity, without_unit
from ._formats import decode
from ._phase_sets import find_phase_sets
from ._phasors import pair_columns
from ._recording import Column, Recording
from ._timeline import at_one_rate

Paths = str | Path | Sequence[str | Path]

_SLOWEST_WAVEFORM = 380  # rows a second: nearly 8 a cycle at 50 Hz
_LOOKED_AT = 32  # columns
_ROWS = 8192

_DAY_S, _ZONE_S = 86_400, 900


def open_records(
    paths: Paths, bus: Bus | None = None, shifts: Mapping[str, float] | None = None, *, sampled: bool | None = None
) -> Recording:
    """One record or several, in any format. `shifts` are seconds to add to a record's clock, by the file's stem.

    A `bus` helps where it names the time column, or the columns of its voltage. `sampled` says what a table holds.
    """
    if bus and bus.voltage in bus.channels and bus.channels[bus.voltage].columns:
        sampled = bool(sampled)
    first, *others = [Path(paths)] if isinstance(paths, str | Path) else map(Path, paths)
    time = bus.time if bus else "t"
    return _join_records(
        [_open_one(first, [time], sampled), *(_open_one(path, [time, "t"], sampled) for path in others)], shifts or {}
    )


def _open_one(path: Path, times: Sequence[str], sampled: bool | None) -> Recording:
    recording = decode(path, times)
    if recording.phasors:
        return recording
    fast = recording.clock.rate >= _SLOWEST_WAVEFORM
    phasors = pair_columns(recording.columns, side_by_side=not fast)
    halves = {part for each in phasors for part in each.parts}
    others = [each for each in recording.columns if each.name not in halves and not each.status]
    voltages = [each for each in others if quantity(each.name, each.unit) == "voltage"]
    if recording.sampled:  # a relay may store its own phasors beside the waveforms
        sampled = (sampled is not False or fast) and (not phasors or (fast and bool(voltages)))
    elif sampled is None:
        sampled = (
            fast and not phasors and bool(find_phase_sets(voltages) or any(map(_is_waveform, others[:_LOOKED_AT])))
        )
    if sampled:
        return replace(recording, sampled=True)
    clock = at_one_rate(recording.clock)
    if clock is not recording.clock:
        recording = replace(recording, clock=clock, columns=tuple(replace(c, clock=clock) for c in recording.columns))
        phasors = tuple(replace(each, clock=clock) for each in phasors)
    return replace(recording, phasors=phasors, sampled=False)


def _is_waveform(column: Column) -> bool:
    """Whether it swings smoothly about zero, at 10 Hz or more."""
    with contextlib.suppress(InputError):
        values = column.stored()[:_ROWS]
        values = values[np.abs(values) < 1e30]
        crossings = np.count_nonzero(np.diff(values > 0))
        smooth = values[1:] @ values[:-1] > values @ values / 2
        return bool(smooth and crossings > max(2, 20 * len(values) / column.clock.rate))
    return False


def _join_records(recordings: Sequence[Recording], shifts: Mapping[str, float]) -> Recording:
    """A channel may always be called STEM:NAME, and must be where two records have its name."""
    first, stems = recordings[0], [each.path.stem for each in recordings]
    for stem, shift in shifts.items():
        if stem not in stems[1:] or not math.isfinite(shift):
            raise InputError(f"--shift {stem}: needs a record after the first, and seconds; {suggest(stem, stems[1:])}")
    if len(recordings) == 1:
        return first
    for number, each in enumerate(recordings[1:], 1):
        if fold(stems[number]) in map(fold, stems[:number]):
            raise InputError(f"{each.path}: another record is called '{stems[number]}' too; rename one")
        if each.sampled != first.sampled:
            waves, phasors = (each, first) if each.sampled else (first, each)
            raise InputError(f"{waves.path}: holds waveforms, and cannot be joined with the phasors of {phasors.path}")
    owners = Counter(
        name for each in recordings for name in {without_unit(c.name) for c in (*each.columns, *each.phasors)}
    )
    files, notes = [], list(first.notes)
    for each, stem in zip(recordings, stems, strict=True):
        offset_s = 0.0 if each is first else _clock_offset(first, each, shifts.get(stem))
        files.append(moved := _shifted_and_prefixed(each, offset_s, shifts.get(stem, 0.0), owners))
        if each is not first:
            early = moved.clock.start_s - first.clock.start_s
            notes.append(f"joined: {each.path}, {each.clock.rate:.8g} a second, starts {early:+z.6f} s from the first")
            notes += [f"{note} (in {each.path})" for note in each.notes]
    return replace(
        files[0],
        columns=tuple(column for each in files for column in each.columns),
        phasors=tuple(phasor for each in files for phasor in each.phasors),
        notes=tuple(notes),
        files=tuple(files),
    )


def _clock_offset(first: Recording, other: Recording, shift_s: float | None) -> float:
    """The time 0 of `other` on the clock of `first`. Of the ways to read two dates, the nearest is taken."""
    stem = other.path.stem
    if bool(first.epochs) != bool(other.epochs) and shift_s is None:
        dated, plain = (first, other) if first.epochs else (other, first)
        raise InputError(
            f"{plain.path}: counts plain seconds, while the clock of {dated.path} tells the time of day; "
            f"pass --shift {stem}=SECONDS with the time at which its count is 0"
        )
    apart = [
        (theirs - ours + _DAY_S // 2) % _DAY_S - _DAY_S // 2 if min(ours, theirs) < _DAY_S else theirs - ours
        for ours in first.epochs
        for theirs in other.epochs
    ]
    offset = float(min(apart, key=abs, default=0)) + (shift_s or 0)
    offset += other.clock.rounding_s - first.clock.rounding_s
    late = offset + other.clock.start_s - first.clock.start_s
    if not -other.clock.t[-1] < late < first.clock.t[-1]:
        zones = round(late / _ZONE_S) * _ZONE_S
        zoned = 0 < abs(zones) <= _DAY_S and -other.clock.t[-1] < late - zones < first.clock.t[-1]
        hint = f"by {abs(zones) / 3600:g} h, as time zones or daylight saving do" if zoned else "or the events do"
        raise InputError(
            f"{other.path}: has no time in common with {first.path}, as it starts {abs(late):,.3f} s "
            f"{'later' if late > 0 else 'earlier'}. The clocks disagree {hint}; to set one right, "
            f"pass --shift {stem}={(shift_s or 0) - (zones if zoned else late):.12g}"
        )
    return offset


def _shifted_and_prefixed(recording: Recording, offset_s: float, shift_s: float, owners: Counter[str]) -> Recording:
    prefix = f"{recording.path.stem}:"
    clocks = {
        clock: replace(clock, start_s=clock.start_s + offset_s, shift_s=shift_s)
        for clock in {recording.clock, *(each.clock for each in (*recording.columns, *recording.phasors))}
    }

    def named(name: str) -> str:
        return prefix + name if owners[without_unit(name)] > 1 else name

    def moved(column: Column) -> Column:
        names = (column.name, *column.aliases)
        return replace(
            column,
            name=named(column.name),
            aliases=(*names, *(f"{prefix}{each}" for each in (*names, column.number) if each)),
            group=prefix + column.group,
            parts=column.parts if column.nominal_hz else tuple(map(named, column.parts)),
            clock=clocks[column.clock],
        )

    columns, phasors = tuple(map(moved, recording.columns)), tuple(map(moved, recording.phasors))
    return replace(recording, clock=clocks[recording.clock], columns=columns, phasors=phasors)
