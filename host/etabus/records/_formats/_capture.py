"""Captures of network traffic: the PMUs of IEEE C37.118, or else the sampled values of IEC 61850-9-2."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.c37118 import Config, Frame, Splitter, is_good, is_synced, labels, open_capture
from etabus.common import InputError, is_pcap, read_bytes

from .._recording import Clock, Column, Recording
from .._timeline import counted_clock
from ._sampled_values import decode_sampled_values

_SUFFIXES = (".pcap", ".pcapng", ".cap", ".c37", ".c37118")
_Parts = list[tuple[Config, int, list[Frame]]]  # where one station is found: its configurations, with its place in each


def is_capture(path: Path, head: bytes) -> bool:
    """Whether a file is pcap, pcapng or raw frames."""
    return path.suffix.lower() in _SUFFIXES or is_pcap(head) or len(Splitter().feed(head)) > (head[:1] != b"\xaa")


def decode_capture(path: Path) -> Recording:
    data = read_bytes(path)
    try:
        capture = open_capture(path, data)
    except InputError:
        if is_pcap(data) and (sampled := decode_sampled_values(path, data)):
            return sampled
        raise
    named = labels(station for config in capture.configs for station in config.stations)
    parts: dict[str, _Parts] = defaultdict(list)
    for config, frames in capture.parts:
        for index, station in enumerate(config.stations):
            parts[named[station.name, station.id]].append((config, index, frames))
    second = capture.parts[0][1][0].second
    epoch = second - second % math.lcm(*(config.rate.denominator for config in capture.configs))
    stations = [found for label, own in parts.items() if (found := _station(path, label, own, epoch))]
    if not stations:
        raise InputError("; ".join((f"{path}: no time stamp falls on its stream's own rate", *capture.notes)))
    clock = max((clock for clock, _, _ in stations), key=lambda each: (each.rate, len(each.t)))
    columns = [column for _, own, _ in stations for column in own]
    start = f"{datetime.fromtimestamp(epoch + clock.start_s, UTC):%Y-%m-%d %H:%M:%S.%f}"[:-3] + " UTC"
    return Recording(
        clock=clock,
        columns=tuple(each for each in columns if not each.parts),
        phasors=tuple(each for each in columns if each.parts),
        epochs=(Fraction(epoch),),
        notes=(f"start: {start}", *(f"capture: {note}" for note in capture.notes)),
        facts={"start": start, "stations": [facts for _, _, facts in stations]},
    )


def _station(path: Path, label: str, parts: _Parts, epoch: int) -> tuple[Clock, list[Column], dict[str, object]] | None:
    """Its clock, each channel that it ever had, and its summary; None if no stamp of it can be placed."""
    rate = max(parts, key=lambda part: len(part[2]))[0].rate
    rows = [
        (c, frame, c.fields(frame, index)[0], c.tick(frame, rate)) for c, index, frames in parts for frame in frames
    ]
    good = np.array([is_good(frame, stat) for _, frame, stat, _ in rows])
    timed = np.array([tick is not None for *_, tick in rows])
    if not timed.any():
        return None
    ticks = np.array([tick - int(epoch * rate) for *_, tick in rows if tick is not None], np.int64)
    synced = np.array([is_synced(frame, stat) for _, frame, stat, _ in rows])[timed]
    clock, placed = counted_clock(path, ticks, synced, float(rate), "SOC", "IEEE C37.118 time stamps")

    @functools.lru_cache(maxsize=8)
    def stored(name: str, phasor: bool) -> NDArray[Any]:
        values, held, start = np.zeros(len(good), complex if phasor else float), np.zeros(len(good), np.bool_), 0
        for config, index, frames in parts:
            station, own = config.stations[index], slice(start, start := start + len(frames))
            if name in (names := [each.name for each in station.phasors] if phasor else station.real_names):
                read, place = station.phasor if phasor else station.real, names.index(name)
                values[own], held[own] = [read(config.fields(frame, index), place) for frame in frames], True
        return placed(np.where(good, values, np.nan)[timed & held], np.flatnonzero(held[timed]))

    columns: dict[tuple[str, bool], Column] = {}
    for config, index, _ in parts:
        station = config.stations[index]
        form = "mag/rad" if station.polar else "re/im"
        for name, unit in (
            *((each.name, each.unit) for each in station.phasors),
            *((each, "") for each in station.real_names),
        ):
            columns[name, bool(unit)] = Column(
                name=f"{label}/{name}",
                aliases=(name, f"{station.id}/{name}", f"{station.name}/{name}"),
                group=f"{label}/",
                unit=unit,
                clock=clock,
                stored=functools.partial(stored, name, bool(unit)),
                parts=(label, name) if unit else (),
                form=functools.partial(str, form),
                nominal_hz=station.nominal_hz,
                window_s=station.window_s or 0.0,
            )
    facts = {"name": label, "id": station.id, "stream_id": config.id, "nominal_hz": station.nominal_hz}
    facts |= {"rate": float(config.rate), "configuration": f"CFG-{config.edition}"}
    return clock, list(columns.values()), facts | {"frames": len(good), "unusable": int(np.count_nonzero(~good))}
