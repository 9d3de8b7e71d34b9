"""Pairs of columns as complex numbers."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from etabus.common import Channel, InputError, Phasors, suggest

from ._angles import contradiction, evident_unit, unit_by_frequency
from ._names import ANGLES, Pair, find_pairs, per_base_unit, split_unit
from ._nominal import frequency_columns
from ._recording import Column, Recording, called

_ENDINGS = (("re", "im"), ("mag", "deg"), ("mag", "rad"))


def paired(columns: Sequence[Column], side_by_side: bool) -> tuple[Column, ...]:
    """The phasors that the names show; and with `side_by_side`, each magnitude that is followed by an angle."""
    by_heading = {_heading(each): each for each in columns if not each.status}
    pairs = find_pairs(list(by_heading))
    found = [(name, by_heading[pair.first], by_heading[pair.second], pair) for name, pair in pairs.items()]
    taken = {column for _, *both, _ in found for column in both}
    for first, second in itertools.pairwise(columns if side_by_side else ()):
        sized = per_base_unit(first.unit, "V") or per_base_unit(first.unit, "A")
        if sized and (form := split_unit(f"[{second.unit}]")[1]) in ANGLES and taken.isdisjoint((first, second)):
            found.append((split_unit(first.name)[0], first, second, Pair(first="", second="", form=form, unit=None)))

    @functools.cache
    def agreed() -> str | None:
        shown = {evident_unit(b.values(), a.values()) for _, a, b, pair in found if pair.form is None} - {None}
        return shown.pop() if len(shown) == 1 else None

    offsets = functools.cache(lambda: frequency_columns(columns))
    return tuple(
        replace(_phasor(name, first, second, pair.form, offsets, agreed), unit=pair.unit or first.unit, number=0)
        for name, first, second, pair in found
    )


def _heading(column: Column) -> str:
    """The name with all else that tells the halves of a phasor apart. COMTRADE marks them in the phase, as "Am"."""
    half = {"m": "mag", "a": "angle", "r": "re", "i": "im"}.get(column.phase[1:])
    name = f"{column.name} {column.phase[0]} {half}" if half and column.phase[0] in "ABC+-0" else column.name
    return name if split_unit(name)[1] or not column.unit else f"{name} [{column.unit}]"


def phasor_named(recording: Recording, name: str, channel: Channel | None = None) -> Column:
    """By the columns that `channel` gives; or by `name` with the standard endings; or by the name of a pair."""
    columns = recording.columns
    given = channel.columns if channel else {}
    present = {end: f"{name}_{end}" for pair in _ENDINGS for end in pair if called(f"{name}_{end}", columns)}
    for ends in _ENDINGS:
        if set(ends) <= set(given or present):
            first, second = (recording.find((given or present)[end], columns, "column") for end in ends)
            if first.clock is not second.clock:
                raise InputError(f"{recording.path}: '{first.name}' and '{second.name}' are of different records")
            offsets = functools.partial(frequency_columns, [each for each in columns if each.clock is first.clock])
            return _phasor(name, first, second, ends[1], offsets, mapped=bool(given))
    for ends in () if called(name, recording.phasors) else _ENDINGS:
        if have := set(present).intersection(ends):
            there, absent = present[have.pop()], next(f"{name}_{end}" for end in ends if end not in present)
            advice = suggest(absent, (each.name for each in columns if each not in called(there, columns)))
            raise InputError(f"{recording.path}: has '{there}' but no column '{absent}'; {advice}")
    if not recording.phasors:
        listed = ", ".join(each.name for each in columns[:12])
        raise InputError(f"{recording.path}: no channel '{name}', such as {name}_re with {name}_im, among {listed}")
    return recording.find(name, recording.phasors, "channel")


def _phasor(
    name: str,
    first: Column,
    second: Column,
    stated: str | None,
    offsets: Callable[[], dict[Column, float]],
    agreed: Callable[[], str | None] = lambda: None,
    mapped: bool = False,
) -> Column:
    """`stated` is "im", "deg", "rad" or None. An angle that shows no unit takes the one that the others `agreed` on."""

    @functools.cache
    def by_frequency() -> str | None:
        for column, nominal_hz in offsets().items():
            return unit_by_frequency(second.values(), column.values() - nominal_hz, first.clock.rate)
        return None

    @functools.cache
    def form() -> str:
        unit = stated or by_frequency() or evident_unit(second.values(), first.values()) or agreed()
        return "re/im" if unit == "im" else f"mag/{unit or 'angle'}"

    def stored() -> Phasors:
        a, b = first.values(), second.values()
        place = f"{first.clock.path}: column '{second.name}'"
        if form() == "mag/angle":
            raise InputError(
                f"{place}: neither its header nor its values tell degrees from radians; rename it "
                f"'{second.name} [deg]' or '{second.name} [rad]', or say which under [channels] in a bus file"
            )
        if {stated, second.unit} == set(ANGLES):
            raise InputError(f"{place} is in {second.unit}, but the channel {name} is given in {stated}")
        if stated in ANGLES and (cause := contradiction(b, stated, by_frequency(), mapped)):
            raise InputError(f"{place} {cause}")
        phasor = np.empty(len(a), np.complex128)
        if stated == "im":
            phasor.real, phasor.imag = a, b
        else:
            angle = np.radians(b) if form() == "mag/deg" else b
            with np.errstate(invalid="ignore"):
                phasor.real, phasor.imag = a * np.cos(angle), a * np.sin(angle)
            phasor[np.isinf(a) | np.isinf(b)] = np.inf  # out of range, which is not the same as missing
            phasor[(np.abs(b) > 1e15) & np.isfinite(b)] = complex(np.nan, np.nan)  # an instrument's mark, as 9.91e37
        phasor[np.isnan(a) | np.isnan(b)] = complex(np.nan, np.nan)
        return phasor

    parts = (first.name, second.name)
    return replace(first, name=name, aliases=(), stored=stored, gain=1.0, offset=0.0, parts=parts, form=form)
