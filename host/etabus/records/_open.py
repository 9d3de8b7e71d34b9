"""From files to one recording: decode each, tell phasors from waveforms, and join them."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from etabus.common import Bus, InputError

from ._formats import decode
from ._join import join
from ._names import quantity
from ._phasors import paired
from ._recording import Column, Recording
from ._sets import find_sets
from ._timeline import at_one_rate

Paths = str | Path | Sequence[str | Path]

_SLOWEST_WAVEFORM = 380  # rows a second: nearly 8 a cycle at 50 Hz
_LOOKED_AT = 32  # columns
_ROWS = 8192


def open_records(
    paths: Paths, bus: Bus | None = None, shifts: Mapping[str, float] | None = None, *, sampled: bool | None = None
) -> Recording:
    """One record or several, in any format. `shifts` are seconds to add to a record's clock, by the file's stem.

    A `bus` helps where it names the time column, or the columns of its voltage. `sampled` says what a table holds.
    """
    if bus and bus.voltage in bus.channels and bus.channels[bus.voltage].columns:
        sampled = bool(sampled)
    first, *others = [Path(paths)] if isinstance(paths, str | Path) else map(Path, paths)
    time = bus.time if bus else "t"
    return join([_open(first, [time], sampled), *(_open(path, [time, "t"], sampled) for path in others)], shifts or {})


def _open(path: Path, times: Sequence[str], sampled: bool | None) -> Recording:
    recording = decode(path, times)
    if recording.phasors:
        return recording
    fast = recording.clock.rate >= _SLOWEST_WAVEFORM
    phasors = paired(recording.columns, side_by_side=not fast)
    halves = {part for each in phasors for part in each.parts}
    others = [each for each in recording.columns if each.name not in halves and not each.status]
    voltages = [each for each in others if quantity(each.name, each.unit) == "voltage"]
    if recording.sampled:  # a relay may store its own phasors beside the waveforms
        sampled = (sampled is not False or fast) and (not phasors or (fast and bool(voltages)))
    elif sampled is None:
        sampled = fast and not phasors and bool(find_sets(voltages) or any(map(_swings, others[:_LOOKED_AT])))
    if sampled:
        return replace(recording, sampled=True)
    clock = at_one_rate(recording.clock)
    if clock is not recording.clock:
        recording = replace(recording, clock=clock, columns=tuple(replace(c, clock=clock) for c in recording.columns))
        phasors = tuple(replace(each, clock=clock) for each in phasors)
    return replace(recording, phasors=phasors, sampled=False)


def _swings(column: Column) -> bool:
    """Whether it swings smoothly about zero, at 10 Hz or more."""
    with contextlib.suppress(InputError):
        values = column.stored()[:_ROWS]
        values = values[np.abs(values) < 1e30]
        crossings = np.count_nonzero(np.diff(values > 0))
        smooth = values[1:] @ values[:-1] > values @ values / 2
        return bool(smooth and crossings > max(2, 20 * len(values) / column.clock.rate))
    return False
