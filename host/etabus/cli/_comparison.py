"""Printing a comparison."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from rich.text import Text

from etabus.analysis import Comparison, Entry, summarize
from etabus.report import tabulate, tabulate_elements

from ._summary import described_operation
from ._terminal import printable, say, say_json, say_table


def show(comparison: Comparison, files: Sequence[str], as_json: bool) -> None:
    """The table, the verdicts and the notes."""
    case = comparison.case
    if as_json:
        say_json(
            {
                "source": case.name,
                "rows": len(case.t),
                "rate": case.record.rate,
                "class": case.pmu_class,
                "reference": case.reference.name if case.reference else None,
                "events": comparison.events,
                "estimators": [_described(entry, entry is comparison.yardstick) for entry in comparison.shown],
                "true_elements": [described_operation(each) for each in comparison.true_operations],
                "verdicts": {
                    v.figure.key: {"outcome": v.outcome, "opponent": _name(comparison, v.opponent)}
                    for v in comparison.verdicts
                },
                "link": comparison.link and dataclasses.asdict(comparison.link),
                "notes": comparison.notes,
                "files": files,
            }
        )
        return
    say(f"{case.name}: {case.size}", *comparison.notes, "")
    headings, rows = tabulate(comparison)
    say_table(
        ["\n".join((*title.split(), unit.split(" ")[0])) for title, unit in headings],
        [[Text(f"*{cell.text}", "bold") if cell.best else cell.text for cell in row] for row in rows],
        words=2,
    )
    if comparison.has_figures:
        say("* the best of its column; less is better", "", *(verdict.text for verdict in comparison.verdicts))
    if case.bus.elements:
        headings, rows = tabulate_elements(comparison)
        say("")
        say_table(
            [printable(title) + f"\n{setting}" for title, setting in headings],
            [[Text(cell.text, "bold" if cell.alarm else "") for cell in row] for row in rows],
            words=len(headings),
        )
    say("", f"wrote {', '.join(files)}")


def _described(entry: Entry, yardstick: bool) -> dict[str, object]:
    """JSON has no infinity, so a settling time that never comes is null, with `settled` false."""
    settling = entry.figures["settling_ms"]
    summary = summarize(entry.estimates)
    return {
        "name": entry.name,
        "yardstick": yardstick,
        **dataclasses.asdict(entry.setup),
        **{key: value if value is None or math.isfinite(value) else None for key, value in entry.figures.items()},
        "settled": None if settling is None else math.isfinite(settling),
        "trusted_share": summary.trusted_share,
        "longest_blind_s": summary.longest_blind_s,
        "range_hz": entry.range_hz,
        "delay_s": summary.delay_s,
        "stamped_error_mhz": entry.stamped_error_mhz,
        "elements": [described_operation(each) for each in entry.operations],
    }


def _name(comparison: Comparison, label: str) -> str:
    return next(entry.name for entry in comparison.entries if entry.label == label)
