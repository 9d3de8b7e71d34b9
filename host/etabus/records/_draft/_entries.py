"""What goes in a first bus file: the channels, their roles, and the lines between them."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from etabus.common import Branch, Bus, InputError, Phasors

from .._clocks import clock_note, clock_notes, cycle_phasors
from .._level import live_magnitude, sequence
from .._names import quantity
from .._phases import Phases, grid_for, labelled
from .._read import take
from .._recording import Recording
from .._sets import find_sets
from .._voltages import Voltage, live_voltages, settle_voltages, voltage_columns
from ._line_fit import Fit, fit_lines
from ._text import Entry, draft_text, fit_note, scaled

_MOST_CHANNELS, _MOST_TRIED = 200, 12
_SAME = 1e-3  # pu: a voltage that is this near the bus's own is the same, measured again
_CANNOT_TELL = (
    "line: the record cannot tell r, x and b. It takes one branch's own current, the voltages at both its ends, "
    "and either the far end's current or a flow that changes"
)


def draft_bus(
    recording: Recording, voltage: str | None = None, nominal_hz: float | None = None
) -> tuple[str, list[str]]:
    """The text of a bus file on `voltage`, or else on the first live one; and notes on line data and on clocks."""
    live, nominal_hz, why = settle_voltages(recording, voltage, nominal_hz)
    found = list(_entries(recording, live[0], nominal_hz))[:_MOST_CHANNELS]
    entries = {each.name: scaled(each, found[0]) for each in found}
    own = entries[found[0].name]
    values, rate, notes = _measured(recording, list(entries.values()), nominal_hz)
    roles: dict[str, dict[str, Phasors]] = {"neighbor": {}, "current": {}, "far current": {}, "": {}}
    for name, phasor in values.items():
        roles[_role(entries[name], own, values)][name] = phasor
    neighbors, currents = roles["neighbor"], roles["current"]
    lines: list[Fit] = []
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
        notes += [fit_note(fit, own) for fit in lines] + [_CANNOT_TELL] * (not fits)
    guess = next(iter(neighbors), "NEIGHBOR"), next(iter(currents), "CURRENT")
    return draft_text(recording, nominal_hz, why, list(entries.values()), lines, guess, notes), notes


def _entries(recording: Recording, own: Voltage, nominal_hz: float) -> Iterator[Entry]:
    """The bus's own voltage, the other live ones, the currents, and then whatever other phasors there are."""

    def turns(phases: Phases) -> bool:
        with contextlib.suppress(InputError):  # here and below: an angle in an unknown unit
            level = phases.level(grid_for(recording, [phases], nominal_hz))
            return bool(level and level.speed and level.balance > 0.5)
        return False

    def size(phases: Phases) -> float | None:
        with contextlib.suppress(InputError):
            return live_magnitude(np.abs(sequence(phases.read(grid_for(recording, [phases], nominal_hz)))))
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
        sets = [each for each in labelled(recording, find_sets(amperes)) if not each.between]
        sets = [replace(each, acb=(*live, own)[0].phases.acb) for each in sets if recording.sampled or turns(each)]
        lone = [each for each in amperes if not any(recording.sampled or each in phases.columns for phases in sets)]
        currents += sets + labelled(recording, {(each,): False for each in lone})

    def entry(letter: str, number: int, phases: Phases, size: float | None) -> Entry:
        name = f"{letter}{number}" if recording.sampled else "+".join(map(str, phases.labels))
        return Entry(name=name, phases=phases, size=size, voltage=letter == "V", offered=offered)

    yield from (entry("V", number, each.phases, each.level.rms) for number, each in enumerate(voltages, 1))
    yield from (entry("I", number, each, size(each)) for number, each in enumerate(currents[:_MOST_CHANNELS], 1))
    listed = {each.columns for each in (*(voltage.phases for voltage in voltages), *currents)}
    for phases in labelled(recording, {(each,): False for each in recording.phasors if (each,) not in listed}):
        is_voltage = bool(voltage_columns(phases.columns))
        yield Entry(name=phases.name, phases=phases, size=size(phases) if is_voltage else None, voltage=is_voltage)


def _measured(
    recording: Recording, entries: Sequence[Entry], nominal_hz: float
) -> tuple[dict[str, Phasors], float, list[str]]:
    """The first offered channels as per-unit phasors on the bus's own rows, their rate, and notes on clocks."""
    own, *others = entries
    bus, grid = Bus(nominal_hz=nominal_hz, voltage=own.name), grid_for(recording, [own.phases], nominal_hz)
    offered = [
        [each for each in others if each.offered and each.size and each.voltage == kind] for kind in (True, False)
    ]
    values, rate, notes = dict[str, Phasors](), 0.0, []
    for entry in (*offered[0][:_MOST_TRIED], *offered[1][:_MOST_TRIED]) if offered[0] else offered[1][:1]:
        with contextlib.suppress(InputError), np.errstate(all="ignore"):
            record = take(recording, {each.name: each.phases for each in (own, entry)}, bus, grid=grid)[0]
            phasors, rate = cycle_phasors(record, nominal_hz)
            values |= {each.name: phasors[each.name] * each.factor for each in (own, entry)}
            if entry.voltage:
                pair = replace(bus, branches=(Branch(neighbor=entry.name, x=1),))
                notes += clock_notes(pair, record, {each.name: each.phases.clock for each in (own, entry)})
    return values, rate, notes


def _role(entry: Entry, own: Entry, values: Mapping[str, Phasors]) -> str:
    if not entry.voltage:
        return "current" if entry.phases.columns[0].group == own.phases.columns[0].group else "far current"
    with np.errstate(invalid="ignore"):
        apart = np.abs(values[entry.name] - values[own.name])
    return "neighbor" if np.count_nonzero(apart > _SAME) > np.count_nonzero(apart <= _SAME) else ""
