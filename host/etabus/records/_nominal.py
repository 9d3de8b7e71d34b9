"""Finds a record's nominal frequency, and checks it against the bus file's."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence

import numpy as np

from etabus.common import InputError, fold

from ._channel_names import split_unit, unit_of
from ._recording import Column, Recording

USUAL_HZ = (50.0, 60.0)
_RATES_AT_50_HZ = (25, 50)  # frames a second that PMUs offer at 50 Hz alone
_ROWS, _FIRST_ROWS = 4096, 9


def stated_nominal(recording: Recording, voltage: Column) -> tuple[float, str] | None:
    """The nominal frequency, and the note that says why. Waveforms may leave it to be measured."""
    if voltage.nominal_hz:
        return voltage.nominal_hz, f"nominal: {voltage.nominal_hz:g} Hz, as the PMU states"
    if 10 <= (stated := recording.nominal_hz) <= 1000:  # some recorders state it as measured
        hz = next((usual for usual in USUAL_HZ if abs(stated - usual) <= 2), stated)
        return hz, f"nominal: {hz:g} Hz, from the record" + f"'s {stated:g} Hz" * (hz != stated)
    if recording.sampled:
        return None
    for column, hz in frequency_columns(recording.columns).items():
        return hz, f"nominal: {hz:g} Hz, from the column '{column.name}'"
    if (rate := recording.clock.rate) in _RATES_AT_50_HZ:
        return 50.0, f"nominal: 50 Hz assumed, from the {rate:g} rows a second; pass --nominal if it is not"
    return 60.0, "nominal: 60 Hz assumed, as the record does not say; pass --nominal if it is not"


def check_nominal(recording: Recording, nominal_hz: float) -> None:
    """Refuse 50 Hz for 60 or the reverse, which would put every estimate from phasors out by 10 Hz."""
    for column, hz in frequency_columns([each for each in recording.columns if not each.clock.counted], 2).items():
        if {hz, nominal_hz} == set(USUAL_HZ):
            cause = f"is near {hz:g} Hz, but the bus file has nominal_hz = {nominal_hz:g}"
            raise InputError(f"{column.clock.path}: column '{column.name}' {cause}")


def frequency_columns(columns: Sequence[Column], within_hz: float = 5) -> dict[Column, float]:
    """Each with the nominal frequency that it starts near, if they agree. A dead line may ring down near the other."""
    found = {}
    for column in columns:
        if unit_of(column.unit) == "Hz" or re.search(r"freq|(?<![a-z])f(?![a-z])", fold(split_unit(column.name)[0])):
            with contextlib.suppress(InputError):  # a column that was not asked for must not stop the work
                values = column.values()[:_ROWS]
                near = values[np.abs(np.abs(values - 55) - 5) < within_hz]
                if len(near) > np.count_nonzero(values > 0) / 2:
                    found[column] = USUAL_HZ[int(np.median(near[:_FIRST_ROWS]) > 55)]
    return found if len(set(found.values())) == 1 else {}
