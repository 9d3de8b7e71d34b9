"""A case from files: read the record, and settle what they leave open."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from etabus.common import Bus, InputError, Record, Samples, located
from etabus.core import judge_noise
from etabus.records import load_bus, open_records, read_bus, read_plain, read_truth

from ._case import Case, Reference
from ._phasors import as_phasors
from ._wiring import check_wiring

_CHECKED_S = 10.0  # of waveforms: a mistake in the wiring is there from the start
_NO_ROW = "row: not used, as there is no bus file; the estimate rests on the local voltage alone"


def open_case(
    path: str | Path | Sequence[str | Path],
    bus_file: str | Path | None = None,
    *,
    voltage: str | None = None,
    nominal_hz: float | None = None,
    window_s: float | None = None,
    truth_file: str | Path | None = None,
    frequency: str | None = None,
    events: Sequence[float] | None = None,
    pmu_class: str | None = None,
    shifts: Mapping[str, float] | None = None,
) -> Case:
    """A record with its bus file; or with none, and then `voltage`, `nominal_hz` and `window_s` where they are known.

    The reference is `truth_file`, or the record's own column `frequency`, or nothing. `pmu_class` is for a record
    of samples, which is "P" without it. Several records are joined by their stamps, after `shifts` has added seconds
    to the clocks of some, by their files' stems.
    """
    if truth_file is not None and frequency is not None:
        raise InputError("--truth and --frequency each name the reference; give one of them")
    extra = () if frequency is None else (frequency,)
    if bus_file is not None and (voltage, nominal_hz, window_s) != (None, None, None):
        raise InputError(f"{bus_file}: says what --voltage, --nominal and --window would; leave those out")
    stated = None if bus_file is None else load_bus(bus_file)
    recording = open_records(path, stated, shifts)
    path = " + ".join(map(str, [path] if isinstance(path, str | Path) else path))
    for option, value in (("--window", window_s), ("--frequency", frequency)):
        if recording.sampled and value is not None:
            raise InputError(f"{path}: holds waveforms, and {option} is for a record of phasors")
    if pmu_class is not None and not recording.sampled:
        raise InputError(f"{path}: holds phasors, and --class chooses the filter for a record of waveforms")
    pmu_class = (pmu_class or "P") if recording.sampled else None
    if stated is None:
        bus, record, notes = read_plain(recording, voltage, nominal_hz, extra, window_s)
        notes.append(
            _NO_ROW + ". To use the other records, draft one with etabus inspect --draft" * bool(recording.files)
        )
    else:
        bus, (record, notes) = stated, read_bus(recording, stated, extra)
        if recording.sampled and bus.window_s:
            bus = replace(bus, window_s=0.0)
            notes.append("window: the bus file's window_s is for phasors; on waveforms the class sets the filter")
        notes += _unused_parts(bus)
    del recording  # the file's text is the largest thing in memory
    if not np.isfinite(record.channels[bus.voltage]).any() and not bus.branches:
        raise InputError(f"{path}: the voltage '{bus.voltage}' is missing in every row")
    notes += check_wiring(*as_phasors(bus, record, _CHECKED_S))

    reference = None
    with located(path):
        # A record of waveforms is too short and too eventful to tell its noise.
        if isinstance(record, Record) and bus.noise is None:
            bus = replace(bus, noise=judge_noise(record, bus))
            notes.append(f"noise: {bus.noise:.2g} pu, judged from the record")
        if isinstance(record, Record) and frequency is not None:
            reference = Reference.from_column(frequency, record, bus.nominal_hz)
        for event in events or ():
            if not record.t[0] <= event <= record.t[-1]:
                raise InputError(f"the event at {event:.12g} s is outside its {_span(record)}")
    given = tuple(sorted(set(events))) if events else None
    case = Case(name=str(path), bus=bus, record=record, events=given, pmu_class=pmu_class)
    if truth_file is not None:
        reference = Reference.from_truth(read_truth(truth_file), case, bus.nominal_hz)
        if np.isnan(reference.frequency_hz).all():
            raise InputError(f"{truth_file}: has no time within the record's {_span(record)}")
        notes.append(f"truth: {truth_file}")
    return replace(case, reference=reference, notes=tuple(notes))


def _unused_parts(bus: Bus) -> Iterator[str]:
    blind = [] if bus.current else [branch.neighbor for branch in bus.branches if not branch.current]
    if bus.device is not None and blind:
        yield f"row: the [device] '{bus.device.kind}' stands in for the current to {', '.join(dict.fromkeys(blind))}"
    elif bus.device is not None:
        yield "row: the [device] is not used, as the bus has no branch without a current"
    elif blind and len(blind) == len(bus.branches):
        yield "row: cannot be used, as the bus has no current and no [device]; the local voltage is used alone"
    elif blind:
        yield f"row: leaves out the branches to {', '.join(blind)}, as they have no current"


def _span(record: Record | Samples) -> str:
    return f"{record.t[0]:.12g} to {record.t[-1]:.12g} s"
