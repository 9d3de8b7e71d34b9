"""Printing what closed loops did, and keeping the rows of one whose device failed."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.text import Text

from etabus.loop import LoopStopped, Run, Study, format_run
from etabus.report.loop import tables

from ._rescue import keeping_rows
from ._terminal import printable, say, say_json, say_table


@contextlib.contextmanager
def keeping_run(output: Path) -> Iterator[None]:
    """If the device fails in mid-run, the rows so far go beside `output`."""
    try:
        yield
    except LoopStopped as error:
        text = format_run(error.run)
        with keeping_rows(output, as_csv=lambda _: text):
            raise


def show(study: Study, files: Sequence[str], as_json: bool) -> None:
    """The tables, the verdicts and the notes."""
    if as_json:
        say_json(
            {
                "source": study.name,
                "rows": len(study.runs[0].t),
                "rate": study.runs[0].simulation.rate,
                "class": study.rig.pmu_class,
                "delay_s": study.rig.delay_s,
                "runs": [_described(run, study.gains.get(run.name, ())) for run in study.runs],
                "verdicts": {each.key: {"outcome": each.outcome, "opponent": each.opponent} for each in study.verdicts},
                "link": study.runs[0].link and dataclasses.asdict(study.runs[0].link),
                "notes": study.notes,
                "files": files,
            }
        )
        return
    say(f"{study.name}: {study.size}", *study.notes)
    for table in tables(study):
        say("")
        say_table(
            [f"{printable(title)}\n{unit}" for title, unit in table.headings],
            [[Text(printable(cell.text), "bold" if cell.alarm else "") for cell in row] for row in table.rows],
            words=table.words,
        )
    if study.verdicts:
        say("", *(verdict.text for verdict in study.verdicts))
    say("", f"wrote {', '.join(files)}")


def _described(run: Run, gains: Sequence[Run]) -> dict[str, object]:
    return {
        "name": run.name,
        **(dataclasses.asdict(run.setup) if run.setup else {}),
        **_figures(run),
        "load_shed_mw": run.load_shed_mw,
        "generation_lost_mw": run.generation_lost_mw,
        "false_trips": len(run.false_trips),
        "missed_trips": len(run.missed),
        "trips": [dataclasses.asdict(trip) for trip in run.trips],
        "missed": [{"element": trip.element, "bus": trip.bus, "t": trip.t} for trip in run.missed],
        "actions": [action.event for action in run.actions],
        "gains": [{"gain": each.gain, **_figures(each)} for each in gains],
    }


def _figures(run: Run) -> dict[str, object]:
    return {key: getattr(run, key) for key in ("nadir_hz", "peak_hz", "error_hz", "ripple", "steady", "ended")}
