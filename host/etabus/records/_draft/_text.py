"""The text of a first bus file: one that runs as it stands, and shows where the network's data go."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import tomli_w

from etabus.common import printable

from .._per_unit import AMPERES, VOLTS, Base
from .._phases import Phases
from ._line_fit import Line

_SAME_LEVEL = 1.25  # voltages within this ratio share a base
_NOT_PER_UNIT = 30  # a current


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A line of [channels]. `size` is its live magnitude in `unit`, and `factor` what its `keys` multiply that by."""

    name: str
    phases: Phases
    unit: str | None
    size: float | None
    voltage: bool
    role: str | None = None
    keys: Mapping[str, str | float] = field(default_factory=dict)
    factor: float = 1.0
    remark: str = ""

    @property
    def kv(self) -> float | None:
        """The voltage between lines, with the digits that make its size 1 pu."""
        kv = (self.size or 0) * VOLTS.get(self.unit or "", 0) / VOLTS["kV-LL"]
        return float(f"{kv:.9g}") if 1e-3 <= kv <= 2e3 else None

    @property
    def ohms(self) -> float | None:
        return Base(kv=self.kv).ohms if self.kv else None

    def negated(self) -> Entry:
        return replace(self, keys={**self.keys, "scale": -float(self.keys.get("scale", 1))})


def scaled(entry: Entry, own: Entry) -> Entry:
    """With the unit or the scale that gives per unit, on the base of the bus's `own` voltage."""
    unit, size, own_size = entry.unit or "", entry.size or 1, own.size or 1
    if entry.kv:
        kv = own.kv if own.kv and _same_level(entry.kv, own.kv) else entry.kv
        return replace(
            entry, keys={"unit": unit, **({} if kv == own.kv else {"kv": kv})}, factor=VOLTS[unit] / Base(kv=kv).volts
        )
    if unit in AMPERES and own.kv:
        return replace(entry, keys={"unit": unit}, factor=AMPERES[unit] / Base(kv=own.kv).amperes)
    if (
        not own.kv
        and _same_level(own_size, 1)
        and unit not in AMPERES
        and (_same_level(size, 1) if entry.voltage else size < _NOT_PER_UNIT)
    ):
        size, remark = own_size, "taken to be in per unit, with one scale for all so that the row still holds"
    elif entry.size:
        size = own_size if entry.voltage and not own.kv and _same_level(size, own_size) else size
        remark = "the scale makes its usual size about 1 pu"
    else:
        return replace(entry, remark="needs a unit or a scale, unless it is in per unit")
    scale = min(max(float(f"{1 / size:.9g}"), 1e-30), 1e9)
    return replace(entry, keys={"scale": scale} if scale != 1 else {}, factor=scale, remark=remark)


def draft_text(
    source: str,
    head: Mapping[str, object],
    why: Sequence[str],
    window_s: float | None,
    entries: Sequence[Entry],
    lines: Sequence[Line],
    notes: Sequence[str],
) -> str:
    """The first of `entries` is the bus's own voltage, and `why` says how the nominal frequency was settled."""
    own = entries[0]
    neighbor, current = (
        next((each.name for each in entries if each.role == role), role.upper()) for role in ("neighbor", "current")
    )
    reason = "".join(re.sub(r"^nominal: \S+ Hz,? |;.*", "", note) for note in why)
    text = [
        f"# Drafted from {printable(source)}."
        + " As it stands, the estimate rests on the local voltage alone." * (not lines)
    ]
    text += [
        f"{key} = {_toml(value)}" + f"  # {printable(reason)}" * bool(reason and key == "nominal_hz")
        for key, value in head.items()
    ]
    total = len({line.current for line in lines}) == 1
    text += [f"voltage = {_toml(own.name)}"]
    if total or not lines:
        key = f"current = {_toml(lines[0].current)}" if total else f"# current = {_toml(current)}"
        text.append(f"{key}  # the total from this bus into the branches below")
    if window_s is not None:
        remark = "  # two cycles, assumed; put the length of the PMU's filter here" * (
            not own.phases.columns[0].window_s
        )
        text += ["", "[measurement]", f"window_s = {window_s!r}{remark}"]
    if own.kv:
        text += [
            "",
            "[base]",
            f"kv = {own.kv:.9g}  # between lines, if the record is phase to neutral; put the rated value here",
            "mva = 100",
        ]
    keys, scales = (
        (("r_ohm", "x_ohm", "b_us"), (own.ohms, own.ohms, 1e6 / own.ohms)) if own.ohms else ("rxb", (1, 1, 1))
    )
    text += ["", *(f"# {part}" for note in notes for part in textwrap.wrap(printable(note), 110))]
    for line in lines:
        text += [
            "[[branch]]",
            f"neighbor = {_toml(line.neighbor)}",
            *[f"current = {_toml(line.current)}"] * (not total),
        ]
        text += [
            *(
                f"{key} = {float(f'{value * scale:.6g}')!r}"
                for key, value, scale in zip(keys, line.values, scales, strict=True)
            ),
            "",
        ]
    if not lines:
        text += [
            "# One table for each line or transformer, with its data:",
            "# [[branch]]",
            f"# neighbor = {_toml(neighbor)}",
        ]
        text += [*(f"# {key} = 0.0" for key in keys), ""]
    return "\n".join((*text, "[channels]", *map(_line, {each.name: each for each in entries}.values()))) + "\n"


def _line(entry: Entry) -> str:
    column, remark = entry.phases.columns[0], entry.remark
    keys: dict[str, object] = {}
    if entry.phases.columns[1:] or not column.parts:
        keys = {"line_to_line" if entry.phases.between else "abc": list(entry.phases.channel.waveforms)}
        keys |= {"rotation": "acb"} if entry.phases.acb else {}
    elif not column.nominal_hz:  # a PMU's phasor has no columns
        keys = dict(zip(column.form().replace("angle", "deg").split("/"), column.parts, strict=True))
        remark = "degrees are a guess; write rad for deg if it is wrong" if column.form() == "mag/angle" else remark
    pairs = ", ".join(f"{key} = {_toml(value)}" for key, value in {**keys, **entry.keys}.items())
    name = entry.name if re.fullmatch(r"[\w-]+", entry.name, re.ASCII) else _toml(entry.name)
    return f"{name} = {{ {pairs} }}" + f"  # {remark}" * bool(remark)


def _same_level(first: float, second: float) -> bool:
    return 1 / _SAME_LEVEL < first / second < _SAME_LEVEL


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return tomli_w.dumps({"_": value}).removeprefix("_ = ").rstrip("\n")
