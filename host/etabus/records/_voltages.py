"""Finds a record's live voltages, and works out their rotation and polarity."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from etabus.common import Bus, Channel, InputError, fold

from ._channel_names import per_base_unit, quantity
from ._nominal import USUAL_HZ, stated_nominal
from ._phase_sets import are_line_to_line, find_phase_sets, label_phase_sets, phases_named
from ._phases import LIVE_CYCLES, Phases, SequenceLevel, sequence_component
from ._recording import Column, Recording, columns_named
from ._resample import resampler_for

_MOST_CANDIDATES = 300
_RESIDUAL = (0.03, 0.1)  # of another phasor, and of one of its own PMU: a smaller one is a zero or a negative sequence
_SURE_BALANCE = 0.5
_PLAIN_NAME = r"volt|(?<![a-z])[vu]([abcnp]{0,2}|pos)(?![a-z])"
_NO_PHASE = r"\b(mag|ang|rms)"
_NEUTRAL = r"(?<![a-z])[vu][ _]?(0|n|g|e|res)(?![a-z\d])|neutral|residual"


@dataclass(frozen=True)
class Voltage:
    """Live phases, and their level in the unit of their columns. `reversed` names one that had to be negated."""

    phases: Phases
    level: SequenceLevel
    reversed: str | None = None


def find_voltages(
    recording: Recording, given: str | None, nominal_hz: float | None
) -> tuple[list[Voltage], float, list[str]]:
    """The voltage `given`, or the live ones of the first record; the nominal frequency; a note if that was not given.

    `given` may also be a station, or a record's stem.
    """
    own = (recording.files or (recording,))[0].signals
    station = [each for each in recording.signals if fold(given or "/") in map(fold, re.split("[:/]", each.group))]
    named = (
        None
        if given is None or (station and not columns_named(given, recording.signals))
        else _named_phases(recording, given)
    )
    columns = named.columns if named else voltage_columns(station or own) or _only_signal(recording, station or own)
    notes = []
    if nominal_hz is None and (stated := stated_nominal(recording, columns[0])):
        nominal_hz = stated[0]
        notes.append(stated[1])
    trial_hz = Bus(nominal_hz=USUAL_HZ[0] if nominal_hz is None else nominal_hz, voltage="V").nominal_hz
    if recording.sampled and (cycles := columns[0].clock.t[-1] * trial_hz) < LIVE_CYCLES + 0.5:
        raise InputError(f"{recording.path}: is only {cycles:.2g} cycles long, too short to show a live voltage")
    judged = [_measure_voltage(recording, named, trial_hz)] if named else live_voltages(recording, columns, trial_hz)
    live = [each for each in judged if each]
    live = [each for each in live if not _is_doubtful(each)] or live
    if not live:
        near = "50 or 60 Hz (pass --nominal for another)" if nominal_hz is None else f"{nominal_hz:g} Hz"
        how = f"never a steady wave near {near}" if recording.sampled else "zero, missing or marked as bad in every row"
        listed = ", ".join(f"'{each.name}'" for each in columns[:12])
        raise InputError(f"{recording.path}: no live voltage: {listed} {'are' if columns[1:] else 'is'} {how}")
    if not live[0].level.speed:
        raise InputError(f"{recording.path}: {given} are in phase, so they are not the three phases of a bus")
    if nominal_hz is None:
        measured = abs(live[0].level.speed) * trial_hz
        nominal_hz = min(USUAL_HZ, key=lambda usual: abs(usual - measured))
        live = live if nominal_hz == trial_hz else find_voltages(recording, given, nominal_hz)[0]
        notes.append(f"nominal: {nominal_hz:g} Hz, as the voltage starts near {measured:.0f} Hz")
    return live, nominal_hz, notes


def voltage_columns(signals: Sequence[Column]) -> list[Column]:
    """Those that their unit or their name makes a voltage, but not the waveform of its magnitude."""
    found = [each for each in signals if quantity(each.name.removeprefix(each.group), each.unit) == "voltage"]
    return [each for each in found if each.parts or not re.search(_NO_PHASE, fold(each.name))]


def live_voltages(recording: Recording, columns: Sequence[Column], nominal_hz: float) -> list[Voltage]:
    """The sets of phases among `columns`, and the lone phasors. A lone waveform counts only where no set is live."""
    columns = columns[:_MOST_CANDIDATES]
    sets = find_phase_sets(columns)
    if not recording.sampled:  # three in a row may show by their values alone that they are a set
        rest = [each for each in columns if not any(each in members for members in sets)]
        sets |= {run: False for run in zip(rest, rest[1:], rest[2:], strict=False) if run[0].group == run[2].group}
    live: list[Voltage] = []
    taken: set[Column] = set()
    for phases in label_phase_sets(recording, sets):
        found = _measure_voltage(recording, phases, nominal_hz) if taken.isdisjoint(phases.columns) else None
        if found and (recording.sampled or (found.level.speed and found.level.balance > _SURE_BALANCE)):
            live.append(found)
            taken.update(phases.columns)
    if recording.sampled and live:
        return live
    taken.update(each for each in columns if recording.sampled and re.search(_NEUTRAL, fold(each.name)))
    singles = label_phase_sets(recording, {(each,): False for each in columns if each not in taken})
    lone = [found for each in singles if (found := _measure_voltage(recording, each, nominal_hz))]
    lone = [each for each in lone if not any(_is_far_larger(other, each) for other in (*live, *lone))]
    # A PMU's own positive sequence stands for the phases that it was made from.
    live = [each for each in live if not any(_same_voltage(recording, each, other, nominal_hz) for other in lone)]
    return sorted((*live, *lone), key=lambda each: columns.index(each.phases.columns[0]))


def _is_doubtful(voltage: Voltage) -> bool:
    """Whether it is a lone phasor that only a name such as Vs or Vr marks as a voltage. Any other is preferred."""
    first, *others = voltage.phases.columns
    return not (others or first.unit in ("V", "kV") or re.search(_PLAIN_NAME, fold(first.name))) and bool(first.parts)


def _is_far_larger(large: Voltage, small: Voltage) -> bool:
    first, second = large.phases.columns[0], small.phases.columns[0]
    scale = (per_base_unit(first.unit, "V") or 1) / (per_base_unit(second.unit, "V") or 1)
    return first.clock is second.clock and small.level.rms < _RESIDUAL[bool(first.nominal_hz)] * large.level.rms * scale


def _same_voltage(recording: Recording, first: Voltage, second: Voltage, nominal_hz: float) -> bool:
    if first.phases.clock is not second.phases.clock:
        return False
    resampler = resampler_for(recording, first.phases.columns, nominal_hz)
    with np.errstate(invalid="ignore"):
        apart = np.abs(
            sequence_component(first.phases.read(resampler)) - sequence_component(second.phases.read(resampler))
        )
    apart = apart[np.isfinite(apart)]
    return bool(apart.size and np.median(apart) < 0.01 * first.level.rms)


def _only_signal(recording: Recording, signals: Sequence[Column]) -> list[Column]:
    """If no unit or name marks a voltage, the record's only channel of unknown kind is taken for it."""
    unknown = [each for each in signals if each.unit in ("", "pu") and not quantity(each.name, each.unit)]
    if len(unknown) == 1:
        return unknown
    path, listed = recording.path, ", ".join(f"'{each.name}'" for each in (unknown or signals)[:24])
    if unknown or (signals and not recording.sampled):
        raise InputError(
            f"{path}: the voltage is not plain; pass --voltage with one of {listed}, or three phases joined by commas"
        )
    if recording.sampled:
        raise InputError(
            f"{path}: no live voltage: no channel is in V or kV; its analog channels are {listed or 'none'}"
        )
    names = ", ".join((recording.clock.column, *(each.name for each in recording.columns[:11])))
    raise InputError(f"{path}: no phasor among {names}; it takes two columns, such as V_mag and V_deg")


def _named_phases(recording: Recording, given: str) -> Phases:
    """The phases that `--voltage` names. A name that several records have means that of the first record."""
    names = (given,) if columns_named(given, recording.signals) else tuple(name.strip() for name in given.split(","))
    if len(names) > 3 or len(set(names) - {""}) < len(names):
        raise InputError(
            f"{recording.path}: --voltage takes one channel, three different phases or two line-to-line voltages, "
            f"joined by commas, not '{given}'"
        )
    if recording.files and len(columns_named(names[0], recording.signals)) > 1:
        names = (f"{recording.path.stem}:{names[0]}", *names[1:])
    phases = phases_named(recording, given, Channel(line_to_line=names) if len(names) == 2 else Channel(abc=names))
    for each in label_phase_sets(recording, find_phase_sets(recording.signals)) if len(names) == 2 else ():
        if not each.between and set(phases.columns) <= set(each.columns):
            raise InputError(f"{recording.path}: {given} are two of three phases; pass --voltage {quoted(each.name)}")
    return replace(phases, between=are_line_to_line(phases.columns))


def _measure_voltage(recording: Recording, phases: Phases, nominal_hz: float) -> Voltage | None:
    """None if they are never live. An open delta's second voltage may be cb or bc, so both signs are tried."""
    resampler = resampler_for(recording, phases.columns, phases.columns[0].nominal_hz or nominal_hz)
    forms = [phases, replace(phases, negated=phases.negated | {1})] if len(phases.columns) == 2 else [phases]
    live = [Voltage(form, level) for form in forms if (level := form.level(resampler))]
    best = max(live, key=lambda each: each.level.balance, default=None)
    if best and (fixed := phases.with_polarity_fixed(resampler, best.level)):
        best = Voltage(*fixed, reversed=phases.columns[min(fixed[0].negated ^ phases.negated)].name)
    return best and replace(best, phases=replace(best.phases, acb=best.level.speed < 0))


def quoted(text: str) -> str:
    """In the quotes that Windows and POSIX shells share."""
    return text if re.fullmatch(r"[\w,.:/+-]+", text) else f'"{text}"'
