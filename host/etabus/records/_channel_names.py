"""Parses a channel's heading: its name, its unit, and the other column with which it makes a phasor."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from etabus.common import fold

_SPELLINGS = {
    "s": "s sec secs second seconds с сек",
    "ms": "ms msec millis millisecond milliseconds мс",
    "us": "us µs usec micros microsecond microseconds мкс",
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "min": "min minute minutes",
    "h": "h hour hours",
    "deg": "deg degs degree degrees ° º град",
    "rad": "rad rads radian radians рад",
    "V": "v volt volts vrms в",
    "kV": "kv kvrms кв kв",
    "mV": "mv мв",
    "A": "a amp amps ampere amperes arms а",
    "kA": "ka ка",
    "pu": "pu p.u. p.u",
    "Hz": "hz гц",
}
_UNITS = {word.casefold(): unit for unit, words in _SPELLINGS.items() for word in words.split()}
_SEPARATORS = " _-:.,/"
ANGLES = ("deg", "rad")
_SIZES = {"V": {"V": 1.0, "kV": 1e3, "mV": 1e-3}, "A": {"A": 1.0, "kA": 1e3}}
_QUANTITIES = {
    "voltage": ("V", r"volt|(?<![a-z])[vu](?:[abcrstylnp][abcgnpe]?|pos)?(?![a-z])"),
    "current": ("A", r"curr|(?<![a-z])i(?:[abcrstylnp][abcnp]?|pos)?(?![a-z])"),
}

# The words for the two halves of a phasor. The last two are for PSS/E, and for VM/VA, IM/IA and the like.
_HALVES = (
    ("real|re", "imaginary|imag|im"),
    ("magnitude|magn|mag|amplitude|abs|rms", "angle|ang|phase|arg"),
    ("magnitude|magn|mag|amplitude|abs|rms", "phase[ _-]?ang(?:le)?"),
    ("volt", "angl"),
    ("(?<=[viu])m", "(?<=[viu])a"),
)


@dataclass(frozen=True, kw_only=True)
class Pair:
    """Two headings that hold a phasor. `form` is "im", "deg", "rad", or None for an angle of unstated unit."""

    first: str
    second: str
    form: str | None
    unit: str | None = None


def unit_of(word: str) -> str | None:
    """The usual symbol of a unit, from any of its spellings."""
    return _UNITS.get(word.strip(" []()").casefold())


def split_unit(heading: str) -> tuple[str, str | None]:
    """A heading without the unit at its end, and that unit: "Va [kV]", "Va (kV)", "Va KV" or "Va_kV"."""
    found = re.fullmatch(r"(.*)[\[(]([^\[(]*)[\])]", heading) or re.fullmatch(r"(.*)[ _/]([^ _/]+)", heading)
    if found and (unit := unit_of(found[2])):
        return found[1].rstrip(_SEPARATORS), unit
    return heading, None


def without_unit(name: str) -> str:
    """A folded name without any unit in brackets."""
    return fold(split_unit(name)[0] if name.endswith(("]", ")")) else name)


def heading_unit(heading: str) -> str:
    """The unit that a column's heading states. A lone letter at its end is a phase, unless it is V."""
    return "" if re.search(r"[ _][^\W\dvV]$", heading) else split_unit(heading)[1] or ""


def per_base_unit(unit: str, base: str) -> float | None:
    """The volts ("V") or amperes ("A") in one of this unit, if it is of that kind."""
    return _SIZES[base].get(unit_of(unit) or "")


def quantity(name: str, unit: str) -> str | None:
    """Voltage or current: by the unit, or where that says nothing, by a word such as V1, Ia or Voltage in the name."""
    for kind, (base, words) in _QUANTITIES.items():
        if (
            re.search(words, fold(name))
            if unit_of(unit) == "pu" or fold(unit) in ("", "none")
            else per_base_unit(unit, base)
        ):
            return kind
    return None


def matching(name: str, headings: Sequence[str]) -> list[int]:
    """Where `name` is: as spelt; failing that, in any letter case; failing that, with a unit in brackets."""
    for spell in (str, fold, without_unit):
        wanted = name if spell is str else fold(name)
        if found := [index for index, heading in enumerate(headings) if spell(heading) == wanted]:
            return found
    return []


def find_pairs(headings: Sequence[str]) -> dict[str, Pair]:
    """The phasors by name, in the file's order: columns whose headings differ only in the half that they name."""
    pairs: dict[str, Pair] = {}
    taken: set[str] = set()
    for first_words, second_words in _HALVES:
        seconds: dict[str, tuple[str, str | None]] = {}
        for heading in headings:
            for name, unit in _stems(heading, second_words, ANGLES):
                seconds.setdefault(fold(name), (heading, unit))
        for heading in headings:
            for name, unit in _stems(heading, first_words, ("V", "kV", "A", "kA", "pu")):
                second, angle = seconds.get(fold(name), (heading, None))
                if second != heading and name not in pairs and unit not in ANGLES and not {heading, second} & taken:
                    form = "im" if first_words == _HALVES[0][0] else angle if angle in ANGLES else None
                    pairs[name] = Pair(first=heading, second=second, form=form, unit=unit)
                    taken |= {heading, second}
    order = {heading: index for index, heading in enumerate(headings)}
    return dict(sorted(pairs.items(), key=lambda item: order[item[1].first]))


def _stems(heading: str, words: str, telling_units: tuple[str, ...]) -> Iterator[tuple[str, str | None]]:
    """The names that a heading may give its phasor, each with the unit, if it holds one of `words`.

    The whole heading is tried before the one without a unit, since the A of "Mag A" may be a phase.
    """
    short, unit = split_unit(heading)
    for text, text_unit in ([(heading, None)] if heading[-2:-1] in " _" else []) + [(short, unit)]:
        if found := re.fullmatch(rf"(.*)(?:{words})(?![a-z])(.*)", text, re.IGNORECASE):
            yield (found[1].rstrip(_SEPARATORS) + found[2]).strip(_SEPARATORS) or "phasor", text_unit
    if unit in telling_units and words in _HALVES[1]:  # "V8_deg" needs no word for angle
        yield short or "phasor", unit
