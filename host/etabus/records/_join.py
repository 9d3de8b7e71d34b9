"""Several records as one: their names kept apart, and their clocks put on the time of the first."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from etabus.common import InputError, suggest

from ._names import bare, fold
from ._recording import Column, Recording

_DAY_S, _ZONE_S = 86_400, 900


def join(recordings: Sequence[Recording], shifts: Mapping[str, float]) -> Recording:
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
    owners = Counter(name for each in recordings for name in {bare(c.name) for c in (*each.columns, *each.phasors)})
    files, notes = [], list(first.notes)
    for each, stem in zip(recordings, stems, strict=True):
        offset_s = 0.0 if each is first else _offset(first, each, shifts.get(stem))
        files.append(moved := _moved(each, offset_s, shifts.get(stem, 0.0), owners))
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


def _offset(first: Recording, other: Recording, shift_s: float | None) -> float:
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


def _moved(recording: Recording, offset_s: float, shift_s: float, owners: Counter[str]) -> Recording:
    prefix = f"{recording.path.stem}:"
    clocks = {
        clock: replace(clock, start_s=clock.start_s + offset_s, shift_s=shift_s)
        for clock in {recording.clock, *(each.clock for each in (*recording.columns, *recording.phasors))}
    }

    def named(name: str) -> str:
        return prefix + name if owners[bare(name)] > 1 else name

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
