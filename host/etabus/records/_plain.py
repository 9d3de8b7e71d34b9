"""A record with no bus file: what the bus file would have said is settled from the record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from etabus.common import Bus, InputError, Record, Samples, located

from ._names import heading_unit
from ._phases import level_notes
from ._read import take
from ._recording import Recording, called
from ._voltages import quoted, settle_voltages

USUAL_WINDOW_CYCLES = 2  # of a PMU's filter, where nothing states it


def read_plain(
    recording: Recording,
    voltage: str | None = None,
    nominal_hz: float | None = None,
    extra: Sequence[str] = (),
    window_s: float | None = None,
) -> tuple[Bus, Record | Samples, list[str]]:
    """A bus without branches, its voltage scaled to about 1 pu, and one-line notes on what was settled.

    `voltage` names one channel, or the phases of one joined by commas. It may be left out where only one is live.
    """
    live, nominal_hz, nominal_notes = settle_voltages(recording, voltage, nominal_hz)
    if len(live) > 1:
        listed = " or ".join(f"--voltage {quoted(each.phases.name)}" for each in live[:24])
        numbers = ",".join(str(each.number) for each in live[0].phases.columns if each.number)
        more = f"; numbers serve too, as in --voltage {numbers}" * bool(numbers)
        raise InputError(
            f"{recording.path}: the voltage is not plain, as it has {len(live)} live voltages; pass {listed}{more}"
        )
    phases, level = live[0].phases, live[0].level
    name, first = phases.name, phases.columns[0]
    how = " (line to line)" if phases.between else " (one phase)" * (recording.sampled and not phases.columns[1:])
    what = f"the positive sequence of {name}" if phases.columns[1:] and not recording.sampled else name
    size = f"{level.rms:.6g} {first.unit}".strip() + " RMS a phase" * recording.sampled
    notes = [f"voltage: {what}{how}, with {size} as 1 pu"]
    for each in phases.columns:
        angles = called(each.parts[1], recording.columns) if each.parts else []
        if angles and not (angles[0].unit or heading_unit(angles[0].name)) and each.form() != "re/im":
            shown = "degrees" if each.form() == "mag/deg" else "radians"
            notes.append(f"angle: '{angles[0].name}' states no unit; the values show {shown}")
    notes += nominal_notes + ["rotation: ACB, so phases b and c are exchanged"] * phases.acb
    if live[0].reversed:
        notes.append(f"polarity: '{live[0].reversed}' is reversed against the other two, so it is negated")
    notes += level_notes(name, level, nominal_hz)
    if window_s is None and not recording.sampled:
        window_s = first.window_s or USUAL_WINDOW_CYCLES / nominal_hz
        why = (
            ", as the PMU states" if first.window_s else " (two cycles) assumed; pass --window if the PMU's is another"
        )
        notes.append(f"window: {window_s * 1e3:.4g} ms{why}")
    with located(recording.path):
        channel = replace(phases.channel, scale=1 / level.rms)
        bus = Bus(nominal_hz=nominal_hz, voltage=name, channels={name: channel}, window_s=window_s or 0.0)
    record, read_notes, grid = take(recording, {name: phases}, bus, extra)
    return bus, record, [*grid.notes(), *read_notes, *notes]
