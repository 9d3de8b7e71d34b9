"""Decodes a CSV file: a wide table with a column for each signal, or a long one with a row for each time and signal."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from etabus.common import InputError, Reals, fold

from .._channel_names import heading_unit, unit_of
from .._recording import Column, Recording
from .._timeline import Places, Stamps, table_clock
from ._bad_values import mask_sentinels
from ._table import MAX_COLUMNS, STATES, Table, is_missing, is_value, read_table
from ._timestamps import find_time, read_stamps

_BATCH = 32  # columns that are read in one pass over the rows

_KEYS = r"(.*[ _])?(signal|tag|name|channel|variable|point|id|idcode|station|pmu|bus|measurement|key|field|phase)(id)?"
_ROLES = {"unit": r"(.*[ _])?(units?|uom)", "quality": r"(.*[ _])?(quality|status|flags?)", "value": r"_?val(ue)?\b.*"}
_DISTINCT = 0.75  # of the rows: a table is long if fewer have a time of their own, and more a time and key of their own
_SPARSEST = 50  # cells of the wide table for each row


def decode_csv(path: Path, times: Sequence[str]) -> Recording:
    """Its columns are numbered from 1 without the time, and read only when they are asked for."""
    table = read_table(path)
    time = find_time(table, times)
    stamps = read_stamps(table, time)
    if long := _decode_long(table, time, stamps):
        return long
    others = {index: name for index, name in enumerate(table.names) if name != time}

    def differ(first: int, second: int) -> bool:
        early, late = table.cells(first), table.cells(second)
        return any(early[index] != late[index] for index in others)

    clock, rows, epochs, notes = table_clock(path, time, stamps, lambda row: f"line {table.lines[row]}", differ)
    first = table.cells(0)
    numeric = [at for at in others if is_missing(first[at]) or (is_value(first[at]) and ":" not in first[at])]
    batches = {index: tuple(numeric[n - n % _BATCH :][:_BATCH]) for n, index in enumerate(numeric)}

    @functools.lru_cache(maxsize=4)
    def batch(indices: tuple[int, ...]) -> dict[int, Reals]:
        with contextlib.suppress(InputError):  # a bad cell must stop only those who need its column
            return {at: mask_sentinels(read[rows]) for at, read in zip(indices, table.numbers(indices), strict=True)}
        return {}

    @functools.lru_cache(maxsize=8)
    def stored(index: int) -> Reals:
        read = batch(batches.get(index, ())).get(index)
        return mask_sentinels(_numbers_or_states(table, index)[rows]) if read is None else read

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


def _decode_long(table: Table, time: str, stamps: Stamps) -> Recording | None:
    """As if each signal were a column. None unless most times come again, with columns that tell their rows apart."""
    t, first_rows, places = np.unique(stamps.t, return_index=True, return_inverse=True)
    if len(t) > _DISTINCT * len(places):
        return None
    roles = _column_roles(table, [name for name in table.names if name != time and f"'{name}'" not in stamps.kind])
    values, keys = (
        roles["value"] or roles["number"],
        [each for each in map(table.text, roles["key"]) if len(set(each)) > 1],
    )
    signals: dict[tuple[str, ...], int] = {}
    which = np.array([signals.setdefault(key, len(signals)) for key in zip(*keys, strict=True)], np.intp)
    if not (keys and values) or len(t) * len(signals) > _SPARSEST * len(which):
        return None
    if len(np.unique(which * len(t) + places)) < _DISTINCT * len(which):
        return None
    if len(signals) * len(values) > MAX_COLUMNS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_COLUMNS} signals")

    order = np.argsort(first_rows)  # as the times first come, so that a change of the clock shows
    once, lines = replace(stamps, t=t[order]), table.lines[first_rows[order]]
    clock, rows, epochs, notes = table_clock(table.path, time, once, lambda row: f"line {lines[row]}", lambda *_: True)
    bad = np.zeros(len(which), np.bool_)
    for name in roles["quality"]:
        bad |= [cell not in ("", "-") and is_missing(cell) for cell in table.text(name)]
    read = functools.cache(lambda name: np.where(bad, np.nan, table.numbers([table.index(name)], STATES)[0]))

    def stored(name: str, own: Places) -> Reals:
        column, found = np.full(len(t), np.nan), read(name)[own]
        column[places[own]] = found
        if (twice := np.flatnonzero((column[places[own]] != found) & ~np.isnan(found))).size > max(1, len(own) / 100):
            raise table.error(own[twice[0]], name, "this signal comes again at the same time with another value")
        return mask_sentinels(column[order[rows]])

    columns: list[Column] = []
    members = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    for key, own in zip(signals, members, strict=True):
        stated = unit_of(table.cells(own[0])[table.index(roles["unit"][0])]) if roles["unit"] else None
        for value in values:
            name = " ".join((*key, value) if values[1:] else key)
            unit, reader = heading_unit(name) or stated or heading_unit(value), functools.partial(stored, value, own)
            columns.append(Column(name=name, number=len(columns) + 1, unit=unit, clock=clock, stored=reader))
    notes.append(f"layout: a row for each signal and time, read as {len(columns):,} columns")
    return Recording(clock=clock, columns=tuple(columns), epochs=epochs, notes=tuple(notes))


def _column_roles(table: Table, names: Sequence[str]) -> dict[str, list[str]]:
    """The columns by what their headings and first cells say that they hold. A key may be a whole number."""
    roles: dict[str, list[str]] = {role: [] for role in (*_ROLES, "key", "number", "stamp")}
    first = dict(zip(table.names, table.cells(0), strict=True))
    for name in names:
        cell, heading = first[name], fold(name)
        word = not (is_value(cell) or is_missing(cell) or fold(cell) in STATES)
        by_cell = (
            "key"
            if word or (cell.isdecimal() and re.fullmatch(_KEYS, heading))
            else "stamp"
            if ":" in cell
            else "number"
        )
        roles[next((role for role, words in _ROLES.items() if re.fullmatch(words, heading)), by_cell)].append(name)
    return roles
