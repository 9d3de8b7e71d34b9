"""A sweep's results, and the CSV file from which it resumes.

The file is whole but for its last line at whatever moment the sweep is killed. Each row has a stamp of the build and
the scenario, so that results which differ in those are never mixed.
"""

from __future__ import annotations

import codecs
import contextlib
import csv
import functools
import hashlib
import io
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np

from etabus.common import Branch, Bus, InputError, Reals, Record, decode_text, file_errors, read_bytes, write_files
from etabus.core import METHODS, Estimator
from etabus.grid import Scenario
from etabus.records import cell_text, text_cell

from ._sweep_file import Condition, Sweep, Tuning
from ._trial import MEASURES, Outcome

COLUMNS = (*Condition._fields, "seed", *Tuning._fields, *MEASURES, "refused", "stamp")

Place = tuple[int, int, int]  # among the sweep's conditions, seeds and tunings

_TEXTS = ("scenario", "method", "numeric", "refused", "stamp")
_SEED = COLUMNS.index("seed")
_FIRST_MEASURE = COLUMNS.index(MEASURES[0])

_SYNC_S = 1.0  # the most work that a power cut can lose; a kill loses none that was finished

_PROBE_RATE, _PROBE_ROWS = 240.0, 480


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
        self._stamps = {name: _scenario_stamp(scenario) for name, scenario in sweep.scenarios.items()}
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


def recover(results: Results, path: Path) -> None:
    """Take what the file has, if there is one. A last line that was cut short is left to be done again."""
    if path.exists() and (data := read_bytes(path)):
        if not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]  # it may end within a character
        results.resume(path, decode_text(data, path).rpartition("\n")[0])


@contextlib.contextmanager
def journal(results: Results, path: Path) -> Iterator[Callable[[str], None]]:
    """Gives a function that appends lines. A sweep that gets to its end leaves them in order."""
    write_files({path: results.text()})
    synced = time.monotonic()

    def append(lines: str) -> None:
        nonlocal synced
        with file_errors(path, "write"), path.open("ab") as file:
            file.write(lines.encode())
            if time.monotonic() - synced > _SYNC_S:
                file.flush()
                os.fsync(file.fileno())
                synced = time.monotonic()

    yield append
    write_files({path: results.text()})


@functools.cache
def build_id() -> str:
    """The release, and what the core makes of a set record: a core is retuned far more often than it is released.

    Fixed point gives the same bits on any machine, which the bytes of the compiled core do not.
    """
    try:
        release = version("etabus")
    except PackageNotFoundError:
        release = "source"
    rows = np.arange(_PROBE_ROWS)
    v = np.exp(1j * ((rows / _PROBE_RATE) ** 2 + 0.2 * (rows > 300))).round(6)
    bus = Bus(nominal_hz=60, voltage="V", current="I", branches=(Branch(neighbor="W", x=0.1),), noise=1e-4)
    clean = {"V": v, "W": 0.98 * v, "I": -0.2j * v}
    channels = {
        name: x + 1e-7 * ((rows**3 + 997 * k) % 3001 - 1500) * 1j**k for k, (name, x) in enumerate(clean.items())
    }
    digest = hashlib.sha256()
    for method in METHODS:
        with Estimator(bus, _PROBE_RATE, method=method, numeric="fixed") as estimator:
            digest.update(
                estimator.run(Record(t=rows / _PROBE_RATE, rate=_PROBE_RATE, channels=channels)).omega.tobytes()
            )
    return f"{release}+{digest.hexdigest()[:8]}"


def _scenario_stamp(scenario: Scenario) -> str:
    """Stands for the build and the scenario's content. It begins with a letter, so it is not read as a number."""
    content = build_id(), scenario.grid, scenario.duration_s, scenario.step_s, scenario.reference, scenario.seed
    digest = hashlib.sha256(repr(content).encode())
    for stage in scenario.stages:
        digest.update(repr((stage.start, stage.jumps)).encode())
        for values in (stage.closed, stage.faults, stage.load_scale, stage.load_added, stage.offline):
            digest.update(values.tobytes())
    return f"s{digest.hexdigest()[:10]}"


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
