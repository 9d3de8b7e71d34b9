"""A table of text: a column for each signal, or a row for each signal and time."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from etabus.common import InputError, Reals

from .._marks import without_marks
from .._names import fold, heading_unit, unit_of
from .._recording import Column, Recording
from .._timeline import Places, Stamps, place_rows
from ._cells import STATES, is_missing, is_value
from ._layout import MAX_COLUMNS, read_table
from ._stamps import find_time, read_stamps
from ._table import Table

_BATCH = 32  # columns that are read in one pass over the rows
_KEYS = r"(.*[ _])?(signal|tag|name|channel|variable|point|id|idcode|station|pmu|bus|measurement|key|field|phase)(id)?"
_REMARKS = r"(.*[ _])?(quality|status|flags?|units?|uom)"


def decode_csv(path: Path, times: Sequence[str]) -> Recording:
    table = read_table(path)
    time = find_time(table, times)
    stamps = read_stamps(table, time)
    names = [name for name in table.names if name != time and f"'{name}'" not in stamps.kind]
    return _long(table, time, stamps, names) or _wide(table, time, stamps)


def _wide(table: Table, time: str, stamps: Stamps) -> Recording:
    at = table.index(time)
    others = [index for index in range(len(table.names)) if index != at]

    def differ(first: int, second: int) -> bool:
        return any(
            a != b for index, (a, b) in enumerate(zip(*map(table.cells, (first, second)), strict=True)) if index != at
        )

    clock, rows, epochs, notes = place_rows(table.path, time, stamps, lambda row: f"line {table.lines[row]}", differ)
    first = table.cells(0)
    numeric = [
        index for index in others if (is_value(first[index]) and ":" not in first[index]) or is_missing(first[index])
    ]
    batches = {index: tuple(numeric[n - n % _BATCH :][:_BATCH]) for n, index in enumerate(numeric)}

    @functools.lru_cache(maxsize=4)
    def batch(indices: tuple[int, ...]) -> dict[int, Reals]:
        with contextlib.suppress(InputError):  # a bad cell must stop only those who need its column
            return {
                index: without_marks(read[rows]) for index, read in zip(indices, table.numbers(indices), strict=True)
            }
        return {}

    @functools.lru_cache(maxsize=8)
    def stored(index: int) -> Reals:
        read = batch(batches.get(index, ())).get(index)
        return without_marks(_numbers_or_states(table, index)[rows]) if read is None else read

    columns = (
        Column(name=name, number=number, unit=heading_unit(name), clock=clock, stored=functools.partial(stored, index))
        for number, (index, name) in enumerate(((index, table.names[index]) for index in others), 1)
    )
    return Recording(clock=clock, columns=tuple(columns), epochs=epochs, notes=tuple(notes))


def _numbers_or_states(table: Table, index: int) -> Reals:
    with contextlib.suppress(InputError):
        (states,) = table.numbers([index], STATES)
        if np.isin(states[~np.isnan(states)], (0, 1)).all():
            return states
    return table.numbers([index])[0]


def _long(table: Table, time: str, stamps: Stamps, names: Sequence[str]) -> Recording | None:
    """None unless most times come more than once, with columns that tell their rows apart."""
    t, first_rows, places = np.unique(stamps.t, return_index=True, return_inverse=True)
    first = dict(zip(table.names, table.cells(0), strict=True))
    remarks = [name for name in names if re.fullmatch(_REMARKS, fold(name))]
    words = [
        name for name in names if not (is_value(first[name]) or is_missing(first[name]) or fold(first[name]) in STATES)
    ]
    keys = [name for name in names if name not in remarks and (name in words or re.fullmatch(_KEYS, fold(name)))]
    values = [name for name in names if name not in (*keys, *remarks) and ":" not in first[name]]
    values = [name for name in values if re.fullmatch(r"_?val(ue)?\b.*|reading", fold(name))] or values
    if len(t) > 0.75 * len(stamps.t) or not values:
        return None
    texts = [cells for cells in map(table.text, keys) if len(set(cells)) > 1]
    signals: dict[tuple[str, ...], int] = {}
    which = np.array([signals.setdefault(key, len(signals)) for key in zip(*texts, strict=True)], np.intp)
    if (
        not texts
        or len(np.unique(which * len(t) + places)) < 0.75 * len(which)
        or len(t) * len(signals) > 50 * len(which)
    ):
        return None
    if len(signals) * len(values) > MAX_COLUMNS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_COLUMNS} signals")
    order = np.argsort(first_rows)  # as the times first come, so that a change of the clock shows
    once = replace(stamps, t=t[order])
    lines = table.lines[first_rows[order]]
    clock, rows, epochs, notes = place_rows(table.path, time, once, lambda row: f"line {lines[row]}", lambda *_: True)
    bad = np.zeros(len(which), np.bool_)
    for name in (name for name in remarks if not re.search("unit|uom", fold(name))):
        bad |= [cell not in ("", "-") and is_missing(cell) for cell in table.text(name)]
    read = functools.cache(lambda name: np.where(bad, np.nan, table.numbers([table.index(name)], STATES)[0]))
    members = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])

    def stored(name: str, own: Places) -> Reals:
        column, found = np.full(len(t), np.nan), read(name)[own]
        column[places[own]] = found
        if (twice := np.flatnonzero((column[places[own]] != found) & ~np.isnan(found))).size > max(1, len(own) / 100):
            raise table.error(own[twice[0]], name, "this signal comes again at the same time with another value")
        return without_marks(column[order[rows]])

    columns: list[Column] = []
    for key, own in zip(signals, members, strict=True):
        cells = dict(zip(table.names, table.cells(own[0]), strict=True))
        unit = next(filter(None, (unit_of(cells[name]) for name in remarks if re.search("unit|uom", fold(name)))), "")
        for value in values:
            name = " ".join((*key, *[value] * (len(values) > 1)))
            own_unit = heading_unit(name) or unit or heading_unit(value)
            columns.append(
                Column(
                    name=name,
                    number=len(columns) + 1,
                    unit=own_unit,
                    clock=clock,
                    stored=functools.partial(stored, value, own),
                )
            )
    notes.append(f"layout: a row for each signal and time, read as {len(columns):,} columns")
    return Recording(clock=clock, columns=tuple(columns), epochs=epochs, notes=tuple(notes))
