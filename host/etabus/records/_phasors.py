"""Makes complex phasors from pairs of columns, and works out whether their angles are in degrees or radians."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from etabus.common import Channel, InputError, Phasors, Reals, suggest

from ._channel_names import ANGLES, Pair, find_pairs, per_base_unit, split_unit
from ._nominal import frequency_columns
from ._recording import Column, Recording, columns_named

_ENDINGS = (("re", "im"), ("mag", "deg"), ("mag", "rad"))

_RADIANS, _DEGREES = 1.001 * math.tau, 360.1  # as far as a wrapped angle reaches
_FEWEST_ROWS = 20
_LAG_S, _LEAST_HZ = 0.2, 2e-3


def pair_columns(columns: Sequence[Column], side_by_side: bool) -> tuple[Column, ...]:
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
        shown = {_unit_by_values(b.values(), a.values()) for _, a, b, pair in found if pair.form is None} - {None}
        return shown.pop() if len(shown) == 1 else None

    offsets = functools.cache(lambda: frequency_columns(columns))
    return tuple(
        replace(_phasor(name, first, second, pair.form, offsets, agreed), unit=pair.unit or first.unit, number=0)
        for name, first, second, pair in found
    )


def phasor_named(recording: Recording, name: str, channel: Channel | None = None) -> Column:
    """By the columns that `channel` gives; or by `name` with the standard endings; or by the name of a pair."""
    columns = recording.columns
    given = channel.columns if channel else {}
    present = {end: f"{name}_{end}" for pair in _ENDINGS for end in pair if columns_named(f"{name}_{end}", columns)}
    for ends in _ENDINGS:
        if set(ends) <= set(given or present):
            first, second = (recording.find((given or present)[end], columns, "column") for end in ends)
            if first.clock is not second.clock:
                raise InputError(f"{recording.path}: '{first.name}' and '{second.name}' are of different records")
            offsets = functools.partial(frequency_columns, [each for each in columns if each.clock is first.clock])
            return _phasor(name, first, second, ends[1], offsets, mapped=bool(given))
    for ends in () if columns_named(name, recording.phasors) else _ENDINGS:
        if have := set(present).intersection(ends):
            there, absent = present[have.pop()], next(f"{name}_{end}" for end in ends if end not in present)
            advice = suggest(absent, (each.name for each in columns if each not in columns_named(there, columns)))
            raise InputError(f"{recording.path}: has '{there}' but no column '{absent}'; {advice}")
    if not recording.phasors:
        listed = ", ".join(each.name for each in columns[:12])
        raise InputError(f"{recording.path}: no channel '{name}', such as {name}_re with {name}_im, among {listed}")
    return recording.find(name, recording.phasors, "channel")


def _heading(column: Column) -> str:
    """The name with all else that tells the halves of a phasor apart. COMTRADE marks them in the phase, as "Am"."""
    half = {"m": "mag", "a": "angle", "r": "re", "i": "im"}.get(column.phase[1:])
    name = f"{column.name} {column.phase[0]} {half}" if half and column.phase[0] in "ABC+-0" else column.name
    return name if split_unit(name)[1] or not column.unit else f"{name} [{column.unit}]"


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
            return _unit_by_frequency(second.values(), column.values() - nominal_hz, first.clock.rate)
        return None

    @functools.cache
    def form() -> str:
        unit = stated or by_frequency() or _unit_by_values(second.values(), first.values()) or agreed()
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
        if stated in ANGLES and (cause := _unit_conflict(b, stated, by_frequency(), mapped)):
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


def _unit_by_values(angles: Reals, magnitudes: Reals) -> str | None:
    """The unit that angles show by where they wrap, or by a first value too large for wrapped radians; else None."""
    known = angles[np.abs(angles) < 1e9]
    if not known.size:
        return None
    reach, jumps = np.abs(known).max(), np.abs(np.diff(known))
    if reach <= _RADIANS:
        return "rad" if (np.abs(jumps - math.tau) < 0.1 * math.tau).any() else None
    if reach <= _DEGREES and (jumps > 300).any():
        return "deg"
    # A phasor's noise is as large across it as along it, so it is 57 times that in degrees.
    with np.errstate(all="ignore"):
        noise = _noise(angles) / _noise(np.log(np.abs(magnitudes)))
    in_range = known.min() >= -180.1 and known.max() <= (_DEGREES if known.min() >= 0 else 180.1)
    if reach <= _DEGREES and abs(known[0]) > _RADIANS and not 0.3 < noise < 3 and (in_range or 15 < noise < 1e3):
        return "deg"
    return None


def _unit_by_frequency(angles: Reals, offset_hz: Reals, rate: float) -> str | None:
    """The unit in which the angle turns as fast as the record's own frequency says."""
    lag = max(round(_LAG_S * rate), 1)
    cycles = np.cumsum(np.nan_to_num(offset_hz)) / rate
    turned = cycles[lag:] - cycles[:-lag]
    off_nominal = (np.abs(turned) > _LEAST_HZ * lag / rate) & (np.abs(turned) < 0.4)  # with more, it wraps each time
    with np.errstate(invalid="ignore"):
        per_cycle = (angles[lag:] - angles[:-lag])[off_nominal] / turned[off_nominal]
    for unit, turn in (("deg", 360), ("rad", math.tau)):
        if np.count_nonzero(np.abs(per_cycle / turn - 1) < 0.3) > max(len(per_cycle) / 2, _FEWEST_ROWS):
            return unit
    return None


def _unit_conflict(angles: Reals, unit: str, by_frequency: str | None, mapped: bool) -> str | None:
    """Why the values cannot be in the stated `unit`, or None. It is `mapped` if a bus file gives it."""
    angles = angles[np.abs(angles) < 1e9]
    reach = np.abs(angles).max(initial=0)
    given, other = ("degrees", "radians") if unit == "deg" else ("radians", "degrees")
    if by_frequency not in (None, unit):
        return f"is given in {given}, but turns with the frequency column as {other} do; name it as {other}"
    if (reach <= _RADIANS and _wraps(angles, math.tau)) if unit == "deg" else _wraps(angles, 360) and reach > _RADIANS:
        return f"is given in {given}, but wraps by {'2π' if unit == 'deg' else 360} as {other} do; name it as {other}"
    if unit == "rad" and not (mapped or by_frequency) and reach <= _DEGREES and np.abs(angles[:1]).sum() > _RADIANS:
        return (
            f"is given in radians, but starts at {angles[0]:.6g} as degrees would; name it as degrees, "
            "or, for unwrapped radians, give it as rad under [channels] in a bus file"
        )
    return None


def _noise(values: Reals) -> np.float64:
    third = np.abs(np.diff(values, 3))
    third = third[np.isfinite(third)]
    return np.float64(np.median(third) if len(third) >= _FEWEST_ROWS else math.nan)


def _wraps(angles: Reals, turn: float) -> bool:
    """Whether they leap by one turn, from one end of its range to the other, and go on as they went before."""
    low, high = (0, turn) if angles.min(initial=0) >= 0 else (-turn / 2, turn / 2)
    if len(angles) < 3 or angles.min() < 1.001 * low or angles.max() > 1.001 * high:
        return False
    steps = np.diff(angles)
    unwrapped = (steps + turn / 2) % turn - turn / 2
    smooth = np.abs(np.diff(unwrapped)) < turn / 300
    return bool(((np.abs(steps[1:]) > turn / 2) & smooth).any())
