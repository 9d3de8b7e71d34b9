"""The parts of a page that needs no other file, no network and no script. Every text is escaped here."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from itertools import zip_longest
from string import Template

from matplotlib.figure import Figure

from ._plotting import to_svg


@dataclass(frozen=True)
class Cell:
    """`best` marks the least value of a column, and any that is level with it. `alarm` marks a trip.

    On a page, a patch of the colour `swatch` goes before the text.
    """

    text: str
    best: bool = False
    alarm: bool = False
    swatch: str = ""


def page(title: str, parts: Iterable[str]) -> str:
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.substitute(title=escape(title), body="\n".join(parts))


def section(*parts: str) -> str:
    """Parts that are printed on one sheet if they fit."""
    return f"<section>{''.join(parts)}</section>"


def heading(title: str, remark: str = "", style: str = "") -> str:
    return f"<h2{_classes(style)}>{escape(title)}</h2>" + (remark and paragraph(remark))


def paragraph(text: str, style: str = "aside") -> str:
    return f"<p{_classes(style)}>{escape(text)}</p>"


def bullets(lines: Iterable[str], styles: Iterable[str] = ()) -> str:
    items = (f"<li{_classes(style)}>{escape(line)}</li>" for line, style in zip_longest(lines, styles, fillvalue=""))
    return f"<ul>{''.join(items)}</ul>"


def image(title: str, figure: Figure) -> str:
    data = base64.b64encode(to_svg(figure).encode(errors="replace")).decode("ascii")
    return f'<div class="wide"><img alt="{escape(title)}" src="data:image/svg+xml;base64,{data}"></div>'


def table(
    headings: Sequence[str | tuple[str, str]],
    rows: Sequence[Sequence[str | Cell]],
    words: int,
    caption: str = "",
    classes: Sequence[str] = (),
    name: str = "",
) -> str:
    """The first columns are `words`, and the others numbers. A heading may come with its unit.

    `classes` has one for each row, and `name` is the table's own, for the style sheet.
    """
    head = "".join(_heading(each, place >= words) for place, each in enumerate(headings))
    body = "\n".join(
        f"<tr{_classes(style)}>{''.join(_cell(cell, place >= words) for place, cell in enumerate(row))}</tr>"
        for row, style in zip(rows, classes or [""] * len(rows), strict=True)
    )
    opening = (f'<table id="{name}">' if name else "<table>") + (caption and f"<caption>{escape(caption)}</caption>")
    return f'<div class="wide">{opening}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def number(value: float) -> str:
    """Three digits, or two for what is next to nothing."""
    if not value or not math.isfinite(value):
        return f"{value:g}"
    if abs(value) < 1e-3:
        return f"{value:.1e}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value)) + 1e-4))}f}"


def three_digits(value: float, most_decimals: int) -> str:
    """Of a value above zero."""
    return f"{value:,.{min(max(2 - math.floor(math.log10(value)), 0), most_decimals)}f}"


def _heading(given: str | tuple[str, str], numeric: bool) -> str:
    title, unit = (given, "") if isinstance(given, str) else given
    return f"<th{_classes('number' * numeric)}>{escape(title)}{unit and f'<small>{escape(unit)}</small>'}</th>"


def _cell(given: str | Cell, numeric: bool) -> str:
    cell = Cell(given) if isinstance(given, str) else given
    style = _classes("number" * numeric, "best" * cell.best, "alarm" * cell.alarm)
    swatch = cell.swatch and f'<span class="swatch" style="background:{cell.swatch}"></span>'
    return f"<td{style}>{swatch}{'★ ' * cell.best}{escape(cell.text)}</td>"


def _classes(*names: str) -> str:
    return f' class="{" ".join(filter(None, names))}"' if any(names) else ""
