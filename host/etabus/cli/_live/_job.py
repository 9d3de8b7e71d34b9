"""What `etabus stream` is asked to do."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from etabus.analysis import Setup
from etabus.common import InputError
from etabus.core import Link, find_method

from .._terminal import is_stdout, prints_to


@dataclass(frozen=True, kw_only=True)
class Play:
    """With a `bus_file` to write, nothing but playing is done."""

    scenario: str
    address: str
    at: int | None
    rate: float
    noise: float
    seed: int
    bus_file: Path | None


@dataclass(frozen=True, kw_only=True)
class Job:
    source: Path | Play
    setup: Setup
    link: Link
    output: Path | None
    capture: Path | None
    duration_s: float | None
    wait_s: float | None
    listen: str | None
    serve: str | None
    station: str
    id: int
    readout: bool | None
    as_json: bool


def prints_rows(job: Job) -> bool:
    """Whether the CSV goes to standard output. No output may be an input, or the other output."""
    source = job.source if isinstance(job.source, Path) else Path(job.source.scenario)
    method = find_method(job.setup.method).path
    places = [(path, os.path.realpath(path)) for path in (source, method, job.output, job.capture) if path]
    for number, (path, real) in enumerate(places):
        if real != os.devnull and real in [earlier for _, earlier in places[:number]]:
            raise InputError(f"{path}: is already an input or an output of this command; choose another")
    if job.capture and is_stdout(job.capture):
        raise InputError("--capture needs a file")
    if job.output is None:
        return not job.as_json and sys.stdout is not None and not sys.stdout.isatty()
    return prints_to(job.output, "-o", job.as_json)
