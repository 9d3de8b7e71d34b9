"""What goes in a first bus file: the channels, their scales and roles, and the lines between them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from etabus.common import Branch, Bus, InputError, Phasors

from .._clocks import clock_note, clock_notes, cycle_phasors
from .._level import live_magnitude, sequence
from .._names import quantity, unit_of
from .._phases import Phases, grid_for, labelled
from .._plain import USUAL_WINDOW_CYCLES
from .._read import take
from .._recording import Recording
from .._sets import find_sets
from .._voltages import Voltage, live_voltages, settle_voltages, voltage_columns
from ._line_fit import Line, fit_lines
from ._text import Entry, draft_text, scaled

_MOST_CHANNELS, _MOST_FITTED = 200, 8
_SAME = 1e-3  # pu: a voltage that is this near the bus's own is the same, measured again


def draft_bus(
    recording: Recording, voltage: str | None = None, nominal_hz: float | None = None
) -> tuple[str, list[str]]:
    """The text of a bus file on `voltage`, or else on the first live one; and notes on the line data and the clocks."""
    live, nominal_hz, why = settle_voltages(recording, voltage, nominal_hz)
    own, *others = entries = list(_entries(recording, live[0], nominal_hz))[:_MOST_CHANNELS]
    first = own.phases.columns[0]
    window_s = None if recording.sampled else first.window_s or USUAL_WINDOW_CYCLES / nominal_hz
    entries = [scaled(each, own) for each in entries]
    entries, lines, notes = _with_lines(recording, entries, nominal_hz) if others else (entries, [], [])
    head = {"nominal_hz": nominal_hz} | ({} if recording.facts else {"time": recording.clock.column})
    names = ", ".join(each.path.name for each in recording.files or (recording,))
    return draft_text(names, head, why, window_s, entries, lines, notes), notes


def _entries(recording: Recording, own: Voltage, nominal_hz: float) -> Iterator[Entry]:
    """The bus's own voltage, the other live ones, the currents, and then whatever other phasors there are."""
    voltages, currents = [own], []
    for signals in (each.signals for each in recording.files or (recording,)):
        with contextlib.suppress(InputError):  # an angle in an unknown unit
            found = live_voltages(recording, voltage_columns(signals), nominal_hz)
            voltages += [each for each in found if not set(each.phases.columns) & set(own.phases.columns)]
        amperes = [each for each in signals if quantity(each.name.removeprefix(each.group), each.unit) == "current"]
        sets = [each for each in labelled(recording, find_sets(amperes)) if not each.between]
        acb = next((each.phases.acb for each in voltages if each.phases.columns[0] in signals), own.phases.acb)
        sets = [replace(each, acb=acb) for each in sets if recording.sampled or _turns(recording, each, nominal_hz)]
        lone = [each for each in amperes if not any(each in phases.columns for phases in sets)]
        currents += sets + labelled(recording, {(each,): False for each in lone if not (recording.sampled and sets)})
    # Beside one phase of a set, other channels would be of other phases.
    sets_in = find_sets(voltage_columns(recording.signals)) if not own.phases.columns[1:] else {}
    partial = any(
        own.phases.columns[0] in each and _turns(recording, Phases(columns=each, labels=()), nominal_hz)
        for each in sets_in
    )
    listed = set()
    for letter, role, channels in (("V", "neighbor", [each.phases for each in voltages]), ("I", "current", currents)):
        for number, phases in enumerate(channels):
            name = f"{letter}{number + 1}" if recording.sampled else "+".join(map(str, phases.labels))
            size = voltages[number].level.rms if letter == "V" else _size(recording, phases, nominal_hz)
            listed.add(phases.columns)
            yield Entry(
                name=name,
                phases=phases,
                size=size,
                unit=unit_of(phases.columns[0].unit),
                role=None if partial else role,
                voltage=letter == "V",
            )
    for phases in labelled(recording, {(each,): False for each in recording.phasors if (each,) not in listed}):
        column = phases.columns[0]
        is_voltage = bool(voltage_columns([column]))
        size = _size(recording, phases, nominal_hz) if is_voltage else None
        yield Entry(name=column.name, phases=phases, size=size, unit=unit_of(column.unit), voltage=is_voltage)


def _turns(recording: Recording, phases: Phases, nominal_hz: float) -> bool:
    with contextlib.suppress(InputError):
        level = phases.level(grid_for(recording, [phases], nominal_hz))
        return bool(level and level.speed and level.balance > 0.5)
    return False


def _size(recording: Recording, phases: Phases, nominal_hz: float) -> float | None:
    with contextlib.suppress(InputError):
        return live_magnitude(np.abs(sequence(phases.read(grid_for(recording, [phases], nominal_hz)))))
    return None


def _with_lines(
    recording: Recording, entries: Sequence[Entry], nominal_hz: float
) -> tuple[list[Entry], list[Line], list[str]]:
    """The entries with their roles checked against their values, the lines that fit, and notes on the fit."""
    own = entries[0]
    offered = [
        each
        for role in ("neighbor", "current")
        for each in [e for e in entries[1:] if e.role == role and e.size][: 2 * _MOST_FITTED]
    ]
    bus = Bus(nominal_hz=nominal_hz, voltage=own.name)
    values: dict[str, Phasors] = {}
    grid, rate, notes = grid_for(recording, [own.phases], nominal_hz), 0.0, []
    for entry in offered:
        with contextlib.suppress(InputError):  # of another nominal frequency, or at another time
            record = take(recording, {own.name: own.phases, entry.name: entry.phases}, bus, grid=grid)[0]
            phasors, rate = cycle_phasors(record, nominal_hz)
            with np.errstate(all="ignore"):
                values |= {each.name: phasors[each.name] * each.factor for each in (own, entry)}
            if entry.voltage:
                pair = replace(bus, branches=(Branch(neighbor=entry.name, x=1),))
                notes += clock_notes(pair, record, {each.name: each.phases.columns[0].clock for each in (own, entry)})
    here = own.phases.columns[0].group

    def role(entry: Entry) -> str | None:
        if entry.name not in values or entry is own:
            return None
        if not entry.voltage:
            return "current" if entry.phases.columns[0].group == here else "far current"
        with np.errstate(invalid="ignore"):
            apart = np.abs(values[entry.name] - values[own.name])
        return "neighbor" if np.count_nonzero(apart > _SAME) > np.count_nonzero(apart <= _SAME) else None

    entries = [replace(each, role=role(each)) for each in entries]
    named = {
        kind: {each.name: values[each.name] for each in entries if each.role == kind}
        for kind in ("neighbor", "current", "far current")
    }
    if not (named["neighbor"] and named["current"]):
        return entries, [], notes
    by_name = {each.name: each for each in entries}
    apart = {
        name
        for name in named["neighbor"]
        if by_name[name].phases.columns[0].clock.path != own.phases.columns[0].clock.path
    }
    fits = fit_lines(
        values[own.name], named["neighbor"], named["current"], named["far current"] or named["current"], rate, apart
    )
    lines: list[Line] = []
    for fit in fits:
        if fit.turn:
            evidence = f"a line fits only once {fit.lines[0].neighbor} is turned by {np.degrees(fit.turn):.1f}°"
            notes.append(
                clock_note(
                    evidence,
                    by_name[fit.lines[0].neighbor].phases.columns[0].clock,
                    fit.turn / (2 * np.pi * nominal_hz),
                )
            )
            continue
        lines += fit.lines
        notes.append(fit.note(own.ohms))
        if fit.reversed:
            entries = [each.negated() if each.name == fit.lines[0].current else each for each in entries]
    if not fits:
        notes.append(
            "line: the record cannot tell r, x and b. It takes a branch's current and the voltages at both its ends, "
            "and either the far end's current or a flow that changes"
        )
    return entries, lines, notes
