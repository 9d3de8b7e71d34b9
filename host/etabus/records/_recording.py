"""What every format is decoded into: named columns of numbers, each with a unit and a clock."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, Reals, fold, suggest

from ._channel_names import matching

_HOLE = 1.5  # steps


@dataclass(frozen=True, kw_only=True, eq=False)
class Clock:
    """When the rows of one file, or of one stream in it, were measured."""

    path: Path
    t: Reals  # seconds from the first row
    rate: float  # of most rows
    column: str  # where the time came from
    kind: str
    start_s: float = 0.0  # the first row's time in the recording
    rounding_s: float = 0.0  # how much later than that the other stamps show it to be
    periods: Reals | None = None  # from each row to the next, if the rate changes
    stamps: Reals | None = None  # the times as the file gave them, rounding and all
    counted: bool = False  # the source numbers its rows, so each lies exactly on the rate
    shift_s: float = 0.0  # what the user has added, to set the clock right
    repeats: int = 0  # rows that were dropped
    place: Callable[[int], str] = "row {}".format

    @property
    def steps(self) -> Reals:
        """The sampling periods from each row to the next."""
        return np.diff(self.t) * self.rate if self.periods is None else np.diff(self.t) / self.periods

    @property
    def holes(self) -> NDArray[np.bool_]:
        """The steps in which rows are absent."""
        return self.steps > _HOLE


@dataclass(frozen=True, kw_only=True, eq=False)
class Column:
    """One channel. `stored` reads it, with NaN where missing, and `gain` * stored + `offset` is its primary value."""

    name: str
    clock: Clock
    stored: Callable[[], NDArray[Any]]
    number: int = 0
    unit: str = ""
    phase: str = ""
    circuit: str = ""
    group: str = ""  # how the names of its station or its file begin, as "North/" or "east:"
    aliases: tuple[str, ...] = ()
    status: bool = False  # it can only be a switch's state
    gain: float = 1.0
    offset: float = 0.0
    skew_s: float = 0.0
    ratio: float | None = None  # primary over secondary, if stated
    secondary: bool = False
    # For a phasor: the names that it is made of, "re/im", "mag/deg" or "mag/rad", and what its PMU states.
    parts: tuple[str, ...] = ()
    form: Callable[[], str] = lambda: "re/im"
    nominal_hz: float = 0.0
    window_s: float = 0.0

    def values(self) -> NDArray[Any]:
        return self.stored() if (self.gain, self.offset) == (1, 0) else self.gain * self.stored() + self.offset

    def error(self, row: int, cause: str) -> InputError:
        """The error for one value."""
        return InputError(f"{self.clock.path}: {self.clock.place(row)}, column '{self.name}': {cause}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One record, or several on the time of the first. `columns` are real, and `phasors` complex."""

    clock: Clock
    columns: tuple[Column, ...]
    phasors: tuple[Column, ...] = ()
    sampled: bool = False  # it holds waveforms
    epochs: tuple[Fraction, ...] = ()  # its time 0 in seconds since 1970, by each way to read the date
    nominal_hz: float = 0.0  # 0 if unstated
    notes: tuple[str, ...] = ()
    facts: Mapping[str, object] = field(default_factory=dict)  # what else its format states, for `inspect`
    files: tuple[Recording, ...] = ()  # each of several

    @property
    def path(self) -> Path:
        return self.clock.path

    @functools.cached_property
    def signals(self) -> tuple[Column, ...]:
        """Whatever may be a voltage or a current: its waveforms, or else its phasors."""
        return tuple(each for each in self.columns if not each.status) if self.sampled else self.phasors

    def find(self, given: str | int, among: Sequence[Column], kind: str) -> Column:
        """The one column that has this name, or else this other name or number."""
        found = columns_named(given, among)
        if not found:
            raise InputError(f"{self.path}: no {kind} {given!r}; {suggest(str(given), (each.name for each in among))}")
        if len({each.group for each in found}) > 1:
            listed = " or ".join(f"'{each.name}'" for each in found[:6])
            raise InputError(f"{self.path}: '{given}' could be {listed}; give the whole name")
        if len(found) > 1:
            numbers = " or ".join(str(each.number) for each in found[:12])
            advice = f"give its number: {numbers}" if self.sampled else "rename one"
            raise InputError(f"{found[0].clock.path}: {len(found)} {kind}s are named '{given}'; {advice}")
        return found[0]


def columns_named(given: str | int, among: Sequence[Column]) -> list[Column]:
    """The columns that `given` may mean."""
    if isinstance(given, str):
        if places := matching(given, [each.name for each in among]):
            return [among[place] for place in places]
        others = [(each, alias) for each in among for alias in each.aliases]
        if places := matching(given, [alias for _, alias in others]):
            return list(dict.fromkeys(others[place][0] for place in places))
    return [each for each in among if each.number and str(each.number) == fold(str(given))]
