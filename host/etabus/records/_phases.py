"""The phases of one voltage or current, waveforms or phasors alike: naming them, reading them and judging them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Channel, InputError

from ._level import BALANCED, Level, phasor_level, waveform_level
from ._names import fold, unit_of
from ._phasors import phasor_named
from ._recording import Clock, Column, Recording, called
from ._resample import Resampler
from ._rows import Rows

Grid = Resampler | Rows

_MAX_SKEW_S = 0.1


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

    def read(self, grid: Grid) -> NDArray[Any]:
        """Phases a, b and c in three columns, or a single phase in one, in primary values."""
        waves = [-grid.take(each) if at in self.negated else grid.take(each) for at, each in enumerate(self.columns)]
        if self.between:  # the zero sequence is not in them, and is taken as 0
            with np.errstate(invalid="ignore", over="ignore"):
                ab, bc, ca = waves if len(waves) == 3 else (*waves, -waves[0] - waves[1])
                waves = [(ab - ca) / 3, (bc - ab) / 3, (ca - bc) / 3]
        return np.column_stack([waves[0], *waves[:0:-1]] if self.acb else waves)

    def level(self, grid: Grid) -> Level | None:
        """None if they are never live."""
        values = self.read(grid)
        return phasor_level(values) if isinstance(grid, Rows) else waveform_level(values, grid.per_cycle, self.columns)

    def mended(self, grid: Grid, level: Level) -> tuple[Phases, Level] | None:
        """With one of three negated, if that makes an unbalanced set a balanced one."""
        for at in range(3) if level.balance < BALANCED and len(self.columns) == 3 else ():
            form = replace(self, negated=self.negated ^ {at})
            if (found := form.level(grid)) and found.speed and found.balance > BALANCED and found.rms > level.rms:
                return form, found
        return None


def grid_for(recording: Recording, channels: Sequence[Phases], nominal_hz: float, lead: Clock | None = None) -> Grid:
    """The times for these channels: by default those of the first one."""
    columns = [column for each in channels for column in each.columns]
    for column in columns:
        if abs(column.skew_s) > _MAX_SKEW_S:
            cause = f"has a skew of {column.skew_s:g} s; the limit is {_MAX_SKEW_S}"
            raise InputError(f"{column.clock.path}: '{column.name}' {cause}")
        if column.nominal_hz not in (0, nominal_hz):
            cause = f"measures against {column.nominal_hz:g} Hz, but the nominal frequency is given as {nominal_hz:g}"
            raise InputError(f"{column.clock.path}: '{column.name}' {cause}")
    return (Resampler if recording.sampled else Rows)(lead or columns[0].clock, columns, nominal_hz)


def labelled(recording: Recording, sets: dict[tuple[Column, ...], bool]) -> list[Phases]:
    """Each member by its name, or by its number where the name would not pick it alone in `--voltage`."""
    counts = Counter(each.name for each in recording.signals)

    def label(column: Column) -> str | int:
        if not column.number or (column.name and counts[column.name] == 1 and "," not in column.name):
            return column.name
        return f"{column.clock.path.stem}:{column.number}" if recording.files else column.number

    return [Phases(columns=each, labels=tuple(map(label, each)), between=between) for each, between in sets.items()]


def phases_named(recording: Recording, name: str, channel: Channel) -> Phases:
    """What a bus's entry lists; or else the channel called `name`, the phases that it joins by commas or begins."""
    signals, given = recording.signals, channel.waveforms
    if not given and recording.sampled and not channel.columns:
        spellings = (tuple(f"{name}{joint}{phase}" for phase in "abc") for joint in ("", "_", " "))
        given = next((names for names in (*spellings, (name,)) if all(called(each, signals) for each in names)), ())
    if not given and name.count(",") == 2 and not (channel.columns or called(name, signals)):
        given = tuple(part.strip() for part in name.split(","))
    if not given and recording.sampled:
        listed = ", ".join(each.name for each in signals[:12]) + ", ..." * (len(signals) > 12)
        cause = f"holds waveforms, so {name} needs abc = [...] under [channels] in the bus file"
        raise InputError(f"{recording.path}: {cause}; its channels are {listed}")
    if not given:
        return Phases(columns=(phasor_named(recording, name, channel),), labels=(name,))
    columns: list[Column] = []
    labels, negated = [], set()
    for at, label in enumerate(given):
        if isinstance(label, str) and label.startswith("-") and not called(label, signals):
            label = label[1:]
            negated.add(at)
        near = called(label, [each for each in signals if columns and each.group == columns[0].group])
        if recording.sampled or near or called(label, signals):
            columns.append(recording.find(label, near or signals, "analog channel" if recording.sampled else "channel"))
        else:
            columns.append(phasor_named(recording, str(label)))
        labels.append(columns[-1].name if fold(columns[-1].name) == fold(str(label)) else label)
    if len(set(columns)) < len(columns):
        raise InputError(f"{recording.path}: {', '.join(map(str, given))} name the same channel twice")
    if len({unit_of(each.unit) or fold(each.unit) for each in columns if each.unit or recording.sampled}) > 1:
        listed = ", ".join(f"'{each.name}' in {each.unit or 'no unit'}" for each in columns)
        raise InputError(f"{recording.path}: the phases of one channel need the same unit, but these are {listed}")
    between, acb = bool(channel.line_to_line), channel.rotation == "acb"
    return Phases(columns=tuple(columns), labels=tuple(labels), negated=frozenset(negated), between=between, acb=acb)


def level_notes(name: str, level: Level, nominal_hz: float | None) -> list[str]:
    """If the voltage has much of the other sequence, or is far from `nominal_hz`."""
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
