"""What one cell of a table says: a number, a switch state or nothing."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

SWAP_MARKS = str.maketrans(",.", ".,")
STATES = {"true": 1.0, "closed": 1.0, "on": 1.0, "false": 0.0, "open": 0.0, "off": 0.0}

_MISSING = frozenset(
    ["", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "#nv", "<na>", "null", "\\n", "none", "missing", "nan"]
) | {f"{sign}{word}" for sign in ("", "-") for word in ("nan(ind)", "1.#ind", "1.#qnan")}
# What historians and spreadsheets write in place of a value.
_BAD = re.compile(
    r"bad([ _-]?[a-z]+)?|invalid|error|err|fail(ed|ure)?|(calc|comm)[ _]fail(ed|ure)?|no[ _]?(data|sample|result|value)"
    r"|i/o timeout|time ?out|shutdown|intf shut|pt created|configure|scan off|not connect(ed)?|out of serv(ice)?"
    r"|offline|arc off-line|(over|under) range|unknown|undefined|nil|nat"
    r"|\*+|#{3,}|-{3,}|#(value|num|null|div/0)!"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d+|(?:[ '’\xa0\u202f]\d{3})+(?:\.\d+)?)")
_VALUE = re.compile(r"[-+−]?[.,]?\d[\d.,'’ \xa0\u202f]*(?:[eE][-+]?\d+)?|.*\d:\d\d:\d\d.*")
_FORMULA = re.compile(r"'*\s*[-+=@]")


def text_cell(text: str) -> str:
    """Text as a cell. An apostrophe goes before anything that a spreadsheet would run as a formula."""
    text = "'" * bool(_FORMULA.match(text)) + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def cell_text(cell: str) -> str:
    """An unquoted cell without the apostrophe of `text_cell`."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or one of the ways in which programs spell that."""
    return (word := cell.strip().casefold()) in _MISSING or bool(_BAD.fullmatch(word))


def is_value(cell: str) -> bool:
    """Whether the cell looks like a number, with either decimal mark, or a time of day."""
    return len(cell) < 200 and bool(_VALUE.fullmatch(cell.strip()))


def plain_number(cell: str) -> str:
    """A number with a decimal point as Python spells it: no thousands separators, and an ASCII minus."""
    text = cell.strip().replace("−", "-")
    return re.sub(r"[^-+.\d]", "", text) if _GROUPED.fullmatch(text) else text


def to_number(cell: str, words: Mapping[str, float]) -> float:
    """The value of a cell with a decimal point, NaN if it is missing. Raises `ValueError` for anything else."""
    if "_" in cell:  # Python would read 1_0 as 10
        raise ValueError(cell)
    try:
        return float(cell)
    except ValueError:
        if is_missing(cell):
            return math.nan
        word = cell.strip().casefold()
        return words[word] if word in words else float(plain_number(cell))
