"""The text of a first bus file: one that runs as it stands, and shows where the network's data go."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import tomli_w

from etabus.common import printable

from .._names import unit_of
from .._per_unit import AMPERES, VOLTS, Base
from .._phases import Phases
from .._plain import USUAL_WINDOW_CYCLES
from .._recording import Recording
from ._line_fit import Fit

_SAME_LEVEL = 1.25  # voltages within this ratio share a base
_NOT_PER_UNIT = 30  # a current


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A line of [channels]. `size` is its live magnitude in `unit`, and `factor` what its `keys` multiply that by."""

    name: str
    phases: Phases
    size: float | None
    voltage: bool
    offered: bool = False  # as a neighbor or as the current
    keys: Mapping[str, str | float] = field(default_factory=dict)
    factor: float = 1.0
    remark: str = ""

    @property
    def unit(self) -> str:
        return unit_of(self.phases.columns[0].unit) or ""

    @property
    def kv(self) -> float | None:
        """The voltage between lines, with the digits that make its size 1 pu."""
        kv = (self.size or 0) * VOLTS.get(self.unit, 0) / VOLTS["kV-LL"]
        return float(f"{kv:.9g}") if 1e-3 <= kv <= 2e3 else None

    @property
    def impedances(self) -> list[tuple[str, float, str]]:
        """The key of each of r, x and b on this voltage's base, what 1 pu is in it, and its unit."""
        ohms = Base(kv=self.kv).ohms if self.kv else 0
        in_ohms = [("r_ohm", ohms, "ohm"), ("x_ohm", ohms, "ohm"), ("b_us", 1e6 / (ohms or 1), "uS")]
        return in_ohms if ohms else [(key, 1, "pu") for key in "rxb"]

    def negated(self) -> Entry:
        return replace(self, keys={**self.keys, "scale": -float(self.keys.get("scale", 1))})


def scaled(entry: Entry, own: Entry) -> Entry:
    """With the unit or the scale that gives per unit, on the base of the bus's `own` voltage."""
    unit, size, own_size = entry.unit, entry.size or 1, own.size or 1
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


def fit_note(fit: Fit, own: Entry) -> str:
    found = ", ".join(
        f"{key[0]} = {value * scale:.4g} ± {float(f'{doubt * scale:.2g}'):g} {unit}"
        for (key, scale, unit), value, doubt in zip(own.impedances, fit.values, fit.doubts, strict=True)
    )
    how = f"with the far end's {fit.far_current}, trusting both clocks" if fit.far_current else "to its changing flow"
    sign = ", which is measured towards the bus and so is negated" * bool(fit.reversed)
    return f"line: to {fit.neighbor}, {found}. Fitted {how}, to within {100 * fit.left:.2g} % of {fit.current}{sign}"


def draft_text(
    recording: Recording,
    nominal_hz: float,
    why: Sequence[str],
    entries: Sequence[Entry],
    lines: Sequence[Fit],
    guess: tuple[str, str],
    notes: Sequence[str],
) -> str:
    """The first entry is the bus's own voltage. With no `lines`, a neighbor and a current are a `guess` in comments."""
    own, source = entries[0], ", ".join(each.path.name for each in recording.files or (recording,))
    reason = "".join(re.sub(r"^nominal: \S+ Hz,? |;.*", "", note) for note in why)
    alone = " As it stands, the estimate rests on the local voltage alone." * (not lines)
    text = [
        f"# Drafted from {printable(source)}.{alone}",
        f"nominal_hz = {nominal_hz:g}" + f"  # {printable(reason)}" * bool(reason),
        *[f"time = {_toml(recording.clock.column)}"] * (not recording.facts),  # only a table has a time column
        f"voltage = {_toml(own.name)}",
        *[f"# current = {_toml(guess[1])}  # the total from this bus into the branches below"] * (not lines),
    ]
    if not recording.sampled:
        stated = own.phases.columns[0].window_s
        remark = "  # two cycles, assumed; put the length of the PMU's filter here" * (not stated)
        text += ["", "[measurement]", f"window_s = {stated or USUAL_WINDOW_CYCLES / nominal_hz!r}{remark}"]
    if own.kv:
        remark = "between lines, if the record is phase to neutral; put the rated value here"
        text += ["", "[base]", f"kv = {own.kv:.9g}  # {remark}", "mva = 100"]
    text += ["", *(f"# {part}" for note in notes for part in textwrap.wrap(printable(note), 110))]
    for line in lines:
        text += ["[[branch]]", f"neighbor = {_toml(line.neighbor)}", f"current = {_toml(line.current)}"]
        text += [
            f"{key} = {value * scale:.6g}" for (key, scale, _), value in zip(own.impedances, line.values, strict=True)
        ]
        text.append("")
    if not lines:
        text += ["# One table for each line or transformer, with its data:", "# [[branch]]"]
        text += [f"# neighbor = {_toml(guess[0])}", *(f"# {key} = 0.0" for key, _, _ in own.impedances), ""]
    return "\n".join((*text, "[channels]", *map(_line, entries))) + "\n"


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
