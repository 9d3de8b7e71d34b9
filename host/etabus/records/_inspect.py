"""Describes a record's clock and channels, for `etabus inspect`."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from etabus.common import InputError

from ._phase_sets import find_phase_sets, label_phase_sets
from ._phases import live_magnitude
from ._recording import Column, Recording, columns_named
from ._voltages import voltage_columns

_UNSTATED = {"station": "", "device": "", "revision": "", "data_type": "", "start": "", "trigger": "", "rates": []}


def describe(recording: Recording) -> dict[str, Any]:
    """The clock and the channels, ready for JSON, with the keys in docs/commands.md. Of several, the first's clock."""
    clock, steps = recording.clock, recording.clock.steps
    t = clock.t + clock.start_s * (not clock.counted) if clock.stamps is None else clock.stamps
    halves = {part for each in recording.phasors for part in each.parts if not each.nominal_hz}
    others = recording.signals if recording.sampled else [each for each in recording.columns if each.name not in halves]
    found = {
        "rows": len(t),
        "repeated_rows": clock.repeats,
        "rate": clock.rate,
        "duration_s": float(t[-1] - t[0]),
        "time_column": clock.column,
        "time_kind": clock.kind,
        "gaps": [{"after_s": float(t[at]), "missing": round(steps[at]) - 1} for at in np.flatnonzero(clock.holes)],
        "phasors": [_phasor(recording, each) for each in recording.phasors],
        "other_columns": [each.name for each in others],
        "notes": list(recording.notes),
    }
    if recording.sampled:
        found |= _UNSTATED | {
            "analog": [analog for each in recording.signals if (analog := _analog(each))],
            "status": [{"number": each.number, "name": each.name} for each in recording.columns if each.status],
            "voltages": [
                each.name for each in label_phase_sets(recording, find_phase_sets(voltage_columns(recording.signals)))
            ],
        }
    if recording.sampled or recording.nominal_hz:
        found["nominal_hz"] = recording.nominal_hz
    return found | dict(recording.facts)


def _phasor(recording: Recording, phasor: Column) -> dict[str, object]:
    try:
        magnitudes = np.abs(phasor.values())
    except InputError:  # an angle in an unknown unit does not keep the rest from being listed
        first, second = (columns_named(part, recording.columns)[0].values() for part in phasor.parts)
        magnitudes = np.where(np.isnan(second), np.nan, np.abs(first))
    facts = {"name": phasor.name, "columns": list(phasor.parts), "form": phasor.form(), "unit": phasor.unit or None}
    return facts | {"magnitude": live_magnitude(magnitudes), "missing": int(np.isnan(magnitudes).sum())}


def _analog(column: Column) -> dict[str, object] | None:
    """None for a column of text, which is only named."""
    with contextlib.suppress(InputError):
        values = column.values()
        present = values[np.abs(values) < 1e100]
        return {key: getattr(column, key) for key in ("number", "name", "phase", "unit", "ratio", "skew_s")} | {
            "stored_as_secondary": column.secondary,
            "rms": float(np.sqrt(np.mean(present**2))) if present.size else None,
            "missing": len(values) - len(present),
        }
    return None
