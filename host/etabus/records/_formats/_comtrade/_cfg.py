"""Parses a COMTRADE configuration with the `comtrade` package, from lines that are checked and repaired first.

The package allocates whatever count a file declares, fails without naming the line, stops at blank lines and odd
dates, and skips the time multiplier of a revision that it does not know.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import comtrade

from etabus.common import InputError

from ._files import Part

MAX_SAMPLES = 10_000_000
_MAX_CHANNELS = 10_000
_MAX_RATES = 10_000
_DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")


@dataclass(frozen=True, kw_only=True)
class Config:
    """What a configuration says. `rates` pairs each rate with its last sample's number; a rate of 0 is unstated.

    Each channel is given by the keys of its `Column`.
    """

    path: Path
    station: str
    device: str
    revision: str
    analogs: tuple[dict[str, Any], ...]
    largest_stored: tuple[float, ...]
    digitals: tuple[dict[str, Any], ...]
    nominal_hz: float
    rates: tuple[tuple[float, int], ...]
    start: str
    trigger: str
    data_type: str
    stamp_s: float
    ahead_of_utc_s: int


def parse_config(part: Part) -> Config:
    """Read and check a configuration."""
    lines, parsed = _Lines(part), comtrade.Cfg(ignore_warnings=True)
    try:
        parsed.read(SimpleNamespace(readline=lines.repaired().__next__))
    except ValueError as error:
        raise lines.error(str(error)) from None
    analogs, digitals = parsed.analog_channels, parsed.status_channels
    nanoseconds = any(re.search(r"\.\d{7}", time) for time in lines.times)
    return Config(
        path=part.path,
        station=parsed.station_name,
        device=parsed.rec_dev_id,
        revision=lines.revision,
        analogs=tuple(_analog(number, analogs[at]) for at, number in enumerate(_numbers(analogs))),
        largest_stored=tuple(each.cmax for each in analogs),
        digitals=tuple(
            {"number": n, "name": digitals[at].name, "status": True} for at, n in enumerate(_numbers(digitals))
        ),
        nominal_hz=parsed.frequency,
        rates=tuple((rate, last) for rate, last in parsed.sample_rates),
        start=lines.times[0],
        trigger=lines.times[1],
        data_type=parsed.ft,
        stamp_s=parsed.timemult * (1e-9 if nanoseconds else 1e-6),
        ahead_of_utc_s=lines.ahead_of_utc_s,
    )


def _numbers(channels: Sequence[Any]) -> Sequence[int]:
    """The file's own numbers if they tell the channels apart, or else their places."""
    stated = [channel.n for channel in channels]
    return stated if len(set(stated) - {0}) == len(stated) else range(1, len(stated) + 1)


def _analog(number: int, channel: Any) -> dict[str, Any]:  # noqa: ANN401
    ratio = channel.primary / channel.secondary if min(channel.primary, channel.secondary) > 1e-12 else None
    to_primary = ratio if ratio and channel.pors == "S" else 1.0
    names = {"number": number, "name": channel.name, "phase": channel.ph, "circuit": channel.ccbm, "unit": channel.uu}
    scales = {"gain": channel.a * to_primary, "offset": channel.b * to_primary, "skew_s": channel.skew * 1e-6}
    return names | scales | {"ratio": ratio, "secondary": channel.pors == "S"}


class _Lines:
    """Gives the package each line in the form of the 1999 revision, and keeps what that form loses."""

    def __init__(self, part: Part) -> None:
        self.revision, self.ahead_of_utc_s = "1991", 0
        self.times: list[str] = []
        self._path = part.path
        numbered = enumerate(part.lines(), part.first_line)
        self._left = [(number, line) for number, line in numbered if line.strip(" \t\x1a")][::-1]
        self._place = ""

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._path}: {self._place}{cause}")

    def repaired(self) -> Iterator[str]:
        station, device, *more = self._take("the station, the recorder and the revision", 1, 99, pad=2)
        if more and re.fullmatch(r"\d{4}", more[-1]):
            self.revision = more[-1]
        yield f"{station},{device},1999"
        analogs, digitals = self._counts()
        yield f"{analogs + digitals},{analogs}A,{digitals}D"
        for count in range(1, analogs + 1):
            yield self._analog(count)
        for count in range(1, digitals + 1):
            number, name, *_ = self._take(f"status channel {count}", 1, 6, pad=2)
            yield f"{_whole(number, 'the channel number')},{name}"
        if self._left[1:] and "," in self._left[-2][1].strip(", \t"):  # the frequency's line may be blank
            yield "0"
        else:
            yield repr(_real(self._take("the nominal frequency", 1, 1)[0], "the nominal frequency"))
        yield from self._rates()
        for what in ("the time of the first sample", "the time of the trigger"):
            self.times.append(" ".join(self._take(what, 0, 3)))
            yield ""  # the date is shown as written, since files differ on whether day or month comes first
        data_type = self._take("the data type", 1, 1)[0].upper()
        if data_type not in _DATA_TYPES:
            raise ValueError(f"the data type must be one of {', '.join(_DATA_TYPES)}, not '{data_type[:40]}'")
        yield data_type
        stated = self._take("the time multiplier", 0, 1, pad=1)[0] if self._left else ""
        if self._left and (zone := re.match(r" *([-+]?)(\d\d?)(?:h(\d\d))? *,", self._left[-1][1])):
            self.ahead_of_utc_s = 3600 * int(zone[1] + zone[2]) + 60 * int(zone[1] + (zone[3] or "0"))
        yield repr(_real(stated or "1", "the time multiplier"))

    def _take(self, what: str, least: int, most: int, pad: int = 0) -> list[str]:
        if not self._left:
            self._place = ""
            raise ValueError(f"ends before {what}; it is cut off, or not a COMTRADE configuration")
        number, line = self._left.pop()
        self._place = f"line {number}: "
        fields = [field.strip(" \t\xa0\x1a") for field in line.split(",")]
        while fields and not fields[-1]:
            fields.pop()
        if not least <= len(fields) <= most:
            raise ValueError(f"expected {what}, not `{line.strip()[:80]}`")
        return fields + [""] * (pad - len(fields))

    def _counts(self) -> tuple[int, int]:
        what = "the channel counts, such as 8,6A,2D"
        line = ",".join(self._take(what, 2, 3, pad=3))
        if not (found := re.fullmatch(r"(\d+),(\d+) *A,(?:(\d+) *D)?", line, re.IGNORECASE)):
            raise ValueError(f"expected {what}, not `{line[:80]}`")
        total, analogs, digitals = (
            _whole(count, "the number of channels", _MAX_CHANNELS) for count in found.groups("0")
        )
        if total != analogs + digitals:
            raise ValueError(f"{analogs} analog and {digitals} status channels do not make {total}")
        return analogs, digitals

    def _analog(self, count: int) -> str:
        fields = self._take(f"analog channel {count}, in 10 or 13 fields", 6, 13, pad=13)
        _whole(fields[0], "the channel number")
        for index, what in enumerate(("multiplier", "offset", "skew", "minimum", "maximum", "primary", "secondary"), 5):
            text = fields[index] if what == "multiplier" else fields[index] or "0"
            fields[index] = repr(_real(text, f"the {what}", math.inf if what.endswith("imum") else 1e30))
        fields[12] = fields[12].upper()
        if fields[12] not in ("", "P", "S"):
            raise ValueError(f"the last field must be P or S, not '{fields[12][:40]}'")
        return ",".join(fields)

    def _rates(self) -> Iterator[str]:
        count = _whole(self._take("the number of sample rates", 1, 1)[0], "the number of sample rates", _MAX_RATES)
        rates, before = list[str](), 0
        for _ in range(max(count, 1)):
            rate_text, last_text = self._take("a sample rate and its last sample's number", 1, 2, pad=2)
            rate, last = _real(rate_text or "0", "the rate"), _whole(last_text, "the last sample's number", MAX_SAMPLES)
            if count > 1 and (not last or (not rate and last == before)):  # some tables have a fixed length
                continue
            if not (1e-3 <= rate <= 1e8 or (rate == 0 and not rates)):
                raise ValueError(f"the rate must be from 0.001 to 1e8 samples a second, not {rate:g}")
            if last <= before:
                raise ValueError(
                    f"the last sample's number counts from the record's start, so it must be above {before}"
                )
            before = last
            rates.append(f"{rate if count else 0},{last}")
        while self._left and re.fullmatch(r"[0. ]+,[0 ]+", self._left[-1][1]):  # padding that is not counted
            self._left.pop()
        if not rates or (rates[1:] and not float(rates[0].split(",")[0])):
            raise ValueError("the table of rates needs a rate above 0 in its first line")
        yield from (str(len(rates) if count else 0), *rates)


def _real(text: str, what: str, limit: float = 1e30) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text[:100]) or not abs(float(text)) <= limit:
        raise ValueError(f"{what} must be a number of ordinary size, not '{text[:40]}'")
    return float(text)


def _whole(text: str, what: str, limit: int = 10**9) -> int:
    if not text.isdecimal():
        raise ValueError(f"{what} must be a whole number, not '{text[:40]}'")
    if len(text) > 40 or int(text) > limit:
        raise ValueError(f"{what} is {text[:40]}, past the limit of {limit:,}")
    return int(text)
