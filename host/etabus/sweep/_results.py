"""A sweep's results, and the CSV lines that hold them."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from etabus.common import InputError, Reals
from etabus.records import cell_text, text_cell

from ._build import stamp
from ._plan import Condition, Sweep, Tuning
from ._trial import MEASURES, Outcome

COLUMNS = (*Condition._fields, "seed", *Tuning._fields, *MEASURES, "refused", "stamp")

Place = tuple[int, int, int]  # among the sweep's conditions, seeds and tunings

_TEXTS = ("scenario", "method", "numeric", "refused", "stamp")
_SEED = COLUMNS.index("seed")
_FIRST_MEASURE = COLUMNS.index(MEASURES[0])


class Results:
    """Arrays have one axis each for the sweep's conditions, seeds and tunings.

    `refused` gives the cause for each run that the core would not set up, and `resumed` counts the runs that were
    found done. Values are kept as the file has them, so that nothing depends on where a sweep was interrupted.
    """

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.done = np.zeros((len(sweep.conditions), len(sweep.seeds), len(sweep.tunings)), dtype=bool)
        self.refused: dict[Place, str] = {}
        self.resumed = 0
        self._values = np.full((*self.done.shape, len(MEASURES)), np.nan)
        self._stamps = {name: stamp(scenario) for name, scenario in sweep.scenarios.items()}
        self._others: dict[tuple[str, ...], None] = {}  # rows that the sweep file no longer asks for

    def __getitem__(self, measure: str) -> Reals:
        """A column of the file, such as "rms_error_mhz". NaN is an empty cell."""
        return self._values[..., MEASURES.index(measure)]

    def add(self, outcomes: Iterable[tuple[Place, Outcome]]) -> str:
        """Take these runs, and give their lines."""
        places = []
        for place, outcome in outcomes:
            self._put(place, outcome if isinstance(outcome, str) else [float(f"{value:.6g}") for value in outcome])
            places.append(place)
        return _lines(map(self._row, places))

    def text(self) -> str:
        """The whole file, in the sweep's order."""
        places = (place for place in np.ndindex(self.done.shape) if self.done[place])
        return _lines([COLUMNS]) + _lines(self._row((c, s, t)) for c, s, t in places) + _lines(self._others)

    def resume(self, path: Path, text: str) -> None:
        """Take the runs that a file has."""
        conditions: dict[object, int] = {each: k for k, each in enumerate(self.sweep.conditions)}
        tunings: dict[object, int] = {each: k for k, each in enumerate(self.sweep.tunings)}
        seeds: dict[object, int] = {each: k for k, each in enumerate(self.sweep.seeds)}
        reader = csv.reader(io.StringIO(text))
        try:
            if tuple(next(reader, ())) != COLUMNS:
                raise InputError("these are not the columns that a sweep writes")
            for cells in (list(map(cell_text, row)) for row in reader if "".join(row).strip()):
                row = tuple(_parsed(cells))
                try:
                    place = conditions[row[:_SEED]], seeds[row[_SEED]], tunings[row[_SEED + 1 : _FIRST_MEASURE]]
                except KeyError:
                    self._others[tuple(cells)] = None
                    continue
                if cells[-1] != self._stamp(place):
                    raise InputError(f"{cells[0]} or the estimator has changed since this row was written")
                self._put(place, cells[-2] or [float(cell or "nan") for cell in cells[_FIRST_MEASURE:-2]])
        except (InputError, csv.Error) as error:
            raise InputError(
                f"{path}: line {max(reader.line_num, 1)}: {error}; choose another folder, or start again with --restart"
            ) from None
        self.resumed = int(self.done.sum())

    def _put(self, place: Place, outcome: Outcome) -> None:
        self.done[place] = True
        if isinstance(outcome, str):
            self.refused[place] = outcome
        else:
            self._values[place] = outcome

    def _row(self, place: Place) -> Sequence[object]:
        condition, seed, tuning = (
            self.sweep.conditions[place[0]],
            self.sweep.seeds[place[1]],
            self.sweep.tunings[place[2]],
        )
        values = (None if math.isnan(value) else value for value in self._values[place].tolist())
        return *condition, seed, *tuning, *values, self.refused.get(place), self._stamp(place)

    def _stamp(self, place: Place) -> str:
        """The scenario's, and for the user's method that of its file too."""
        sweep = self.sweep
        return self._stamps[sweep.conditions[place[0]].scenario] + sweep.files.get(sweep.tunings[place[2]].method, "")


def _lines(rows: Iterable[Sequence[object]]) -> str:
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: object) -> str:
    return text_cell(value) if isinstance(value, str) else "" if value is None else str(value)


def _parsed(cells: Sequence[str]) -> Iterator[str | float | None]:
    if len(cells) != len(COLUMNS):
        raise InputError(f"has {len(cells)} cells in place of {len(COLUMNS)}")
    for column, cell in zip(COLUMNS, cells, strict=True):
        try:
            yield cell if column in _TEXTS else float(cell) if cell else None
        except ValueError:
            raise InputError(f"{column}: '{cell[:40]}' is not a number") from None
