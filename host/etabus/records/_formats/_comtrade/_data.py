"""The data part as arrays.

The `comtrade` package's own readers drop the sample numbers and stamps, which show holes and a wrong layout, and fill
a file that is cut off with zeros.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, Reals

from ..._marks import without_marks
from .._cut import seems_cut
from ._config import MAX_SAMPLES, Config
from ._parts import Part

_STORED = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_NO_STAMP = 0xFFFFFFFF
_ALL = slice(None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Data:
    """The rows of a record. `numbers` count from 1, and skip where rows are absent; a missing stamp is NaN."""

    config: Config
    numbers: Reals
    stamps: Reals
    stored: NDArray[Any]
    read_status: Callable[[int], Reals]

    def analog(self, index: int) -> Reals:
        """A channel's stored values, NaN where missing."""
        with np.errstate(invalid="ignore"):
            stored = self.stored[:, index].astype(np.float64)
        stored[~(np.abs(stored) < 1e30)] = np.nan
        stored[_missing(stored, index, self.config)] = np.nan
        return without_marks(stored)


def parse_data(part: Part, config: Config) -> Data:
    """Read the rows, and check them against the configuration."""
    rows = (_Text if config.data_type == "ASCII" else _Binary)(part, config)
    declared, order = config.rates[-1][1], _order(rows.numbers)
    numbers = rows.numbers[order]
    if not len(numbers):
        raise InputError(f"{part.path}: holds no samples")
    steps = np.diff(numbers)
    if len(numbers) == declared and not steps.any():  # some recorders do not count
        steps += 1
    steps[(steps == -0xFFFF) & np.isin(numbers[1:], (0, 1))] = 1  # and some count in 16 bits
    counted = np.concatenate(([1], 1 + np.cumsum(steps)))
    # Rows past the declared end are samples if they go on counting, and otherwise padding.
    wrong = np.flatnonzero((steps != 1) & ~((steps > 1) & (counted[1:] <= declared)))
    end = int(wrong[0]) + 1 if wrong.size else len(numbers)
    if counted[end - 1] < declared and end < declared:
        if wrong.size:
            raise InputError(
                f"{part.path}: {rows.place(end)}: sample number {numbers[end]:.0f} follows {numbers[end - 1]:.0f}; "
                "the data are damaged, or do not have the channels and the type that the configuration declares"
            )
        raise InputError(
            f"{part.path}: ends after sample {counted[-1]:.0f} of the {declared} declared; "
            "to read what is there, put that number in the configuration"
        )
    if end > MAX_SAMPLES:
        raise InputError(f"{part.path}: has {end:,} samples, past the limit of {MAX_SAMPLES:,}")
    stamps = np.where((rows.stamps == _NO_STAMP) | ~(np.abs(rows.stamps) < 1e30), np.nan, rows.stamps)[order][:end]
    # Where only the stamps give the time, a simulator may repeat one at an event. The second row is kept.
    early = np.append(np.diff(stamps) == 0, False) & (not config.rates[0][0])
    keep = ~early if 0 < early.sum() <= end / 100 else _ALL
    return Data(
        config=config,
        numbers=(counted[:end] - np.cumsum(early) * (keep is not _ALL))[keep],
        stamps=stamps[keep],
        stored=rows.stored[order][:end][keep],
        read_status=lambda index: rows.status(index)[order][:end][keep],
    )


def _order(numbers: Reals) -> NDArray[np.intp] | slice:
    """Rows that are all there, but out of order, are put in order."""
    if (np.diff(numbers) < 0).any() and (np.diff(np.sort(numbers)) == 1).all():
        return np.argsort(numbers)
    return _ALL


def _missing(stored: Reals, index: int, config: Config) -> NDArray[Any]:
    """Which values are the mark for a missing sample."""
    if config.data_type == "FLOAT32":
        return np.isnan(stored)
    if config.data_type == "ASCII":
        mark = 999_999 if config.revision == "1991" else 99_999
        return np.asarray((stored == mark) & (config.largest_stored[index] <= mark))
    marked = np.asarray(stored == np.iinfo(_STORED[config.data_type]).min)
    if config.revision == "1991" and len(stored) > 2:
        # Here the mark is -1, which is a value too: a run of it is missing if the waveform breaks to reach it.
        suspect = stored == -1
        runs = np.cumsum(~suspect)
        breaks = np.pad(np.abs(np.diff(stored, 2)), 1) > max(0.1 * np.abs(stored[~marked]).max(initial=0), 16)
        marked |= suspect & np.isin(runs, runs[suspect & breaks])
    return marked


class _Binary:
    def __init__(self, part: Part, config: Config) -> None:
        layout = np.dtype(
            [
                ("number", "<u4"),
                ("stamp", "<u4"),
                ("analog", _STORED[config.data_type], (len(config.analogs),)),
                ("status", "<u2", (math.ceil(len(config.digitals) / 16),)),
            ]
        )
        self._rows = np.frombuffer(part.content, layout, count=len(part.content) // layout.itemsize)
        self.numbers: Reals = self._rows["number"].astype(np.float64)
        self.stamps: Reals = self._rows["stamp"].astype(np.float64)
        self.stored: NDArray[Any] = self._rows["analog"]

    def place(self, row: int) -> str:
        return f"byte {row * self._rows.itemsize}"

    def status(self, index: int) -> Reals:
        return np.asarray(self._rows["status"][:, index // 16] >> index % 16 & 1, np.float64)


class _Text:
    def __init__(self, part: Part, config: Config) -> None:
        self._path, self._first_status = part.path, 2 + len(config.analogs)
        width = self._first_status + len(config.digitals)
        self._lines: list[str] = []
        self._places: list[int] = []
        texts = part.lines()
        for number, text in enumerate(texts, part.first_line):
            if not (line := text.strip(" \t\x1a")).strip(","):
                continue
            self._lines.append(line)
            self._places.append(number)
            count = line.count(",") + 1
            if count < width or (count > width and line.split(",", width)[-1].strip(", ")):
                raise self._error(-1, f"has {count} fields between commas, but the configuration declares {width}")
        if texts[-1].strip() and not config.digitals and seems_cut(self._lines, ","):
            raise self._error(-1, "the file seems cut off within its last number; if it is whole, add a line break")
        values = self._columns(range(self._first_status))
        self.numbers: Reals = values[:, 0]
        self.stamps: Reals = values[:, 1]
        self.stored: NDArray[Any] = values[:, 2:]
        if (bad := np.flatnonzero(~(np.abs(self.numbers) < 1e15) | (self.numbers != np.rint(self.numbers)))).size:
            raise self._error(bad[0], "does not begin with a sample number")

    def place(self, row: int) -> str:
        return f"line {self._places[row]}"

    def status(self, index: int) -> Reals:
        states = self._columns([self._first_status + index])[:, 0]
        if (bad := np.flatnonzero(~(np.isin(states, (0, 1)) | np.isnan(states)))).size:
            raise self._error(bad[0], f"a status is 0 or 1, not {states[bad[0]]:g}")
        return states

    def _error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self._path}: {self.place(row)}: {cause}")

    def _columns(self, columns: Sequence[int]) -> Reals:
        if self._lines:
            with contextlib.suppress(ValueError):  # empty and bad fields take the slow way
                return np.loadtxt(self._lines, delimiter=",", usecols=columns, comments=None, ndmin=2)
        values = np.empty((len(self._lines), len(columns)))
        for row, line in enumerate(self._lines):
            fields = line.split(",")
            for index, column in enumerate(columns):
                try:
                    values[row, index] = float(fields[column].strip() or "nan")
                except ValueError:
                    raise self._error(row, f"field {column + 1} is not a number: '{fields[column][:40]}'") from None
        return values
