"""Where a record holds a channel."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from ._checks import LARGEST, check_choice, check_names, check_number
from ._errors import InputError

Rotation = Literal["abc", "acb"]


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The columns that hold one phasor: `re` and `im`, or `mag` with `deg` or `rad`. `scale` gives per unit.

    With no columns, they are found by the channel's name. A negative `scale` reverses the phasor.

    A sampled record has waveforms in their place, each given by its name or its number: `abc` with three or one, or
    `line_to_line` for ab, bc and optionally ca. With `rotation` "acb", phases b and c are exchanged as they are read.
    In a record of phasors, `abc` names three of them, for their positive sequence.
    """

    re: str | None = None
    im: str | None = None
    mag: str | None = None
    deg: str | None = None
    rad: str | None = None
    abc: tuple[str | int, ...] | None = None
    line_to_line: tuple[str | int, ...] | None = None
    rotation: Rotation = "abc"
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_names(self, optional=("re", "im", "mag", "deg", "rad"))
        if (keys := tuple(self.columns)) not in ((), ("re", "im"), ("mag", "deg"), ("mag", "rad")):
            raise InputError(f"a channel needs re and im, mag and deg, or mag and rad; this has {', '.join(keys)}")
        if len(set(self.columns.values())) == 1:
            raise InputError(f"{' and '.join(keys)} name the same column")
        check_number("scale", self.scale, -LARGEST, LARGEST)
        if self.scale == 0:
            raise InputError("scale: cannot be 0")
        check_choice("rotation", self.rotation, get_args(Rotation))
        self._check_waveforms("abc", (1, 3), "three channels, for phases a, b and c, or one for a single phase")
        self._check_waveforms("line_to_line", (2, 3), "two or three channels, for ab, bc and optionally ca")
        if sum(map(bool, (self.columns, self.abc, self.line_to_line))) > 1:
            raise InputError("a channel takes only one of abc, line_to_line and a pair of columns")
        if self.rotation != "abc" and not self.waveforms:
            raise InputError("rotation: is allowed only with abc or line_to_line")

    def _check_waveforms(self, key: str, counts: tuple[int, ...], wanted: str) -> None:
        if (given := getattr(self, key)) is None:
            return
        if not isinstance(given, list | tuple) or len(given) not in counts:
            raise InputError(f"{key}: must list {wanted}")
        for item in given:
            if not (item.strip() if isinstance(item, str) else type(item) is int and item > 0):
                raise InputError(f"{key}: {item!r} is neither a channel's name nor its number, from 1")
            if given.count(item) > 1:
                raise InputError(f"{key}: has {item!r} twice; give channels that share a name by their numbers")
        object.__setattr__(self, key, tuple(given))

    @property
    def waveforms(self) -> tuple[str | int, ...]:
        """The sampled channels that are given, in either form."""
        return self.abc or self.line_to_line or ()

    @property
    def columns(self) -> dict[str, str]:
        """The columns that are given, by the part that each holds."""
        parts = {"re": self.re, "im": self.im, "mag": self.mag, "deg": self.deg, "rad": self.rad}
        return {part: column for part, column in parts.items() if column is not None}


def check_channels(channels: Mapping[str, Channel], used: Sequence[str]) -> None:
    """Spare entries are allowed, but not one that looks meant for a channel that has none."""
    unlisted = {name.casefold(): name for name in used if name not in channels}
    owners: dict[tuple[str | int, ...], str] = {}
    for name, channel in channels.items():
        columns = channel.waveforms or tuple(channel.columns.values())
        if name not in used:
            if near := difflib.get_close_matches(name.casefold(), unlisted, n=1, cutoff=0.7):
                raise InputError(f"[channels], {name}: the bus does not use it; did you mean '{unlisted[near[0]]}'?")
        elif columns and owners.setdefault(columns, name) != name:
            raise InputError(f"[channels], {name}: has the same columns as {owners[columns]}")
