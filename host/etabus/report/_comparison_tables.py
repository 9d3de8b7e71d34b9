"""The tables of a comparison as text, for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Sequence

from etabus.analysis import FIGURES, Comparison, Entry, Figure, Operation, summarize

from ._html import Cell, three_digits

Table = tuple[list[tuple[str, str]], list[list[Cell]]]


def tabulate(comparison: Comparison) -> Table:
    """The title and the unit of each column, and a row for each estimator. The first two columns are words."""
    headings = [("Estimator", ""), ("Tuning", "")]
    if comparison.has_figures:
        headings += [(figure.title, figure.unit) for figure in FIGURES]
    else:
        headings += [("Lowest", "Hz"), ("Highest", "Hz")]
    if comparison.case.pmu_class:
        headings += [("Delay", "ms"), *[("RMS at stamp", "mHz")] * comparison.has_figures]
    return [*headings, ("Trusted", "% of rows")], [_row(comparison, entry) for entry in comparison.shown]


def tabulate_elements(comparison: Comparison) -> Table:
    """The name and the setting of each relay element, and what it did with the truth and with each estimator."""
    headings = [("Estimator", ""), *((each.name, each.setting) for each in comparison.entries[0].operations)]
    return headings, [[Cell(label), *map(_element_cell, done)] for label, done in operated(comparison)]


def operated(comparison: Comparison) -> list[tuple[str, Sequence[Operation]]]:
    """What the elements did, by the label of the frequency that they were given."""
    runs = [("true frequency", comparison.true_operations), *((e.label, e.operations) for e in comparison.entries)]
    return [(label, done) for label, done in runs if done]


def _row(comparison: Comparison, entry: Entry) -> list[Cell]:
    summary = summarize(entry.estimates)
    cells = [Cell(entry.label), Cell("(yardstick)" if entry is comparison.yardstick else entry.setup.tuning)]
    if comparison.has_figures:
        cells += [_figure_cell(comparison, entry, figure) for figure in FIGURES]
    else:
        cells += [Cell(f"{hz:.3f}") for hz in entry.range_hz] if entry.range_hz else [Cell("-")] * 2
    if comparison.case.pmu_class:
        cells.append(Cell(f"{1e3 * (summary.delay_s or 0):.1f}"))
        cells += [_figure_cell(comparison, entry, FIGURES[0], stamped=True)] * comparison.has_figures
    flags = entry.setup.is_tracker or entry.setup.is_file
    return [*cells, Cell(f"{math.floor(1e3 * summary.trusted_share) / 10:.1f}" if flags else "-")]


def _figure_cell(comparison: Comparison, entry: Entry, figure: Figure, *, stamped: bool = False) -> Cell:
    value, *others = (e.stamped_error_mhz if stamped else e.figures[figure.key] for e in (entry, *comparison.entries))
    if value is None or math.isinf(value) or entry is comparison.yardstick:
        return Cell(_number(value, figure))
    return Cell(_number(value, figure), best=figure.level(value, min(other for other in others if other is not None)))


def _number(value: float | None, figure: Figure) -> str:
    if value is None:
        return "-"
    if math.isinf(value):
        return "never"
    return three_digits(value, round(-math.log10(figure.resolution))) if value >= figure.resolution else f"{value:.0f}"


def _element_cell(operation: Operation) -> Cell:
    word, spells = ("TRIP", operation.trips) if operation.trips else ("pick-up", operation.pickups)
    blind = f"ALARM at {operation.alarms[0][0]:.3f} s" if operation.alarms else ""
    if not spells:
        calm = "blocked" if operation.always_blocked else "quiet"
        return Cell(f"no pick-up; {blind}", alarm=True) if blind else Cell(calm)
    more = f" and {len(spells) - 1:,} more" if len(spells) > 1 else ""
    return Cell(f"{word} at {spells[0][0]:.3f} s{more}{blind and '; '}{blind}", alarm=bool(operation.trips or blind))
