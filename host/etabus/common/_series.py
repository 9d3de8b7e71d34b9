"""What flows between the parts: records in, estimates out, and the truth to judge them by."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Phasors = NDArray[np.complex128]

SAME_TIME = 1e-9  # s: instants closer than this are one
PHASE_ROTATIONS = np.exp(1j * math.tau / 3 * np.arange(3))  # 1, a and a², with a = exp(j120°)


class Status(enum.IntFlag):
    """The flags of one estimate; the bits are those of the C core. No flag means `ok`."""

    OK = 0
    SETTLING = 1
    JUMP = 2
    LOW_VOLTAGE = 4
    SATURATED = 8
    LOCAL_LOST = 16
    NEIGHBOR_LOST = 32
    ROW_MISMATCH = 64

    @property
    def trusted(self) -> bool:
        """True when the value was measured: neither held nor still being acquired."""
        return not self & UNTRUSTED

    def __str__(self) -> str:
        return "|".join(str(flag.name).lower() for flag in self) or "ok"


UNTRUSTED = Status.SETTLING | Status.JUMP | Status.LOW_VOLTAGE | Status.SATURATED


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """Measurements at a fixed rate, in steps a second.

    `t` is in seconds and rises by about 1 / `rate` a row, or by a whole multiple of that at a gap. `channels`
    holds one array a name, as long as `t`: complex per-unit phasors, and real columns such as breaker states
    (1 closed, 0 open). NaN is a missing measurement.
    """

    t: Reals
    rate: float
    channels: Mapping[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples:
    """Waveforms at an even `rate`, in samples a second. Only within a run of NaN may `t` leap, by whole cycles.

    `channels` holds one array a name, with a row for each time in `t`: phases a, b and c in three columns, per unit so
    that a phasor of 1 has a peak of √2, or one column for a breaker's state. NaN is a missing sample. If the samples
    were interpolated, each depends on input up to `lookahead_s` later than its time.
    """

    t: Reals
    rate: float
    channels: Mapping[str, Reals]
    lookahead_s: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimates:
    """One estimate a row: `rho` in 1/s, `omega` in rad/s from nominal, and `status` as `Status` bits.

    From samples, `t_stamp` is `t` less the group delay, and `phasor` the front end's voltage at that time. `extras`
    holds what optional parts add, by the name of its CSV column: numbers, with NaN for unknown, or text.
    `uncertainty_hz` is one standard deviation of the error of `frequency_hz`, and NaN for a method that gives none.
    """

    t: Reals
    rho: Reals
    omega: Reals
    frequency_hz: Reals
    rocof_hz_s: Reals
    status: NDArray[np.uint8]
    t_stamp: Reals | None = None
    phasor: Phasors | None = None
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    uncertainty_hz: Reals = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if not len(self.uncertainty_hz):
            object.__setattr__(self, "uncertainty_hz", np.full(len(self.t), np.nan))

    @property
    def trusted(self) -> NDArray[np.bool_]:
        """Which rows were measured: neither held nor still being acquired."""
        return ~(self.status & int(UNTRUSTED)).astype(np.bool_)


@dataclass(frozen=True, kw_only=True, eq=False)
class Truth:
    """The exact complex frequency `eta` = ρ + jω at times `t`, and the times at which the grid was switched."""

    t: Reals
    eta: Phasors
    events: tuple[float, ...] = ()


def concatenated(pieces: Sequence[Estimates]) -> Estimates:
    """The rows of these pieces, one after the other."""
    first = pieces[0]
    names = [field.name for field in fields(first) if isinstance(getattr(first, field.name), np.ndarray)]
    columns: dict[str, Any] = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in names}
    return Estimates(**columns, extras={key: np.concatenate([p.extras[key] for p in pieces]) for key in first.extras})


def delay_steps(delay_s: float, rate: float) -> int:
    """A late neighbor's delay as the core rounds it."""
    return int(np.float32(delay_s) * np.float32(rate) + np.float32(0.5))
