"""IEC 61850-9-2 sampled values, as 9-2LE and IEC 61869-9 profile them."""

from __future__ import annotations

import contextlib
import functools
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from etabus.common import SAMPLED_VALUES, InputError, Pcap, Reals, printable

from .._recording import Column, Recording
from .._timeline import counted_clock

_ID, _COUNT, _SYNC, _RATE, _DATA, _RATE_MODE = 0x80, 0x82, 0x85, 0x86, 0x87, 0x88  # tags in an ASDU
_RATES = {4000: 50, 4800: 0, 5760: 60, 12_800: 50, 14_400: 0, 15_360: 60, 96_000: 0}  # with the one system that has it
_USUAL_SET = [
    (f"{letter}{phase}", unit, gain) for letter, unit, gain in (("I", "A", 1e-3), ("V", "V", 1e-2)) for phase in "abcn"
]
# Not valid, overflow, out of range, bad reference, oscillatory, failure, old data, substituted, blocked
_UNUSABLE, _TEST = 0x14FF, 0x0800
_MOST_STREAMS = 256


@dataclass
class _Stream:
    """The ASDUs of one control block, in the order in which they came."""

    rate_stated: tuple[int, int] | None  # smpRate and smpMod
    arrivals: array[float] = field(default_factory=lambda: array("d"))
    counts: array[int] = field(default_factory=lambda: array("q"))
    synced: bytearray = field(default_factory=bytearray)
    data: bytearray = field(default_factory=bytearray)


def decode_sampled_values(path: Path, data: bytes) -> Recording | None:
    """None if the capture has none."""
    pcap, damaged = Pcap(data), 0
    streams: dict[tuple[bytes, bytes, int, bool], _Stream] = {}
    for arrival, source, kind, body in pcap.frames():
        if kind != SAMPLED_VALUES:
            continue
        try:
            for asdu in list(_asdus(body)):
                key = (asdu[_ID], source + body[:2], len(asdu[_DATA]) // 8, body[4] >= 0x80)
                if key not in streams:
                    stated = (
                        (int.from_bytes(asdu[_RATE]), int.from_bytes(asdu.get(_RATE_MODE, b"")))
                        if _RATE in asdu
                        else None
                    )
                    streams[key] = _Stream(stated)
                stream = streams[key]
                stream.arrivals.append(arrival)
                stream.counts.append(int.from_bytes(asdu[_COUNT]))
                stream.synced.append(any(asdu.get(_SYNC, b"")))
                stream.data += asdu[_DATA]
        except (ValueError, IndexError):
            damaged += 1
    notes = [
        *pcap.trouble,
        *[f"{damaged:,} frames of sampled values are damaged, or not values with their quality"] * bool(damaged),
    ]
    streams = {key: each for key, each in sorted(streams.items()) if len(each.counts) > 8}
    if len(streams) > _MOST_STREAMS or (damaged and not streams):
        raise InputError(
            "; ".join(
                (f"{path}: has {len(streams):,} streams of sampled values, where 1 to {_MOST_STREAMS} are read", *notes)
            )
        )
    if not streams:
        return None
    epoch, seen = int(min(each.arrivals[0] for each in streams.values())), Counter[str]()
    columns: list[Column] = []
    facts, notes = [], [f"capture: {note}" for note in notes]
    for (name, _, width, simulated), stream in streams.items():
        label = printable(name.decode("latin-1")).replace(",", " ").strip() or "MU"
        seen[label] += 1
        label += f"#{seen[label]}" * (seen[label] > 1)
        own, found, remarks = _decode(path, label, stream, width, epoch, len(columns))
        columns += own
        facts.append(found)
        notes += [f"stream {label}: {remark}" for remark in (*remarks, *["is marked as simulated"] * simulated)]
    systems = {_RATES.get(round(each.clock.rate), 0) for each in columns} - {0}
    return Recording(
        clock=columns[0].clock,
        columns=tuple(columns),
        sampled=True,
        epochs=(Fraction(epoch),),
        nominal_hz=float(systems.pop()) if len(systems) == 1 else 0.0,
        notes=tuple(notes),
        facts={"streams": facts},
    )


def _asdus(body: bytes) -> Iterator[dict[int, bytes]]:
    """The fields of each ASDU by their tags. Before the PDU stand APPID, the length and two reserved words."""
    pdu = dict(_fields(body[8 : int.from_bytes(body[2:4])])).get(0x60, b"")
    asdus = [dict(_fields(content)) for _, content in _fields(dict(_fields(pdu)).get(0xA2, b""))]
    for asdu in asdus or [{}]:
        size = len(asdu.get(_DATA, b""))
        if _ID not in asdu or not 0 < len(asdu.get(_COUNT, b"")) <= 4 or not size or size % 8:
            raise ValueError
        yield asdu


def _fields(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Tags and contents, by the basic encoding rules of ASN.1."""
    at = 0
    while at < len(data):
        tag, size, at = data[at], data[at + 1], at + 2
        if size > 0x7F:
            size, at = int.from_bytes(data[at : at + size - 0x80]), at + size - 0x80
        if at + size > len(data):
            raise ValueError
        yield tag, data[at : at + size]
        at += size


def _decode(
    path: Path, label: str, stream: _Stream, width: int, epoch: int, before: int
) -> tuple[list[Column], dict[str, object], list[str]]:
    """A stream's columns, its summary and remarks."""
    arrivals, counts = np.array(stream.arrivals) - epoch, np.array(stream.counts)
    if (pace := _pace(counts, arrivals, stream.rate_stated)) is None:
        raise InputError(
            f"{path}: stream {label}: its rate shows neither in the wrap of smpCnt nor in the capture's times"
        )
    rate, modulus = pace
    # The count gives the time, and the capture's clock only the number of times that it has wrapped.
    steps = np.diff(counts)
    steps += np.rint((np.diff(arrivals) * rate - steps) / modulus).astype(np.int64) * modulus
    ticks = counts[0] + np.concatenate(([0], np.cumsum(steps)))
    synced = np.array(stream.synced, np.bool_)
    on_second = bool(2 * synced.sum() > len(synced) and modulus == rate)
    late = float(np.quantile(arrivals - ticks / rate, 0.1))
    ticks += round(late) * rate if on_second else round(late * rate)
    clock, placed = counted_clock(path, ticks, np.ones_like(synced), float(rate), "smpCnt", "IEC 61850-9-2 samples")
    table = np.frombuffer(stream.data, ">i4").reshape(-1, width, 2)
    unusable = table[..., 1] & _UNUSABLE != 0

    def stored(index: int) -> Reals:
        return placed(np.where(unusable[:, index], np.nan, table[:, index, 0]), np.arange(len(table)))

    members = _USUAL_SET if width == len(_USUAL_SET) else [(f"CH{n + 1}", "", 1.0) for n in range(width)]
    columns = [
        Column(
            name=f"{label}/{name}",
            aliases=(name,),
            group=f"{label}/",
            number=before + index + 1,
            unit=unit,
            gain=gain,
            clock=clock,
            stored=functools.partial(stored, index),
        )
        for index, (name, unit, gain) in enumerate(members)
    ]
    lost = round(clock.t[-1] * rate) + 1 - len(clock.t)
    facts = {"name": label, "rate": rate, "samples": len(clock.t), "lost": lost, "doubled": clock.repeats}
    remarks = {
        f"{lost:,} samples were lost": lost,
        f"{clock.repeats:,} samples came twice": clock.repeats,
        "is not synchronized, so only the capture's times align it with others": not on_second,
        "has values that are marked as a test": (table[..., 1] & _TEST).any(),
        f"has {width} values, whose meaning only its configuration tells; they are CH1 to CH{width}, in counts": members
        is not _USUAL_SET,
    }
    return columns, facts | {"synchronized": on_second}, [remark for remark, true in remarks.items() if true]


def _pace(counts: NDArray[np.int64], arrivals: Reals, stated: tuple[int, int] | None) -> tuple[int, int] | None:
    """The samples a second, and the count at which smpCnt starts again: usually the same."""
    top, steps = int(counts.max()) + 1, np.diff(counts)
    wraps = bool((steps < -top / 2).any() and top > 4 * np.abs(np.median(steps)) and counts.min() < top / 10)
    ticks = np.cumsum((steps + top // 2) % top - top // 2 if wraps else steps)
    lag = max(min(len(ticks) // 4, 2000), 1)
    with np.errstate(all="ignore"):
        seen = float(np.median((ticks[lag:] - ticks[:-lag]) / (arrivals[lag + 1 :] - arrivals[1:-lag])))
    rates = [*_RATES]
    if stated and stated[0] and stated[1] < 2:
        rates = [stated[0]] if stated[1] else [50 * stated[0], 60 * stated[0], stated[0]]
    by_wrap = [rate for rate in rates if wraps and 0.98 * rate <= top <= rate]
    by_time = [rate for rate in rates if abs(seen / rate - 1) < 0.04]
    with contextlib.suppress(IndexError):
        rate = (by_wrap or by_time or rates * (len(rates) == 1) or [top] * (wraps and abs(seen / top - 1) < 0.04))[0]
        return rate, rate if top <= rate and (not wraps or top > 0.9 * rate) else top if wraps else 2**16
    return None
