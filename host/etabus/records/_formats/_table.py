"""The rows of a CSV file, read column by column when asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, Reals, suggest

from .._names import matching
from ._cells import SWAP_MARKS, is_value, to_number

_BLOCK = 2**12  # rows; an odd cell sends only its own block down the slow path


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
                    values.append(to_number(cells[index], words))
                except ValueError:
                    cell = self.cells(row)[index]
                    mixed = self.decimal_comma and "." in cell and is_value(cell)
                    cause = "has a point, but the file has decimal commas" if mixed else "is not a number"
                    raise self.error(row, self.names[index], f"{cell[:40]!r} {cause}") from None
        return np.reshape(values, (len(block), len(indices)))
