"""Parses configuration frames (CFG-1 to CFG-3) into a `Config`, which reads a data frame's values and time stamp."""

from __future__ import annotations

import cmath
import math
import statistics
import struct
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from etabus.common import printable

from ._frames import OVERHEAD, Frame

_MOST_OFF = 0.1  # of the frames; fewer are stray ones, which the estimator bridges
_STEADY_S = 1e-3

MISSING = complex(math.nan, math.nan)
Fields = Sequence[Any]  # the numbers of one station's block of a data frame, STAT first

# Bits of STAT
_DATA_ERROR = 0xC000
_UNSYNCED = 0x3000  # sync lost, or stamped on arrival by a concentrator
CHANGING = 0x0400

_CLOCK_FAILED = 0x0F  # in the time quality
_ABSENT = -0x8000
_JITTER_S = 1e-3  # some devices stamp in whole milliseconds


@dataclass(frozen=True, kw_only=True)
class PhasorChannel:
    """The value in volts or amperes is what is sent times `factor`."""

    name: str
    unit: str
    factor: complex


@dataclass(frozen=True, kw_only=True)
class AnalogChannel:
    name: str
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Station:
    """One PMU's part of a stream. `digitals` has 16 names a word, lowest bit first. Only CFG-3 gives `window_s`."""

    name: str
    id: int
    polar: bool
    float_phasors: bool
    float_analogs: bool
    float_frequency: bool
    phasors: tuple[PhasorChannel, ...]
    analogs: tuple[AnalogChannel, ...]
    digitals: tuple[str, ...]
    nominal_hz: float
    revision: int
    window_s: float | None = None

    @cached_property
    def layout(self) -> struct.Struct:
        phasor = "ff" if self.float_phasors else "Hh" if self.polar else "hh"
        frequency = "ff" if self.float_frequency else "hh"
        analogs = ("f" if self.float_analogs else "h") * len(self.analogs)
        return struct.Struct(f">H{phasor * len(self.phasors)}{frequency}{analogs}{len(self.digitals) // 16}H")

    @cached_property
    def real_names(self) -> tuple[str, ...]:
        """Everything that is not a phasor, in the order that `real` counts."""
        return ("FREQ", "DFREQ", *(analog.name for analog in self.analogs), *self.digitals)

    def phasor(self, fields: Fields, index: int) -> complex:
        """In volts or amperes, RMS; NaN if it is marked as absent."""
        first, second = fields[1 + 2 * index], fields[2 + 2 * index]
        if self.float_phasors:
            if not math.isfinite(first + second):
                return MISSING
        elif second == _ABSENT or first == _ABSENT:
            return MISSING
        elif self.polar:
            second *= 1e-4
        return (cmath.rect(first, second) if self.polar else complex(first, second)) * self.phasors[index].factor

    def real(self, fields: Fields, index: int) -> float:
        """The frequency in Hz, its rate in Hz/s, an analog value or a digital bit; NaN if it is marked as absent."""
        first, numbers = 1 + 2 * len(self.phasors), 2 + len(self.analogs)
        if index >= numbers:
            word, bit = divmod(index - numbers, 16)
            return float(fields[first + numbers + word] >> bit & 1)
        value: float = fields[first + index]
        whole = isinstance(value, int)
        if value == _ABSENT if whole else not math.isfinite(value):
            return math.nan
        if index >= 2:
            return value * self.analogs[index - 2].scale + self.analogs[index - 2].offset
        if not whole:
            return value
        return self.nominal_hz + value / 1000 if index == 0 else value / 100


@dataclass(frozen=True, kw_only=True)
class Config:
    """The configuration of one stream. `edition` is 1, 2 or 3, for CFG-1 to CFG-3, and `rate` in frames a second."""

    id: int
    edition: int
    time_base: int
    rate: Fraction
    stations: tuple[Station, ...]

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """Where each station's block starts in a data frame, and last where the checksum does."""
        offsets = [OVERHEAD - 2]
        for station in self.stations:
            offsets.append(offsets[-1] + station.layout.size)
        return tuple(offsets)

    @cached_property
    def data_size(self) -> int:
        return self.offsets[-1] + 2

    def fields(self, frame: Frame, station: int) -> Fields:
        """One station's numbers, from a data frame of `data_size` bytes."""
        return self.stations[station].layout.unpack_from(frame.raw, self.offsets[station])

    def tick(self, frame: Frame, rate: Fraction) -> int | None:
        """The frame's stamp in steps at `rate` since 1970; None if it falls between two of those, or two of its own."""
        frames, seconds, base = self.rate.numerator, self.rate.denominator, self.time_base
        stamp = frame.second * base + frame.fraction
        own = (2 * stamp * frames + base * seconds) // (2 * base * seconds)
        error_s = abs(stamp * frames - own * base * seconds) / (base * frames)
        if frame.fraction > base or error_s > _JITTER_S:
            return None
        tick, rest = divmod(own * seconds * rate.numerator, frames * rate.denominator)
        return None if rest else tick


def is_synced(frame: Frame, stat: int) -> bool:
    """Whether the time stamp, and so the angles, can be believed."""
    return not stat & _UNSYNCED and frame.quality & 0x0F != _CLOCK_FAILED


def is_good(frame: Frame, stat: int) -> bool:
    """Whether the values of the station that sent `stat` may be used."""
    return not stat & _DATA_ERROR and is_synced(frame, stat)


def stamp_trouble(config: Config, frames: Sequence[Frame]) -> str | None:
    """What is wrong with these frames' stamps, if so many fall between the stream's instants that little is left."""
    off = sum(config.tick(frame, config.rate) is None for frame in frames)
    if off <= max(_MOST_OFF * len(frames), 2):
        return None
    step_s, start = float(1 / config.rate), frames[0].second
    times = [frame.second - start + frame.fraction / config.time_base for frame in frames]
    offsets = [(time + start % config.rate.denominator) % step_s for time in times]
    if any(frame.fraction > config.time_base for frame in frames):
        how = f"FRACSEC goes past its TIME_BASE of {config.time_base:,}"
    elif max(offsets) - min(offsets) < _STEADY_S:
        how = f"they are {statistics.median(offsets) * 1e3:.1f} ms late"
    else:
        how = f"they run free, {statistics.median(b - a for a, b in pairwise(times)) * 1e3:.5g} ms apart"
    return (
        f"{off / len(frames):.0%} of its time stamps are off the grid of {float(config.rate):g} a second ({how}), "
        f"and those frames are dropped; have the PMU stamp each at a whole multiple of {step_s * 1e3:.5g} ms in UTC"
    )


class ConfigError(ValueError):
    """The checksum was good, but the content is not a configuration."""


def parse_config(body: bytes, idcode: int, edition: int) -> Config:
    """The body of CFG-1 or CFG-2; or of CFG-3, with its parts joined and without their CONT_IDX."""
    cursor = _Cursor(body, edition)
    time_base, count = cursor.take("IH")
    stations = tuple(_parse_station(cursor) for _ in range(count))
    (rate,) = cursor.take("h")
    time_base &= 0xFFFFFF
    for wrong, cause in (
        (cursor.place != len(body), "it is longer than its own counts say"),
        (not count, "it lists no PMU"),
        (not time_base, "its TIME_BASE is 0"),
        (not rate, "its DATA_RATE is 0"),
    ):
        if wrong:
            raise ConfigError(cause)
    per_second = Fraction(rate) if rate > 0 else Fraction(1, -rate)
    return Config(id=idcode, edition=edition, time_base=time_base, rate=per_second, stations=stations)


class _Cursor:
    def __init__(self, body: bytes, edition: int) -> None:
        self.body, self.edition, self.place = body, edition, 0

    def take(self, layout: str) -> tuple[Any, ...]:
        try:
            values = struct.unpack_from(f">{layout}", self.body, self.place)
        except struct.error:
            raise ConfigError("it is shorter than its own counts say") from None
        self.place += struct.calcsize(f">{layout}")
        return values

    def name(self) -> str:
        (size,) = self.take("B") if self.edition == 3 else (16,)
        raw: bytes = self.take(f"{size}s")[0].partition(b"\0")[0]
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
        return printable(text).strip()


def _parse_station(cursor: _Cursor) -> Station:
    third = cursor.edition == 3
    name = cursor.name()
    idcode, form, phasor_count, analog_count, words = cursor.take("H16xHHHH" if third else "HHHHH")
    spare_names = (
        *(f"PHASOR{k + 1}" for k in range(phasor_count)),
        *(f"ANALOG{k + 1}" for k in range(analog_count)),
    )
    given = [cursor.name() or spare for spare in spare_names]
    given += [cursor.name() or f"DIGITAL{k // 16 + 1}.{k % 16}" for k in range(16 * words)]
    names = _distinct(given)
    phasors = tuple(_parse_phasor(cursor, names[k], floating=bool(form & 2)) for k in range(phasor_count))
    analogs = tuple(_parse_analog(cursor, names[phasor_count + k]) for k in range(analog_count))
    cursor.take(f"{4 * words}x")
    window_us = cursor.take("13xi4x")[0] if third else 0
    nominal, revision = cursor.take("HH")
    return Station(
        name=name or str(idcode),
        id=idcode,
        polar=bool(form & 1),
        float_phasors=bool(form & 2),
        float_analogs=bool(form & 4),
        float_frequency=bool(form & 8),
        phasors=phasors,
        analogs=analogs,
        digitals=tuple(names[phasor_count + analog_count :]),
        nominal_hz=50.0 if nominal & 1 else 60.0,
        revision=revision,
        window_s=window_us / 1e6 if 0 < window_us <= 10e6 else None,
    )


def _parse_phasor(cursor: _Cursor, name: str, *, floating: bool) -> PhasorChannel:
    if cursor.edition < 3:
        (unit,) = cursor.take("I")
        step = (unit & 0xFFFFFF) * 1e-5 or math.nan  # with no scale, counts are not a voltage of 0
        return PhasorChannel(name=name, unit="A" if unit >> 24 else "V", factor=1.0 if floating else step)
    kind, scale, angle = cursor.take("2xBxff")
    scale = scale or (1.0 if floating else math.nan)
    factor = cmath.rect(scale, -angle) if math.isfinite(scale + angle) else math.nan
    return PhasorChannel(name=name, unit="A" if kind & 8 else "V", factor=factor)


def _parse_analog(cursor: _Cursor, name: str) -> AnalogChannel:
    if cursor.edition < 3:
        cursor.take("4x")  # the standard leaves the meaning of this scale to the user
        return AnalogChannel(name=name)
    scale, offset = cursor.take("ff")
    return AnalogChannel(name=name, scale=scale or 1.0, offset=offset)


def _distinct(names: Iterable[str]) -> list[str]:
    """A name that comes again in a station gets "#2", "#3" and so on."""
    seen = Counter(("freq", "dfreq"))
    result = []
    for name in names:
        seen[folded := name.casefold()] += 1
        result.append(name if seen[folded] == 1 else f"{name}#{seen[folded]}")
    return result
