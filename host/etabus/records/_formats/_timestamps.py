"""Finds a table's time column and reads it as seconds: from seconds, epoch counts, dates, or SOC with FRACSEC."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from etabus.common import InputError, Reals, fold

from .._channel_names import matching, split_unit, unit_of
from .._timeline import Stamps
from ._table import SWAP_MARKS, Table, is_value, plain_number

_UNITS = {  # symbol: name, seconds
    "s": ("seconds", Decimal(1)),
    "ms": ("milliseconds", Decimal("1e-3")),
    "us": ("microseconds", Decimal("1e-6")),
    "ns": ("nanoseconds", Decimal("1e-9")),
    "min": ("minutes", Decimal(60)),
    "h": ("hours", Decimal(3600)),
}
_EPOCH = (9.4e8, 5e9)  # Unix seconds from late 1999 on; any wider, and counts of 100 ns would pass for nanoseconds
_DAY_NUMBERS = ((36_526, 73_051), (730_486, 767_011))  # the years 2000 to 2099, in Excel and in MATLAB
_DAY_ZEROS = (25_569, 719_529)  # their numbers for 1 January 1970
_DAY_STEP = 5e-6  # 0.43 s; as seconds, it would be faster than any record
_IN_DAYS = re.compile(r"(.*[ _])?[\[(]?days?[\])]?|.*[\[(]d[\])]")
_TIME_NAMES = (r"t|time", r"(date|utc|epoch|unix)?[ _/-]?time[ _-]?(stamp)?", r"(.*[^a-z])?(time(stamp)?|t)([^a-z].*)?")
_STAMP = re.compile(r"(.*?)(\d{1,2}:\d\d):([0-5]\d|60)(?:[.,](\d+))?\s*([-+A-Za-z].*)?")
_SUFFIX = re.compile(r"(?:([AP])M)?\s*([A-Z]*)\s*(?:([-+])(\d\d?):?(\d\d)?)?")
_DATE_ORDERS = [order.replace("Y", year) for order in ("Y m d", "d m Y", "m d Y", "d b Y", "b d Y") for year in "Yy"]

_FRACTION = re.compile(r"frac(tion)?([ _-]?(of[ _-]?)?sec(ond)?s?)?")
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_USUAL_BASES = (1e3, 1e4, 1e5, 1e6, 1e7, 1e9, 2.0**16, 2.0**20, 2.0**24)
_FEWEST_SECONDS = 3  # that must agree on any other base


def find_time(table: Table, given: Sequence[str]) -> str:
    """The first of the `given` names that is there. In place of "t", the column that is plainly the time serves."""
    for name in given:
        if matching(name, table.names) or (name == given[-1] != "t"):
            return table.names[table.index(name)]
    bare = {name: fold(split_unit(name)[0]) for name in table.names}
    first = dict(zip(table.names, table.cells(0), strict=True))
    tiers = [[name for name in bare if re.fullmatch(pattern, bare[name])] for pattern in _TIME_NAMES]
    tiers.append([name for name in bare if _is_stamp(first[name])])
    tiers.append([name for name in bare if bare[name] == "soc" and _is_epoch(first[name])])
    tiers.append([name for name in table.names[:1] if _is_epoch(first[name]) or _is_seconds(name)])
    for names in tiers:
        if len(names) > 1:
            raise InputError(f"{table.path}: the time may be '{names[0]}' or '{names[1]}'; name it in a bus file")
        if names:
            return names[0]
    raise InputError(f"{table.path}: no time column among {', '.join(table.names[:12])}; call it 't'")


def read_stamps(table: Table, name: str) -> Stamps:
    """Seconds are kept as they are given. Epoch counts, day numbers and dates are counted from the first row's."""
    stamps = _read_column(table, name)
    if (fraction := _find_fraction(table, name, stamps.t)) is None:
        return stamps
    t = _with_fraction(table, fraction, stamps.t)
    return replace(stamps, t=t if stamps.epochs else t - t[0] + stamps.t[0], kind=f"{stamps.kind} with '{fraction}'")


def date_epochs(stamp: str) -> tuple[Fraction, ...]:
    """One date and time of day in seconds since 1970, by each way to read the date; since midnight if there is none."""
    if not (found := _STAMP.fullmatch(stamp)):
        return ()
    hour, minute = map(int, found[2].split(":"))
    of_day = 3600 * hour + 60 * minute + Fraction(f"{found[3]}.{(found[4] or '0')[:12]}")
    return tuple(86_400 * day + of_day for (day,) in _date_readings([found[1]])[0] or [(0,)])


def _is_stamp(cell: str) -> bool:
    return is_value(cell) and bool(_STAMP.fullmatch(cell))


def _is_epoch(cell: str) -> bool:
    return bool(re.fullmatch(r"[1-4]\d{9}(\d{3}){0,3}([.,]\d*)?", cell))


def _is_seconds(name: str) -> bool:
    return fold(name) in ("s", "sec", "secs", "seconds")


def _read_column(table: Table, name: str) -> Stamps:
    first = table.cells(0)[table.index(name)]
    if ":" in first:
        return _from_dates(table, name)
    (values,) = table.numbers([table.index(name)])
    if (bad := np.flatnonzero(~(np.abs(values) < 1e20))).size:
        raise table.error(bad[0], name, "the time is missing or out of range")

    stated = split_unit(name)[1]
    if _IN_DAYS.fullmatch(fold(name)) or (stated not in _UNITS and _are_day_numbers(values)):
        t, start = _seconds_from_first(table, name, Decimal(86_400))
        zeros = [zero for zero, (low, high) in zip(_DAY_ZEROS, _DAY_NUMBERS, strict=True) if low <= values[0] < high]
        epochs = tuple(start - zero * 86_400 for zero in zeros)
        return Stamps(t=t, kind="days", epochs=epochs, local=True)
    symbols = [stated] if stated in _UNITS else ["s", "ms", "us", "ns"]
    for unit, seconds in (_UNITS[symbol] for symbol in symbols):
        if _EPOCH[0] <= values[0] * float(seconds) < _EPOCH[1]:
            t, start = _seconds_from_first(table, name, seconds)
            return Stamps(t=t, kind=f"epoch {unit}", epochs=(start,))
    unit, seconds = _UNITS[symbols[0]]
    t = values * float(seconds) if seconds >= 1 else values / float(1 / seconds)
    if abs(t[0]) >= _EPOCH[1]:
        raise table.error(0, name, f"{first} is neither {unit} nor a Unix time in s, ms, us or ns")
    return Stamps(t=t, kind=unit, assumed=stated not in _UNITS)


def _are_day_numbers(values: Reals) -> bool:
    dated = any(low <= values[0] < high for low, high in _DAY_NUMBERS)
    return dated and len(values) > 1 and bool(np.median(np.abs(np.diff(values))) < _DAY_STEP)


def _seconds_from_first(table: Table, name: str, seconds: Decimal) -> tuple[Reals, Fraction]:
    """Counts of so many seconds. A float has too few digits for these, so the start is taken off in decimal."""
    cells = (cell.translate(SWAP_MARKS) if table.decimal_comma else cell for cell in table.text(name))
    counts = map(Decimal, map(plain_number, cells))
    start = next(counts)
    return np.array([0.0, *(float((count - start) * seconds) for count in counts)]), Fraction(start * seconds)


def _from_dates(table: Table, name: str) -> Stamps:
    minutes: dict[tuple[str, str, str], int] = {}  # each distinct date, hh:mm and suffix, with its first row
    first_rows, seconds, fractions = [], [], []
    for row, cell in enumerate(table.text(name)):
        if not (found := _STAMP.fullmatch(cell[:200])):
            raise table.error(row, name, f"{cell[:40]!r} is not a stamp like 2024-03-01 12:00:00.020")
        date, minute, second, fraction, suffix = found.groups("")
        first_rows.append(minutes.setdefault((date, minute, suffix), row))
        seconds.append(int(second))
        fractions.append(float("0." + fraction))

    days, first_days = _days(table, name, {date: row for (date, _, _), row in reversed(minutes.items())})
    starts = np.zeros(len(seconds), np.int64)
    zones = set()
    for (date, minute, suffix), row in minutes.items():
        hour, past = map(int, minute.split(":"))
        found = _SUFFIX.fullmatch(suffix.upper())
        if not found or hour > (12 if found[1] else 23) or past > 59:
            raise table.error(row, name, f"'{minute} {suffix[:20]}' is not a time of day")
        half, zone, sign, zone_hours, zone_minutes = found.groups("")
        zones.add(zone)
        if len(zones) > 2 or (len(zones) == 2 and not all(re.fullmatch(r"[A-Z]+[TZ]", each) for each in zones)):
            raise table.error(row, name, "the time zone changes; use UTC or numeric offsets")
        hour = hour % 12 + 12 * (half == "P") if half else hour
        offset = 60 * int(sign + zone_hours or 0) + int(sign + zone_minutes if zone_minutes else 0)
        starts[row] = 60 * ((days[date] * 24 + hour) * 60 + past - offset)
    whole = starts[first_rows] + seconds
    t = (whole - whole[0]) + (np.array(fractions) - fractions[0]).round(12)
    start = int(whole[0]) + Fraction(fractions[0]).limit_denominator(10**9)
    epochs = tuple(86_400 * day + start for day in first_days) or (start % 86_400,)
    return Stamps(t=t, kind="date stamps", epochs=epochs, local=not (sign or zone in ("Z", "UTC")))


def _days(table: Table, name: str, first_rows: dict[str, int]) -> tuple[dict[str, int], list[int]]:
    """Each date in days from the first, and what day since 1970 that may be. Day and month may come in either order."""
    dates = sorted(first_rows, key=first_rows.__getitem__)
    readings, understood = _date_readings(dates)
    if len(dates) == 1:
        return {dates[0]: 0}, [days[0] for days in readings]
    if not readings:
        raise table.error(first_rows[dates[understood]], name, f"{dates[understood].strip()!r} is not a date")
    if len({tuple(day - days[0] for day in days) for days in readings}) > 1:  # a record does not skip a month
        readings = [days for days in readings if max(days) - min(days) == len(dates) - 1]
    if not readings:
        cause = f"cannot tell day from month in {dates[1].strip()!r}; write dates as 2024-03-01"
        raise table.error(first_rows[dates[1]], name, cause)
    return {date: day - readings[0][0] for date, day in zip(dates, readings[0], strict=True)}, [
        days[0] for days in readings
    ]


def _date_readings(dates: Sequence[str]) -> tuple[list[tuple[int, ...]], int]:
    """The dates in days since 1970, in each order that suits them all; and the most that any one order suits."""
    words = [" ".join(re.findall(r"\d+|[A-Za-z]{3}", date)) for date in dates]
    readings, understood = dict[tuple[int, ...], None](), 0
    for order in _DATE_ORDERS:
        pattern, days = re.sub(r"(\w)", r"%\1", order), []
        with contextlib.suppress(ValueError):
            for text in words:
                days.append(datetime.datetime.strptime(text, pattern).toordinal() - 719_163)
        understood = max(understood, len(days))
        if len(days) == len(dates):
            readings[tuple(days)] = None
    return list(readings), understood


def _find_fraction(table: Table, time: str, t: Reals) -> str | None:
    """The one column that tells apart rows with the same whole second."""
    if (t % 1).any() or np.diff(t).all():
        return None
    names = [
        name
        for name in table.names
        if name != time and (_FRACTION.fullmatch(fold(split_unit(name)[0])) or unit_of(name) in ("ms", "us", "ns"))
    ]
    return names[0] if len(names) == 1 else None


def _with_fraction(table: Table, name: str, whole: Reals) -> Reals:
    (counts,) = table.numbers([table.index(name)])
    if (bad := np.flatnonzero(~((counts >= 0) & (counts < 1e12)))).size:
        raise table.error(bad[0], name, "the fraction of a second is missing or out of range")
    base = _PER_SECOND.get(unit_of(name) or split_unit(name)[1] or "") or _time_base(whole, counts)
    if base is None:
        cause = f"cannot tell how many counts make a second; state the unit in the header, as in '{name} [us]'"
        raise table.error(0, name, cause + ", or divide the column by the PMU's TIME_BASE")
    if (bad := np.flatnonzero(counts > base)).size:
        raise table.error(bad[0], name, f"{counts[bad[0]]:.12g} is more than a second, of {base:.12g} counts")
    t: Reals = whole + counts / base
    return t


def _time_base(whole: Reals, counts: Reals) -> float | None:
    """The counts in a second, from where they start again."""
    if counts.max() <= 1 and (counts % 1).any():
        return 1.0
    order = np.lexsort((counts, whole))
    seconds, steps = np.diff(whole[order]), np.diff(counts[order])
    within = steps[(seconds == 0) & (steps > 0)]
    if not within.size or not (seconds == 1).any():
        return None
    bases = np.median(within) - steps[seconds == 1]
    base = float(np.median(bases))
    if usual := [each for each in _USUAL_BASES if abs(base - each) <= max(1, 1e-4 * each)]:
        return usual[0]
    return base if base > 0 and np.count_nonzero(np.abs(bases - base) <= 1) >= _FEWEST_SECONDS else None
