"""Waveforms as a record of the 1999 revision, for a relay test set to replay."""

from __future__ import annotations

import dataclasses
import datetime
import io
import math
import re
from collections.abc import Sequence

import numpy as np

from etabus.common import Bus, Channel, InputError, Reals, Samples

_FULL_SCALE = 32767
_START = datetime.datetime(2000, 1, 1)


def format_comtrade(
    bus: Bus,
    samples: Samples,
    *,
    base_kv: float = 230.0,
    base_mva: float = 100.0,
    secondary_v: float = 110.0,
    secondary_a: float = 1.0,
    trigger_s: float = 0.0,
    station: str = "etabus",
    binary: bool = False,
) -> tuple[dict[str, bytes], Bus]:
    """The contents of ".cfg" and ".dat" for the channels that `bus` names, and the bus that reads them back.

    Values are secondary: 1 pu is `secondary_v` between lines, and each current transformer has the smallest ratio,
    in hundreds of amperes to `secondary_a`, that the usual current does not pass.
    """
    bases = {"base_kv": base_kv, "base_mva": base_mva, "secondary_v": secondary_v, "secondary_a": secondary_a}
    for key, value in bases.items():
        if not 1e-3 <= value <= 1e5:
            raise InputError(f"{key}: must be a number from 0.001 to 100000, not {value}")
    count = len(samples.t)
    if not (count and 0 <= trigger_s <= count / samples.rate):
        raise InputError(f"trigger_s: must be within the {count / samples.rate:g} s of the samples, not {trigger_s}")
    labels = _labels([*bus.phasor_names, *bus.breaker_names])
    lines: list[str] = []
    columns, channels = [], {}
    for name in bus.phasor_names:
        phases = _values(samples, name, 3)
        if name in bus.voltage_names:
            unit, base, primary, secondary = "V", base_kv * 1e3 / math.sqrt(3), base_kv * 1e3, secondary_v
        else:
            unit, base, secondary = "A", base_mva * 1e3 / (math.sqrt(3) * base_kv), secondary_a
            usual = float(np.median(np.sqrt(np.mean(np.nan_to_num(phases) ** 2, axis=1))))
            primary = 100.0 * max(math.ceil(usual * base / 100), 1)
        values = phases * (base * secondary / primary)
        gain = float(f"{max(np.abs(np.nan_to_num(values)).max(), 1e-3) * 1.001 / _FULL_SCALE:.6g}")
        columns.append(np.rint(values / gain))
        channels[name] = Channel(abc=tuple(f"{labels[name]}_{phase}" for phase in "abc"), scale=1 / base)
        for phase, label in zip("ABC", channels[name].waveforms, strict=True):
            scaling = f"{gain:.6g},0,0,{-_FULL_SCALE},{_FULL_SCALE},{primary:.12g},{secondary:.12g},S"
            lines.append(f"{len(lines) + 1},{label},{phase},{labels[name]},{unit},{scaling}")

    states = np.hstack([np.empty((count, 0)), *(_values(samples, name, 1) for name in bus.breaker_names)])
    if not np.isin(states, (0, 1)).all():
        raise InputError("a breaker's state must be 0 or 1 in every sample, as COMTRADE has no mark for a missing one")
    multiplier = math.ceil(count / samples.rate * 1e6 / 2**31)  # keeps the stamps within 32 bits
    stamps = np.rint(np.arange(count) / samples.rate * 1e6 / multiplier)
    config = [
        f"{_labels([station])[station]},etabus,1999",
        f"{len(lines) + states.shape[1]},{len(lines)}A,{states.shape[1]}D",
        *lines,
        *(f"{n + 1},{labels[name]},,,{states[0, n]:.0f}" for n, name in enumerate(bus.breaker_names)),
        f"{bus.nominal_hz:.12g}",
        "1",
        f"{samples.rate:.12g},{count}",
        *(f"{_START + datetime.timedelta(seconds=after):%d/%m/%Y,%H:%M:%S.%f}" for after in (0, trigger_s)),
        "BINARY" if binary else "ASCII",
        str(multiplier),
    ]
    data = (_binary if binary else _text)(
        np.column_stack((np.arange(1, count + 1), stamps)), np.hstack(columns), states
    )
    branches = tuple(dataclasses.replace(each, closed=each.closed and labels[each.closed]) for each in bus.branches)
    files = {".cfg": "".join(f"{line}\r\n" for line in config).encode("ascii"), ".dat": data}
    return files, dataclasses.replace(bus, channels=channels, branches=branches)


def _labels(names: Sequence[str]) -> dict[str, str]:
    """Names that the format allows, and that stay distinct in any letter case."""
    labels: dict[str, str] = {}
    for name in names:
        label = re.sub(r"[^ -~]|,", "_", name)[:56].strip()
        while label.casefold() in map(str.casefold, labels.values()):
            label += "_"
        labels[name] = label
    return labels


def _values(samples: Samples, name: str, width: int) -> Reals:
    values = samples.channels.get(name)
    if (
        values is None
        or values.size != len(samples.t) * width
        or len(values) != len(samples.t)
        or np.isinf(values).any()
    ):
        raise InputError(f"the samples need a channel '{name}' with {width} finite or missing values at each time")
    return values.reshape(-1, width)


def _text(heads: Reals, analog: Reals, states: Reals) -> bytes:
    buffer = io.BytesIO()
    table = np.hstack((heads, np.nan_to_num(analog, nan=99_999), states)).astype(np.int64)
    np.savetxt(buffer, table, fmt="%d", delimiter=",", newline="\r\n")
    return buffer.getvalue()


def _binary(heads: Reals, analog: Reals, states: Reals) -> bytes:
    bits = np.packbits(np.pad(states, ((0, 0), (0, -states.shape[1] % 16))).astype(bool), axis=1, bitorder="little")
    parts = (heads.astype("<u4", order="C"), np.nan_to_num(analog, nan=-32768).astype("<i2", order="C"))
    return np.hstack([*(part.view(np.uint8) for part in parts), bits]).tobytes()
