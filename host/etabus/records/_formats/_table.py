"""Parses a table of text: finds its delimiter, header and decimal mark, and reads its cells as numbers on demand."""

from __future__ import annotations

import contextlib
import csv
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, Reals, read_text, suggest

from .._channel_names import matching, split_unit, unit_of
from ._bad_values import seems_truncated

_BLOCK = 2**12  # rows; an odd cell sends only its own block down the slow path

MAX_COLUMNS = 10_000
MAX_LINES = 20_000_000
_TITLE_LINES = 200  # how far down the header is looked for
_WRAPPED_LINES = 20  # how far down the end of a quoted cell is looked for
_DELIMITERS = ("\t", ";", "|", ",", " ")  # a comma may be a decimal mark and a space part of a name, so they come last
_NEUTRAL = "\x1f"  # joins the cells of rows that were quoted or aligned with spaces
_OPEN_QUOTE = re.compile(r'(?:^|[\t;|,]) *"(?:[^"]|"")*$')
_OTHER_UNIT = re.compile(r"[kM]?(W|[Vv][Aa][Rr])|[kM]VA|Hz/s|%|\[.*\]|\(.*\)")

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


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """Rows of text, each with a cell for every name, and the line of the file that each came from.

    `cut` is set if the file seems to end within the last cell.
    """

    path: Path
    names: tuple[str, ...]
    rows: list[str]
    lines: NDArray[np.int64]
    delimiter: str
    decimal_comma: bool
    cut: bool = False

    def error(self, row: int, name: str, cause: str) -> InputError:
        """The error for one cell."""
        return InputError(f"{self.path}: line {self.lines[row]}, column '{name}': {cause}")

    def index(self, name: str) -> int:
        """Where the one column called `name` is."""
        found = matching(name, self.names)
        if not found:
            raise InputError(f"{self.path}: no column '{name}'; {suggest(name, self.names)}")
        if len(found) > 1:
            raise InputError(f"{self.path}: columns {found[0] + 1} and {found[1] + 1} are both '{name}'; rename one")
        return found[0]

    def cells(self, row: int) -> list[str]:
        """One row as text."""
        return [cell.strip() for cell in self.rows[row].split(self.delimiter)[: len(self.names)]]

    def text(self, name: str) -> list[str]:
        """One column as text."""
        index = self.index(name)
        return [row.split(self.delimiter, index + 1)[index].strip() for row in self.rows]

    def numbers(self, indices: Sequence[int], words: Mapping[str, float] | None = None) -> list[Reals]:
        """Columns as numbers, NaN where missing. `words` gives the values of cells such as "true"."""
        if self.cut and len(self.names) - 1 in indices:
            cause = (
                f"the file seems cut off within '{self.cells(-1)[-1]}'; delete the line, or end it with a line break"
            )
            raise self.error(-1, self.names[-1], cause)
        values = np.empty((len(indices), len(self.rows)))
        for start in range(0, len(self.rows) if indices else 0, _BLOCK):
            block = self.rows[start : start + _BLOCK]
            if self.decimal_comma:
                block = "\n".join(block).translate(SWAP_MARKS).split("\n")
            try:
                read = np.loadtxt(block, delimiter=self.delimiter, usecols=indices, comments=None, ndmin=2)
            except ValueError:
                read = self._cell_by_cell(block, start, indices, words or {})
            values[:, start : start + _BLOCK] = read.T
        return list(values)

    def _cell_by_cell(self, block: list[str], start: int, indices: Sequence[int], words: Mapping[str, float]) -> Reals:
        values = []
        for row, text in enumerate(block, start):
            cells = text.split(self.delimiter)
            for index in indices:
                try:
                    values.append(_to_number(cells[index], words))
                except ValueError:
                    cell = self.cells(row)[index]
                    mixed = self.decimal_comma and "." in cell and is_value(cell)
                    cause = "has a point, but the file has decimal commas" if mixed else "is not a number"
                    raise self.error(row, self.names[index], f"{cell[:40]!r} {cause}") from None
        return np.reshape(values, (len(block), len(indices)))


def read_table(path: Path) -> Table:
    """The table in a CSV file, without titles, comments and blank rows, and with every row checked for its length."""
    lines = _read_lines(path)
    _join_wrapped_cells(lines)
    delimiter, headings, header, start = _find_header(path, lines)
    blank = f'{delimiter} \t\xa0"'
    kept = [
        index
        for index in range(start, len(lines))
        if (line := lines[index]).lstrip(blank) and line != header and not (line[0] == "#" and _is_comment(line))
    ]
    rows, numbers = [lines[index] for index in kept], [index + 1 for index in kept]
    if delimiter == " " or any('"' in row for row in rows):
        rows = _unquote(path, rows, numbers, delimiter)
        delimiter = _NEUTRAL

    del headings[max(_width(headings), _width(rows[0].split(delimiter))) :]  # trailing delimiters open no column
    for row, number in zip(rows, numbers, strict=True):
        if row.count(delimiter) != len(headings) - 1:
            _check_length(f"{path}: line {number}", row.split(delimiter), len(headings), last=number == numbers[-1])
    return Table(
        path=path,
        names=tuple(heading or f"column {number}" for number, heading in enumerate(headings, 1)),
        rows=rows,
        lines=np.array(numbers),
        delimiter=delimiter,
        decimal_comma=delimiter != "," and _has_decimal_commas(path, rows, numbers, delimiter),
        cut=numbers[-1] == len(lines) and seems_truncated(rows, delimiter),
    )


def _read_lines(path: Path) -> list[str]:
    text = read_text(path)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines; split it")
    return text.split("\n")


def _join_wrapped_cells(lines: list[str]) -> None:
    """Put each row that has line breaks inside quotes on its first line. The others become blank, to keep the count."""
    for start, line in enumerate(lines):
        if '"' in line and line.count('"') % 2 and not _is_comment(line) and _OPEN_QUOTE.search(line):
            for end in range(start + 1, min(start + _WRAPPED_LINES, len(lines))):
                line = f"{line} {lines[end]}"
                if line.count('"') % 2 == 0:
                    lines[start : end + 1] = [line] + [""] * (end - start)
                    break


def _find_header(path: Path, lines: list[str]) -> tuple[str, list[str], str, int]:
    """The delimiter, the headings, the header's line as it stands, and the index of the first line of values."""
    top = list(itertools.islice(((i, line) for i, line in enumerate(lines) if line.strip(',;\t "')), _TITLE_LINES))
    if not top:
        raise InputError(f"{path}: is empty")
    # A header as wide as its first row is best. Any other is taken only to say what is wrong with that row.
    for strict, delimiter in [*((True, d) for d in _DELIMITERS), *((False, d) for d in _DELIMITERS[:-1])]:
        if found := next(_headers(top, delimiter, strict), None):
            if len(found[0]) > MAX_COLUMNS:
                raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS} columns")
            return delimiter, *found
    first, line = top[0]
    if any(_is_data(_split(line, delimiter)) for delimiter in _DELIMITERS[:-1]):
        raise InputError(f"{path}: line {first + 1}: holds numbers where a header should name the columns")
    raise InputError(f"{path}: no table here: expected a header that names the columns, then rows of numbers")


def _headers(top: list[tuple[int, str]], delimiter: str, strict: bool) -> Iterator[tuple[list[str], str, int]]:
    """Each line of names that has values below it, perhaps after a line of units."""
    split = [(index, line, _split(line, delimiter)) for index, line in top]
    for at, (_, line, cells) in enumerate(split):
        if sum(map(bool, cells)) < 2 or _is_data(cells):
            continue
        names = [" ".join(cell_text(cell).split()) for cell in (cells[0].lstrip("#"), *cells[1:])]
        below = ((index, cells) for index, line, cells in split[at + 1 :] if not _is_comment(line))
        start, values = next(below, (0, []))
        if delimiter == " " and cells[0] == "#" and len(cells) == len(values) + 1:  # as numpy.savetxt writes it
            after = split[at + 1][2]
            if after[:1] == ["#"] and len(after) == len(cells) and not _is_units(after[1:]):
                continue  # a title with as many words
            del names[0]
        if _is_units(values) and len(values) == len(names):
            units = [unit_of(cell) for cell in values]
            names = [_with_unit(name, unit) for name, unit in zip(names, units, strict=True)]
            start, values = next(below, (0, []))
        if _is_data(values) and (not strict or (_width(names) <= len(values) and _width(values) <= len(names))):
            yield names, line, start
        if strict and _is_data(values) and _width(names) > 2 and _width(values) > 2:
            return  # the table has begun, and a later line of text is a fault in it rather than its header


def _with_unit(name: str, unit: str | None) -> str:
    bracketed = name.endswith(("]", ")")) and split_unit(name)[1] == unit
    return f"{name} [{unit}]" if unit and not bracketed else name


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [
            cell.strip() for cell in next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        return []


def _width(cells: list[str]) -> int:
    return max((number for number, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _is_data(cells: list[str]) -> bool:
    """Two values make a row of data. So does one that comes first, as a time does, or is beside missing ones."""
    values = sum(map(is_value, cells))
    if values == 1 and len(cells) > 1:
        marks = [cell for cell in cells if is_missing(cell)]
        return is_value(cells[0]) or len(marks) == len(cells) - 1 or any(marks)
    return values > 1


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = sum(bool(unit_of(cell) or is_missing(cell) or _OTHER_UNIT.fullmatch(cell)) for cell in filled)
    return units > len(filled) / 2 and not _is_data(cells)


def _is_comment(line: str) -> bool:
    return line.startswith("#") and not re.match(r"#(#|[A-Z/0]+[!?,;\t])", line)  # not a spreadsheet's #N/A or ####


def _unquote(path: Path, rows: list[str], numbers: list[int], delimiter: str) -> list[str]:
    """The rows with their quotes taken off and a neutral delimiter."""
    reader = csv.reader((row.strip(" ") for row in rows), delimiter=delimiter, skipinitialspace=True, strict=True)
    joined: list[str] = []
    with contextlib.suppress(csv.Error):
        for cells in reader:
            if reader.line_num > len(joined) + 1:  # an open quote has run on into the next row
                break
            joined.append(_NEUTRAL.join(cells))
    if len(joined) < len(rows):
        raise InputError(f"{path}: line {numbers[len(joined)]}: a quote is not closed, or has text after it")
    return joined


def _check_length(place: str, cells: list[str], width: int, last: bool) -> None:
    if len(cells) < width:
        cause = "the file seems cut off" if last else "a missing value needs its empty cell"
    elif _width(cells) > width:
        cause = "with decimal commas, separate the cells by semicolons"
    else:
        return
    raise InputError(f"{place}: has {len(cells)} cells where the header has {width}; {cause}")


def _has_decimal_commas(path: Path, rows: list[str], numbers: list[int], delimiter: str) -> bool:
    """True at the first number whose comma cannot separate thousands. If all could, the file is ambiguous."""
    doubt = None
    for row, number in zip(rows, numbers, strict=True):
        for cell in row.split(delimiter) if "," in row else ():
            if "," in cell and ":" not in cell and cell.rfind(",") > cell.rfind(".") and is_value(cell):
                if not re.fullmatch(r"[-+−]?[1-9]\d{0,2}(,\d{3})+", cell.strip()):
                    return True
                doubt = doubt or f"line {number}: the comma in '{cell.strip()}'"
    if doubt:
        raise InputError(f"{path}: {doubt} may mark decimals or thousands; save with decimal points and no separators")
    return False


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


def _to_number(cell: str, words: Mapping[str, float]) -> float:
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
