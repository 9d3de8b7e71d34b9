"""A serial link's settings, the report of how it went, and the error that it fails with."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

USUAL_BAUD = 115_200
SLOWEST_BAUD, FASTEST_BAUD = 1200, 12_000_000

ErrorKind = Literal[
    "tools", "build", "port", "busy", "silent", "noisy", "version", "refused", "reset", "protocol", "method"
]


@dataclass(frozen=True, kw_only=True)
class Link:
    """The choices for a serial target. A value out of range raises `ValueError`.

    `baud` is a board's rate, by default 115200; it also paces `model`, which is otherwise as fast as it can be.
    `batch` is the most steps in a round trip: 1 is lockstep, and None as many as fit. `real_time` sends each step
    when it is due, in lockstep. `faults` is the chance that a byte is dropped, flipped or has another put before it,
    each way, drawn from `seed`. A request that has no answer after `timeout_s`, resends included, ends the run.
    """

    baud: int | None = None
    batch: int | None = None
    real_time: bool = False
    faults: float = 0.0
    seed: int = 0
    timeout_s: float = 5.0

    def __post_init__(self) -> None:
        if self.baud is not None and not SLOWEST_BAUD <= self.baud <= FASTEST_BAUD:
            raise ValueError(f"the baud rate must be from {SLOWEST_BAUD} to {FASTEST_BAUD}, not {self.baud}")
        if self.batch is not None and self.batch < 1:
            raise ValueError(f"a batch must be 1 step or more, not {self.batch}")
        if self.real_time and self.batch not in (None, 1):
            raise ValueError("real time sends one step at a time, so it takes no batch")
        if not 0 <= self.faults <= 1:
            raise ValueError(f"the chance of a link fault must be from 0 to 1, not {self.faults:g}")
        if not 0.01 <= self.timeout_s <= 3600:
            raise ValueError(f"the time-out must be from 0.01 to 3600 s, not {self.timeout_s:g}")


@dataclass(frozen=True, kw_only=True)
class LinkReport:
    """A session so far. `device_steps`, `device_repeats` and `device_damaged` are the device's own counts.

    `same_build` says whether the firmware was built from this installation's sources. `missed_deadlines` counts the
    replies that came after the next step was due; it and `worst_response_s` are None unless the link is in real time.
    """

    board: str
    build: str
    same_build: bool
    low_latency: bool
    timer_hz: int
    steps: int
    ticks_mean: float | None
    ticks_max: int | None
    round_trips: int
    resends: int
    bytes_sent: int
    bytes_received: int
    faults_injected: int
    device_steps: int
    device_repeats: int
    device_damaged: int
    missed_deadlines: int | None
    worst_response_s: float | None


class DeviceError(Exception):
    """A target could not be built, reached or kept in step. The message is for people and `kind` for programs."""

    def __init__(self, message: str, kind: ErrorKind = "protocol") -> None:
        super().__init__(message)
        self.kind = kind
