"""A table of text, with a column for each signal."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from etabus.common import InputError, Reals

from .._marks import without_marks
from .._names import heading_unit
from .._recording import Column, Recording
from .._timeline import place_rows
from ._cells import STATES, is_missing, is_value
from ._layout import read_table
from ._long import decode_long
from ._stamps import find_time, read_stamps
from ._table import Table

_BATCH = 32  # columns that are read in one pass over the rows


def decode_csv(path: Path, times: Sequence[str]) -> Recording:
    """Its columns are numbered from 1 without the time, and read only when they are asked for."""
    table = read_table(path)
    time = find_time(table, times)
    stamps = read_stamps(table, time)
    if long := decode_long(table, time, stamps):
        return long
    others = {index: name for index, name in enumerate(table.names) if name != time}

    def differ(first: int, second: int) -> bool:
        early, late = table.cells(first), table.cells(second)
        return any(early[index] != late[index] for index in others)

    clock, rows, epochs, notes = place_rows(path, time, stamps, lambda row: f"line {table.lines[row]}", differ)
    first = table.cells(0)
    numeric = [at for at in others if is_missing(first[at]) or (is_value(first[at]) and ":" not in first[at])]
    batches = {index: tuple(numeric[n - n % _BATCH :][:_BATCH]) for n, index in enumerate(numeric)}

    @functools.lru_cache(maxsize=4)
    def batch(indices: tuple[int, ...]) -> dict[int, Reals]:
        with contextlib.suppress(InputError):  # a bad cell must stop only those who need its column
            return {at: without_marks(read[rows]) for at, read in zip(indices, table.numbers(indices), strict=True)}
        return {}

    @functools.lru_cache(maxsize=8)
    def stored(index: int) -> Reals:
        read = batch(batches.get(index, ())).get(index)
        return without_marks(_numbers_or_states(table, index)[rows]) if read is None else read

    columns = (
        Column(name=name, number=number, unit=heading_unit(name), clock=clock, stored=functools.partial(stored, index))
        for number, (index, name) in enumerate(others.items(), 1)
    )
    return Recording(clock=clock, columns=tuple(columns), epochs=epochs, notes=tuple(notes))


def _numbers_or_states(table: Table, index: int) -> Reals:
    with contextlib.suppress(InputError):
        (states,) = table.numbers([index], STATES)
        if np.isin(states[~np.isnan(states)], (0, 1)).all():
            return states
    return table.numbers([index])[0]
