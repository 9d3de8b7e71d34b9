"""Reads and writes COMTRADE records (IEEE C37.111)."""

from __future__ import annotations

import functools
from pathlib import Path

from ..._recording import Column, Recording
from .._timestamps import date_epochs
from ._cfg import parse_config
from ._dat import parse_data, sample_clock, stamp_notes
from ._files import belongs_to, is_comtrade, read_parts
from ._write import format_comtrade

__all__ = ["belongs_to", "decode_comtrade", "format_comtrade", "is_comtrade"]


def decode_comtrade(path: Path) -> Recording:
    """The record that any of its files names."""
    config_part, read_data = read_parts(path)
    config = parse_config(config_part)
    data = parse_data(read_data(), config)
    extra = int(data.numbers[-1]) - config.rates[-1][1]  # 1 is a count from 0
    clock = sample_clock(data)
    notes = [f"length: {extra:,} more samples than declared, which are read too"] * (extra > 1)
    columns = [
        Column(**keys, clock=clock, stored=functools.partial(read, index))
        for channels, read in ((config.analogs, data.analog), (config.digitals, data.read_status))
        for index, keys in enumerate(channels)
    ]
    facts = {key: getattr(config, key) for key in ("station", "device", "revision", "data_type", "start", "trigger")}
    return Recording(
        clock=clock,
        columns=tuple(columns),
        sampled=True,
        epochs=tuple(epoch - ahead for epoch in date_epochs(config.start) for ahead in {0, config.ahead_of_utc_s}),
        nominal_hz=config.nominal_hz,
        notes=(*notes, *stamp_notes(data, clock)),
        facts=facts | {"rates": [{"rate": rate, "last_sample": last} for rate, last in config.rates if rate]},
    )
