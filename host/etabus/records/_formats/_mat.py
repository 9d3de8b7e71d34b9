"""MATLAB's MAT-files, up to version 7: each vector as long as the time is a column."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import InputError, read_bytes

from .._channel_names import heading_unit
from .._recording import Column, Recording
from .._timeline import table_clock
from ._bad_values import mask_sentinels
from ._table import MAX_COLUMNS, Table
from ._timestamps import find_time, read_stamps

_MOST_NUMBERS = 2**27


def is_mat(path: Path, head: bytes) -> bool:
    return head.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")) or path.suffix.lower() == ".mat"


def decode_mat(path: Path, times: Sequence[str]) -> Recording:
    """A struct's field goes by its own name, a matrix by NAME_1, NAME_2, and a complex one by NAME_re, NAME_im."""
    vectors = dict(_vectors("", _load(path)))
    if not vectors:
        raise InputError(f"{path}: is a MATLAB file without vectors of numbers; save a table with writetable as CSV")

    def table(names: Sequence[str], rows: list[str]) -> Table:
        return Table(
            path=path, names=tuple(names), rows=rows, lines=np.arange(len(rows)) + 1, delimiter=",", decimal_comma=False
        )

    time = find_time(table(list(vectors), [",".join(repr(each[0].item()) for each in vectors.values())]), times)
    t = vectors.pop(time)
    vectors = {name: each.astype(np.float64) for name, each in vectors.items() if len(each) == len(t)}
    stamps = read_stamps(table([time], list(map(repr, t.tolist()))), time)
    clock, rows, epochs, notes = table_clock(
        path,
        time,
        stamps,
        lambda row: f"row {row + 1}",
        lambda a, b: any(each[a] != each[b] for each in vectors.values()),
    )
    columns = (
        Column(name=name, number=number, unit=heading_unit(name), clock=clock, stored=mask_sentinels(each[rows]).copy)
        for number, (name, each) in enumerate(vectors.items(), 1)
    )
    return Recording(clock=clock, columns=tuple(columns), epochs=epochs, notes=tuple(notes))


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    data = read_bytes(path)
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: is a MATLAB file of version 7.3; save it again with -v7, or as CSV")
    try:
        with warnings.catch_warnings(action="ignore"):
            if sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(data))) > _MOST_NUMBERS:
                raise ValueError(f"it has more than {_MOST_NUMBERS:,} numbers")
            return dict(loadmat(io.BytesIO(data), simplify_cells=True))
    except Exception as error:  # scipy lets errors of many kinds out on a damaged file
        raise InputError(f"{path}: cannot be read as a MATLAB file ({error}); save it with -v7, or as CSV") from None


def _vectors(name: str, value: object) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, dict):
        structs = sum(isinstance(each, dict) for each in value.values())
        for key, each in value.items():  # only where there are several structs are their names needed
            own = f"{key}_" * (structs > 1) if isinstance(each, dict) else key
            yield from () if key.startswith("__") else _vectors(name + own, each)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and value.size > 1:
        if value.ndim == 2 and min(value.shape) <= MAX_COLUMNS:
            for number, column in enumerate(value.T if len(value) > value.shape[1] else value, 1):
                yield from _vectors(f"{name}_{number}", column)
        elif value.ndim == 1 and value.dtype.kind == "c":
            yield from ((f"{name}_re", value.real), (f"{name}_im", value.imag))
        elif value.ndim == 1:
            yield name, value
