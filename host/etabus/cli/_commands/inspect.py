"""`etabus inspect`."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from .. import _options as options
from .._terminal import emit, prints_to, say, say_json, say_table

_MOST_NAMES = 32
# For each list in a record's summary: how many of its columns are words, and the heading of each key.
_TABLES = {
    "stations": (
        2,
        {
            "name": "Station",
            "configuration": "From",
            "id": "ID",
            "stream_id": "Stream",
            "nominal_hz": "Hz",
            "rate": "Rate",
            "frames": "Frames",
            "unusable": "Unusable",
        },
    ),
    "streams": (1, {"name": "Stream", "rate": "Rate", "samples": "Samples", "lost": "Lost", "doubled": "Doubled"}),
    "analog": (
        4,
        {
            "number": "No.",
            "name": "Channel",
            "phase": "Phase",
            "unit": "Unit",
            "rms": "Primary RMS",
            "ratio": "Ratio",
            "skew_s": "Skew, s",
            "missing": "Missing",
        },
    ),
    "phasors": (
        4,
        {
            "name": "Phasor",
            "columns": "Columns",
            "form": "Form",
            "unit": "Unit",
            "magnitude": "Magnitude",
            "missing": "Missing",
        },
    ),
}


def inspect(
    records: options.Records,
    draft: Annotated[
        Path | None,
        options.option("--draft", "FILE", "Write a first bus file, with the line data that fit; - prints it."),
    ] = None,
    voltage: Annotated[
        str | None, options.option("--voltage", "NAME", "The draft's own voltage, if not the first live one.")
    ] = None,
    nominal: Annotated[float | None, options.option("--nominal", "HZ", "The draft's nominal frequency.")] = None,
    shift: options.Shift = None,
    as_json: options.Json = False,
) -> None:
    """List a record's channels, units, rate and length.

    \b
    Examples:
      etabus inspect out/demo/record.csv
      etabus inspect west.cfg east.cfg --draft bus.toml
    """
    from etabus.common import InputError, write_files
    from etabus.records import describe, draft_bus, open_records

    if draft is None and (voltage, nominal) != (None, None):
        raise InputError("--voltage and --nominal are for a draft; add --draft FILE")
    printed = draft is not None and prints_to(draft, "--draft", as_json)
    if draft is not None and not printed and os.path.isfile(draft):  # noqa: PTH113 (it raises nothing)
        raise InputError(f"{draft}: is already there, and may hold your own edits; remove it or choose another name")
    recording = open_records(records, shifts=options.shifts(shift))
    text, notes = "", list[str]()
    if draft is not None:
        text, notes = draft_bus(recording, voltage, nominal)
    elif recording.files:
        with contextlib.suppress(InputError):  # with no live voltage there is nothing to compare
            notes = [note for note in draft_bus(recording)[1] if note.startswith("clocks:")]
    if printed:
        emit(text)
        return
    found = describe(recording)
    each = [{"source": str(path), **describe(own)} for path, own in zip(records, recording.files, strict=False)]
    notes = [*found["notes"], *notes]
    if draft is not None:
        write_files({draft: text})
    files = [] if draft is None else [str(draft)]
    if as_json:
        more = {"records": each} if each else {}
        say_json({"source": " + ".join(map(str, records)), **found, **more, "notes": notes, "files": files})
        return
    for number, summary in enumerate(each or [{"source": records[0], **found}]):
        say(*[""] * bool(number), *_clock_lines(summary))
        _say_channels(summary)
    if notes or files:
        say("", *notes, *(f"wrote {name}" for name in files))


def _clock_lines(found: Mapping[str, Any]) -> list[str]:
    lines = [
        f"{found['source']}: {found['rows']:,} rows at {found['rate']:.8g} a second, {found['duration_s']:,.6g} s",
        f"time: '{found['time_column']}' in {found['time_kind']}",
    ]
    if gaps := found["gaps"]:
        longest = max(gaps, key=lambda gap: gap["missing"])
        lines.append(
            f"gaps: {len(gaps):,}, with {sum(gap['missing'] for gap in gaps):,} rows missing; "
            f"the longest is {longest['missing'] / found['rate']:.4g} s, after {longest['after_s']:.3f} s"
        )
    if found["repeated_rows"]:
        lines.append(f"repeated rows: {found['repeated_rows']:,}, not counted")
    if found.get("revision"):
        lines.append("COMTRADE {revision}, {data_type}: station '{station}', recorder '{device}'".format_map(found))
        times = "first sample at {start}, trigger at {trigger}".format_map(found)
        lines.append(f"nominal: {found.get('nominal_hz', 0):g} Hz; {times}")
    if len(rates := [each["rate"] for each in found.get("rates", ())]) > 1:
        lines.append(f"rates: {len(rates)}, from {min(rates):.8g} to {max(rates):.8g} a second")
    return lines


def _say_channels(found: Mapping[str, Any]) -> None:
    for key, (words, headings) in _TABLES.items():
        if found.get(key):
            say("")
            say_table(
                list(headings.values()), [[_cell(each[name]) for name in headings] for each in found[key]], words=words
            )
    if "analog" in found:
        say("", *(f"voltage: {each}" for each in found["voltages"] or ["no set of phases is plain from the names"]))
        if found["status"]:
            say(f"status channels: {_some([each['name'] for each in found['status']])}")
        return
    if not found["phasors"]:
        say("phasors: none; each takes two columns, such as V_mag and V_deg")
    if found["other_columns"]:
        say("", f"other columns: {_some(found['other_columns'])}")


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:.6g}" if isinstance(value, float) else f"{value:,}" if isinstance(value, int) else str(value or "-")


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + f" and {more:,} more, which --json lists" * (more > 0)
