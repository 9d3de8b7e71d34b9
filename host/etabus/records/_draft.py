"""Drafts a first bus file from a record: one that runs as it stands, and shows where the network's data go."""

from __future__ import annotations

import contextlib
import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import tomli_w

from etabus.common import Branch, Bus, InputError, Phasors, printable

from ._busfile import AMPERES, VOLTS, Base
from ._channel_names import quantity, unit_of
from ._clock_check import clock_note, clock_notes, cycle_phasors
from ._line_fit import LineFit, fit_lines
from ._phase_sets import find_phase_sets, label_phase_sets
from ._phases import Phases, live_magnitude, sequence_component
from ._read import USUAL_WINDOW_CYCLES, read_channels
from ._recording import Recording
from ._resample import resampler_for
from ._voltages import Voltage, find_voltages, live_voltages, voltage_columns

_MOST_CHANNELS, _MOST_TRIED = 200, 12
_SAME = 1e-3  # pu: a voltage that is this near the bus's own is the same, measured again
_CANNOT_TELL = (
    "line: the record cannot tell r, x and b. It takes one branch's own current, the voltages at both its ends, "
    "and either the far end's current or a flow that changes"
)

_SAME_LEVEL = 1.25  # voltages within this ratio share a base
_NOT_PER_UNIT = 30  # a current


def draft_bus(
    recording: Recording, voltage: str | None = None, nominal_hz: float | None = None
) -> tuple[str, list[str]]:
    """The text of a bus file on `voltage`, or else on the first live one; and notes on line data and on clocks."""
    live, nominal_hz, why = find_voltages(recording, voltage, nominal_hz)
    found = list(_entries(recording, live[0], nominal_hz))[:_MOST_CHANNELS]
    entries = {each.name: _with_scale(each, found[0]) for each in found}
    own = entries[found[0].name]
    values, rate, notes = _per_unit_phasors(recording, list(entries.values()), nominal_hz)
    roles: dict[str, dict[str, Phasors]] = {"neighbor": {}, "current": {}, "far current": {}, "": {}}
    for name, phasor in values.items():
        roles[_role(entries[name], own, values)][name] = phasor
    neighbors, currents = roles["neighbor"], roles["current"]
    lines: list[LineFit] = []
    if neighbors and currents:
        apart = [name for name in neighbors if entries[name].phases.clock.path != own.phases.clock.path]
        fits = fit_lines(values[own.name], neighbors, currents, roles["far current"] or currents, rate, apart)
        for fit in fits:
            if fit.turn:
                evidence = f"a line fits only once {fit.neighbor} is turned by {math.degrees(fit.turn):.1f}°"
                notes.append(
                    clock_note(evidence, entries[fit.neighbor].phases.clock, fit.turn / (math.tau * nominal_hz))
                )
            elif fit.reversed:
                entries[fit.current] = entries[fit.current].negated()
        lines = [] if notes else fits  # with a wrong clock, a steady flow fits a wrong line
        notes += [_fit_note(fit, own) for fit in lines] + [_CANNOT_TELL] * (not fits)
    guess = next(iter(neighbors), "NEIGHBOR"), next(iter(currents), "CURRENT")
    return _draft_text(recording, nominal_hz, why, list(entries.values()), lines, guess, notes), notes


@dataclass(frozen=True, kw_only=True)
class _Entry:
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

    def negated(self) -> _Entry:
        return replace(self, keys={**self.keys, "scale": -float(self.keys.get("scale", 1))})


def _entries(recording: Recording, own: Voltage, nominal_hz: float) -> Iterator[_Entry]:
    """The bus's own voltage, the other live ones, the currents, and then whatever other phasors there are."""

    def turns(phases: Phases) -> bool:
        with contextlib.suppress(InputError):  # here and below: an angle in an unknown unit
            level = phases.level(resampler_for(recording, phases.columns, nominal_hz))
            return bool(level and level.speed and level.balance > 0.5)
        return False

    def size(phases: Phases) -> float | None:
        with contextlib.suppress(InputError):
            return live_magnitude(
                np.abs(sequence_component(phases.read(resampler_for(recording, phases.columns, nominal_hz))))
            )
        return None

    voltages, currents = [own], []
    offered = True  # beside one phase of a set, other channels would be of other phases
    for signals in (each.signals for each in recording.files or (recording,)):
        live = []
        with contextlib.suppress(InputError):
            live = live_voltages(recording, voltage_columns(signals), nominal_hz)
        voltages += [each for each in live if set(each.phases.columns).isdisjoint(own.phases.columns)]
        offered &= not any(set(own.phases.columns) < set(each.phases.columns) for each in live)
        amperes = [each for each in signals if quantity(each.name.removeprefix(each.group), each.unit) == "current"]
        sets = [each for each in label_phase_sets(recording, find_phase_sets(amperes)) if not each.between]
        sets = [replace(each, acb=(*live, own)[0].phases.acb) for each in sets if recording.sampled or turns(each)]
        lone = [each for each in amperes if not any(recording.sampled or each in phases.columns for phases in sets)]
        currents += sets + label_phase_sets(recording, {(each,): False for each in lone})

    def entry(letter: str, number: int, phases: Phases, size: float | None) -> _Entry:
        name = f"{letter}{number}" if recording.sampled else "+".join(map(str, phases.labels))
        return _Entry(name=name, phases=phases, size=size, voltage=letter == "V", offered=offered)

    yield from (entry("V", number, each.phases, each.level.rms) for number, each in enumerate(voltages, 1))
    yield from (entry("I", number, each, size(each)) for number, each in enumerate(currents[:_MOST_CHANNELS], 1))
    listed = {each.columns for each in (*(voltage.phases for voltage in voltages), *currents)}
    for phases in label_phase_sets(recording, {(each,): False for each in recording.phasors if (each,) not in listed}):
        is_voltage = bool(voltage_columns(phases.columns))
        yield _Entry(name=phases.name, phases=phases, size=size(phases) if is_voltage else None, voltage=is_voltage)


def _per_unit_phasors(
    recording: Recording, entries: Sequence[_Entry], nominal_hz: float
) -> tuple[dict[str, Phasors], float, list[str]]:
    """The first offered channels as per-unit phasors on the bus's own rows, their rate, and notes on clocks."""
    own, *others = entries
    bus, resampler = (
        Bus(nominal_hz=nominal_hz, voltage=own.name),
        resampler_for(recording, own.phases.columns, nominal_hz),
    )
    offered = [
        [each for each in others if each.offered and each.size and each.voltage == kind] for kind in (True, False)
    ]
    values, rate, notes = dict[str, Phasors](), 0.0, []
    for entry in (*offered[0][:_MOST_TRIED], *offered[1][:_MOST_TRIED]) if offered[0] else offered[1][:1]:
        with contextlib.suppress(InputError), np.errstate(all="ignore"):
            record = read_channels(
                recording, {each.name: each.phases for each in (own, entry)}, bus, resampler=resampler
            )[0]
            phasors, rate = cycle_phasors(record, nominal_hz)
            values |= {each.name: phasors[each.name] * each.factor for each in (own, entry)}
            if entry.voltage:
                pair = replace(bus, branches=(Branch(neighbor=entry.name, x=1),))
                notes += clock_notes(pair, record, {each.name: each.phases.clock for each in (own, entry)})
    return values, rate, notes


def _role(entry: _Entry, own: _Entry, values: Mapping[str, Phasors]) -> str:
    if not entry.voltage:
        return "current" if entry.phases.columns[0].group == own.phases.columns[0].group else "far current"
    with np.errstate(invalid="ignore"):
        apart = np.abs(values[entry.name] - values[own.name])
    return "neighbor" if np.count_nonzero(apart > _SAME) > np.count_nonzero(apart <= _SAME) else ""


def _with_scale(entry: _Entry, own: _Entry) -> _Entry:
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


def _fit_note(fit: LineFit, own: _Entry) -> str:
    found = ", ".join(
        f"{key[0]} = {value * scale:.4g} ± {float(f'{doubt * scale:.2g}'):g} {unit}"
        for (key, scale, unit), value, doubt in zip(own.impedances, fit.values, fit.doubts, strict=True)
    )
    how = f"with the far end's {fit.far_current}, trusting both clocks" if fit.far_current else "to its changing flow"
    sign = ", which is measured towards the bus and so is negated" * bool(fit.reversed)
    return f"line: to {fit.neighbor}, {found}. Fitted {how}, to within {100 * fit.left:.2g} % of {fit.current}{sign}"


def _draft_text(
    recording: Recording,
    nominal_hz: float,
    why: Sequence[str],
    entries: Sequence[_Entry],
    lines: Sequence[LineFit],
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
    return "\n".join((*text, "[channels]", *map(_channel_line, entries))) + "\n"


def _channel_line(entry: _Entry) -> str:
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
