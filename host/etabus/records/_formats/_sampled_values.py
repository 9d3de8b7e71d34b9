"""IEC 61850-9-2 sampled values, as 9-2LE and IEC 61869-9 profile them."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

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
_MOST_STREAMS, _FEWEST_SAMPLES = 256, 8
_TRANSIT_S = 5e-3


class _Key(NamedTuple):
    """What tells one stream from another."""

    name: bytes
    source: bytes  # the sender's address, and APPID
    width: int
    simulated: bool


@dataclass
class _Stream:
    """The ASDUs of one stream, in the order in which they came."""

    first: dict[int, bytes]
    arrivals: array[float] = field(default_factory=lambda: array("d"))
    counts: array[int] = field(default_factory=lambda: array("q"))
    synced: bytearray = field(default_factory=bytearray)
    data: bytearray = field(default_factory=bytearray)


def decode_sampled_values(path: Path, data: bytes) -> Recording | None:
    """None if the capture has none."""
    streams, notes = _streams(path, Pcap(data))
    if not streams:
        return None
    epoch, seen = int(min(each.arrivals[0] for each in streams.values())), Counter[str]()
    columns: list[Column] = []
    facts = []
    for key, stream in streams.items():
        label = printable(key.name.decode("latin-1")).replace(",", " ").strip() or "MU"
        seen[label] += 1
        label += f"#{seen[label]}" * (seen[label] > 1)
        own, found, remarks = _decode(path, label, key, stream, epoch)
        columns += [replace(each, number=number) for number, each in enumerate(own, len(columns) + 1)]
        facts.append(found)
        notes += [f"stream {label}: {remark}" for remark in remarks]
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


def _streams(path: Path, pcap: Pcap) -> tuple[dict[_Key, _Stream], list[str]]:
    """By their names, with notes on what could not be read. One of a few samples comes of a damaged frame."""
    streams: dict[_Key, _Stream] = {}
    damaged = 0
    for arrival, source, kind, body in pcap.frames():
        try:
            asdus = list(_asdus(body)) if kind == SAMPLED_VALUES else []
        except (ValueError, IndexError):
            asdus, damaged = [], damaged + 1
        for asdu in asdus:
            key = _Key(asdu[_ID], source + body[:2], len(asdu[_DATA]) // 8, body[4] >= 0x80)
            stream = streams.get(key) or streams.setdefault(key, _Stream(asdu))
            stream.arrivals.append(arrival)
            stream.counts.append(int.from_bytes(asdu[_COUNT]))
            stream.synced.append(any(asdu.get(_SYNC, b"")))
            stream.data += asdu[_DATA]
    streams = {key: streams[key] for key in sorted(streams) if len(streams[key].counts) > _FEWEST_SAMPLES}
    unread = f"{damaged:,} frames of sampled values are damaged, or do not hold values with their quality"
    if damaged and not streams:
        raise InputError("; ".join((f"{path}: {unread}", *pcap.trouble)))
    if len(streams) > _MOST_STREAMS:
        raise InputError(f"{path}: has {len(streams):,} streams of sampled values; the limit is {_MOST_STREAMS}")
    return streams, [f"capture: {note}" for note in (*pcap.trouble, *[unread] * bool(damaged))]


def _asdus(body: bytes) -> Iterator[dict[int, bytes]]:
    """The fields of each ASDU by their tags. Before the PDU stand APPID, the length and two reserved words."""
    pdu = dict(_ber_fields(body[8 : int.from_bytes(body[2:4])])).get(0x60, b"")
    asdus = [dict(_ber_fields(content)) for _, content in _ber_fields(dict(_ber_fields(pdu)).get(0xA2, b""))]
    for asdu in asdus or [{}]:
        size = len(asdu.get(_DATA, b""))
        if _ID not in asdu or not 0 < len(asdu.get(_COUNT, b"")) <= 4 or not size or size % 8:
            raise ValueError
        yield asdu


def _ber_fields(data: bytes) -> Iterator[tuple[int, bytes]]:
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
    path: Path, label: str, key: _Key, stream: _Stream, epoch: int
) -> tuple[list[Column], dict[str, object], list[str]]:
    """A stream's columns, its summary and remarks."""
    arrivals, counts = np.array(stream.arrivals) - epoch, np.array(stream.counts)
    rate, modulus = _rate_and_modulus(counts, arrivals, stream.first)
    if not rate:
        raise InputError(f"{path}: stream {label}: neither the wrap of smpCnt nor the capture's times show its rate")
    # The count gives the time, and the capture's clock only the number of times that it has wrapped.
    steps = np.diff(counts)
    steps += np.rint((np.diff(arrivals) * rate - steps) / modulus).astype(np.int64) * modulus
    ticks = counts[0] + np.concatenate(([0], np.cumsum(steps)))
    late_s = float(np.quantile(arrivals - ticks / rate, 0.1))
    # A count that starts again with each second, by the stream's own word or by the capture's clock, is its time.
    synced = modulus == rate and (2 * sum(stream.synced) > len(counts) or abs(late_s - round(late_s)) < _TRANSIT_S)
    ticks += round(late_s) * rate if synced else round(late_s * rate)
    clock, placed = counted_clock(
        path, ticks, np.ones(len(ticks), np.bool_), float(rate), "smpCnt", "IEC 61850-9-2 samples"
    )
    values, quality = np.frombuffer(stream.data, ">i4").reshape(-1, key.width, 2).T

    def column(index: int, name: str, unit: str, gain: float) -> Column:
        def stored() -> Reals:
            return placed(np.where(quality[index] & _UNUSABLE, np.nan, values[index]), np.arange(len(ticks)))

        group = f"{label}/"
        return Column(name=group + name, aliases=(name,), group=group, unit=unit, gain=gain, clock=clock, stored=stored)

    usual = key.width == len(_USUAL_SET)
    members = _USUAL_SET if usual else [(f"CH{n + 1}", "", 1.0) for n in range(key.width)]
    lost = round(clock.t[-1] * rate) + 1 - len(clock.t)
    remarks = {
        f"{lost:,} samples were lost": lost,
        f"{clock.repeats:,} samples came twice": clock.repeats,
        "is not synchronized, so only the capture's times align it with others": not synced,
        "is marked as simulated": key.simulated,
        "has values that are marked as a test": (quality & _TEST).any(),
        f"only its configuration tells what its {key.width} values are, so they stay in counts": not usual,
    }
    facts = {"name": label, "rate": rate, "samples": len(clock.t), "lost": lost, "doubled": clock.repeats}
    columns = [column(index, *member) for index, member in enumerate(members)]
    return columns, facts | {"synchronized": synced}, [remark for remark, true in remarks.items() if true]


def _rate_and_modulus(counts: NDArray[np.int64], arrivals: Reals, asdu: dict[int, bytes]) -> tuple[int, int]:
    """The samples a second, or 0 if nothing shows them; and the count at which smpCnt starts again."""
    top, steps = int(counts.max()) + 1, np.diff(counts)
    wraps = bool((steps < -top / 2).any() and counts.min() < top / 10)
    ticks = np.cumsum((steps + top // 2) % top - top // 2 if wraps else steps)
    lag = min(len(ticks) // 4, 2000)
    with np.errstate(all="ignore"):
        seen = float(np.median((ticks[lag:] - ticks[:-lag]) / (arrivals[lag + 1 :] - arrivals[1:-lag])))
    stated, a_second = int.from_bytes(asdu.get(_RATE, b"")[:3]), any(asdu.get(_RATE_MODE, b""))
    rates = [*_RATES] if not stated else [stated] if a_second else [50 * stated, 60 * stated, stated]
    by_wrap = [rate for rate in rates if wraps and 0.98 * rate <= top <= rate]  # the last counts may be lost
    by_time = [rate for rate in (*rates, *[top] * wraps) if abs(seen / rate - 1) < 0.04]
    rate = (*by_wrap, *by_time, stated * a_second)[0]
    if top <= rate and (not wraps or top > 0.9 * rate):
        return rate, rate
    return rate, top if wraps else 2**16
