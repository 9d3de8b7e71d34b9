"""Parses a COMTRADE data file into arrays of samples and their times.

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
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from etabus.common import InputError, Reals

from ..._recording import Clock
from .._bad_values import mask_sentinels, seems_truncated
from ._cfg import MAX_SAMPLES, Config
from ._files import Part

_STORED = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_NO_STAMP = 0xFFFFFFFF
_ALL = slice(None)

_DRIFT = 2e-3  # by which stamps may differ from the stated rate without a note


@dataclass(frozen=True, kw_only=True, eq=False)
class _Data:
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
        return mask_sentinels(stored)


def parse_data(part: Part, config: Config) -> _Data:
    """Read the rows, and check them against the configuration."""
    rows = (_AsciiRows if config.data_type == "ASCII" else _BinaryRows)(part, config)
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
    return _Data(
        config=config,
        numbers=(counted[:end] - np.cumsum(early) * (keep is not _ALL))[keep],
        stamps=stamps[keep],
        stored=rows.stored[order][:end][keep],
        read_status=lambda index: rows.status(index)[order][:end][keep],
    )


def sample_clock(data: _Data) -> Clock:
    """The time of each sample: by the stated rates, or by the stamps if no rate is stated."""
    if len(data.numbers) < 2:
        raise InputError(f"{data.config.path}: has only one sample")
    ticks = _ticks(data)
    stated = bool(data.config.rates[0][0])
    t, periods = (_by_rates if stated else _by_stamps)(data, ticks)
    return Clock(
        path=data.config.path,
        t=t,
        rate=float(f"{1 / np.quantile(periods, 0.5, method='lower'):.12g}"),
        periods=periods,
        column="sample number" if stated else "time stamp",
        kind="steps of the stated rate" if stated else f"steps of {data.config.stamp_s:g} s",
        place=lambda row: f"sample {row + 1}",
    )


def stamp_notes(data: _Data, clock: Clock) -> list[str]:
    """A note if the stamps give the record another length than the stated rate does."""
    ticks = _ticks(data)
    known = np.isfinite(ticks)
    stamped, stated = ticks[known].sum() * data.config.stamp_s, np.diff(clock.t)[known].sum()
    if not (data.config.rates[0][0] and stamped > 0):
        return []
    rounding = ticks[ticks > 0].min() * data.config.stamp_s
    if abs(stamped - stated) <= _DRIFT * stated + rounding:
        return []
    return [
        f"time: the stamps span {stamped:.5g} s, but the stated rate gives {stated:.5g} s and is used; by the stamps, "
        f"frequencies would be {stated / stamped:.4g} times as high. To use them, state no rate in the configuration"
    ]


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


class _BinaryRows:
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


class _AsciiRows:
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
        if texts[-1].strip() and not config.digitals and seems_truncated(self._lines, ","):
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


def _ticks(data: _Data) -> Reals:
    ticks = np.diff(data.stamps)
    ticks[(ticks < -(2**31)) & (ticks > -(2**32))] += 2**32  # a binary stamp wraps
    return ticks


def _by_rates(data: _Data, ticks: Reals) -> tuple[Reals, Reals]:
    rates, lasts = np.array(data.config.rates).T
    own = 1 / rates[np.searchsorted(lasts[:-1], data.numbers)]
    stamped = ticks * data.config.stamp_s
    # Recorders differ on whether the step between two rates is the old one's or the new one's; the stamps tell.
    old = (np.abs(stamped / own[:-1] - 1) < 0.05) & (np.abs(stamped / own[1:] - 1) > 0.05)
    periods = np.where(old, own[:-1], own[1:])
    steps = periods * np.diff(data.numbers)
    if (ticks > 0).all() and abs(np.median(stamped / steps) - 1) < 0.05:
        # Stamps are often rounded or drift, so they are believed only where they leap by more than that explains.
        grain = np.gcd.reduce(np.rint(np.minimum(ticks, 2**53)).astype(np.int64)) * data.config.stamp_s
        slack = np.where(np.isclose(grain, periods, rtol=1e-6, atol=0), 0, grain)
        leaps = stamped > steps + periods / 2 + slack
        whole = np.rint(stamped / periods) * periods
        steps = np.where(leaps, np.where(np.abs(whole - stamped) <= slack, whole, stamped), steps)
    return np.concatenate(([0], np.cumsum(steps, dtype=np.longdouble))).astype(np.float64), periods


def _by_stamps(data: _Data, ticks: Reals) -> tuple[Reals, Reals]:
    config = data.config
    if not config.stamp_s > 0:
        raise InputError(f"{config.path}: states no sample rate, and its time multiplier is not above 0")
    t = np.concatenate(([0], np.cumsum(ticks))) * config.stamp_s
    if (bad := np.flatnonzero(~(np.diff(t) > 1e-10))).size:
        row = bad[0] + (not np.isnan(data.stamps[bad[0]]))
        cause = "has no time stamp" if np.isnan(data.stamps[row]) else "is stamped no later than the one before"
        raise InputError(f"{config.path}: states no sample rate, and sample {data.numbers[row]:.0f} {cause}")
    count = data.numbers - 1
    period, start = np.polyfit(count, t, 1)
    if np.abs(t - start - period * count).max() <= min(config.stamp_s, period / 4):  # one rate, in rounded stamps
        if abs(1 / max(round(1 / period), 1) - period) * count[-1] <= min(config.stamp_s, period / 4):
            period = 1 / max(round(1 / period), 1)
        return period * count, np.full(len(ticks), period)
    # A step is judged by the slower of its two sides, so that a change of rate is not taken for a hole.
    steps = np.diff(t) / np.diff(count)
    usual = np.median(sliding_window_view(np.pad(steps, 3, mode="reflect"), 3), axis=1)
    slower, faster = np.maximum(usual[:-4], usual[4:]), np.minimum(usual[:-4], usual[4:])
    return t, np.where(np.abs(steps / faster - 1) < 0.25, faster, slower)
