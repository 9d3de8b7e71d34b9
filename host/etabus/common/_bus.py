"""Describes one bus to an estimator: its branches, its channels, what is connected at it, and its PMUs."""

from __future__ import annotations

import cmath
import difflib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from ._element import Element, check_elements, unique_names
from ._errors import LARGEST, InputError, check_choice, check_names, check_number

TapSide = Literal["local", "remote"]

_MOST_BRANCHES, _MOST_CHANNELS = 256, 2000
_MOST_DELAY_S = 0.2

Rotation = Literal["abc", "acb"]

DeviceKind = Literal["none", "admittance", "power", "current", "vdl"]

_ADDRESS = re.compile(r"(?:tcp|udp)://(?:[\w.-]+|\[[\w:.%]+\])(?::(\d{1,5}))?", re.ASCII)
_LAST_ID = 65534


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A line or transformer as a pi model, per unit.

    `tap` and `shift_deg` stand at the `tap_side` end, MATPOWER's "from" end. `current` names the branch's own
    current, flowing out of this bus, and `closed` a 0/1 column with the breaker's state. The neighbor's phasors are
    `delay_s` older than the local ones in the same row.
    """

    neighbor: str
    r: float = 0.0
    x: float = 0.0
    b: float = 0.0
    tap: float = 1.0
    shift_deg: float = 0.0
    tap_side: TapSide = "local"
    current: str | None = None
    closed: str | None = None
    delay_s: float = 0.0

    def __post_init__(self) -> None:
        check_names(self, "neighbor", optional=("current", "closed"))
        for key in ("r", "x", "b"):
            check_number(key, getattr(self, key), -LARGEST, LARGEST)
        if math.hypot(self.r, self.x) < 1 / LARGEST:
            raise InputError("x: r and x cannot both be 0; a branch needs an impedance")
        if self.tap == 0:
            raise InputError("tap: must be above 0; a line has tap = 1")
        check_number("tap", self.tap, 1e-3, 1e3)
        check_number("shift_deg", self.shift_deg, -360, 360)
        check_number("delay_s", self.delay_s, 0, _MOST_DELAY_S)
        check_choice("tap_side", self.tap_side, get_args(TapSide))

    def admittances(self) -> tuple[complex, complex]:
        """(y_self, y_mutual), with which this end's current is y_self v_local + y_mutual v_neighbor."""
        series = 1 / complex(self.r, self.x)
        own = series + 0.5j * self.b
        ratio = cmath.rect(self.tap, math.radians(self.shift_deg))
        if self.tap_side == "local":
            return own / self.tap**2, -series / ratio.conjugate()
        return own, -series / ratio


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The columns that hold one phasor: `re` and `im`, or `mag` with `deg` or `rad`. `scale` gives per unit.

    With no columns, they are found by the channel's name. A negative `scale` reverses the phasor.

    A sampled record has waveforms in their place, each given by its name or its number: `abc` with three or one, or
    `line_to_line` for ab, bc and optionally ca. With `rotation` "acb", phases b and c are exchanged as they are read.
    In a record of phasors, `abc` names three of them, for their positive sequence.
    """

    re: str | None = None
    im: str | None = None
    mag: str | None = None
    deg: str | None = None
    rad: str | None = None
    abc: tuple[str | int, ...] | None = None
    line_to_line: tuple[str | int, ...] | None = None
    rotation: Rotation = "abc"
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_names(self, optional=("re", "im", "mag", "deg", "rad"))
        if (keys := tuple(self.columns)) not in ((), ("re", "im"), ("mag", "deg"), ("mag", "rad")):
            raise InputError(f"a channel needs re and im, mag and deg, or mag and rad; this has {', '.join(keys)}")
        if len(set(self.columns.values())) == 1:
            raise InputError(f"{' and '.join(keys)} name the same column")
        check_number("scale", self.scale, -LARGEST, LARGEST)
        if self.scale == 0:
            raise InputError("scale: cannot be 0")
        check_choice("rotation", self.rotation, get_args(Rotation))
        self._check_waveforms("abc", (1, 3), "three channels, for phases a, b and c, or one for a single phase")
        self._check_waveforms("line_to_line", (2, 3), "two or three channels, for ab, bc and optionally ca")
        if sum(map(bool, (self.columns, self.abc, self.line_to_line))) > 1:
            raise InputError("a channel takes only one of abc, line_to_line and a pair of columns")
        if self.rotation != "abc" and not self.waveforms:
            raise InputError("rotation: is allowed only with abc or line_to_line")

    def _check_waveforms(self, key: str, counts: tuple[int, ...], wanted: str) -> None:
        if (given := getattr(self, key)) is None:
            return
        if not isinstance(given, list | tuple) or len(given) not in counts:
            raise InputError(f"{key}: must list {wanted}")
        for item in given:
            if not (item.strip() if isinstance(item, str) else type(item) is int and item > 0):
                raise InputError(f"{key}: {item!r} is neither a channel's name nor its number, from 1")
            if given.count(item) > 1:
                raise InputError(f"{key}: has {item!r} twice; give channels that share a name by their numbers")
        object.__setattr__(self, key, tuple(given))

    @property
    def waveforms(self) -> tuple[str | int, ...]:
        """The sampled channels that are given, in either form."""
        return self.abc or self.line_to_line or ()

    @property
    def columns(self) -> dict[str, str]:
        """The columns that are given, by the part that each holds."""
        parts = {"re": self.re, "im": self.im, "mag": self.mag, "deg": self.deg, "rad": self.rad}
        return {part: column for part, column in parts.items() if column is not None}


@dataclass(frozen=True, kw_only=True)
class Device:
    """What is connected at a bus that has no current sensor.

    A "vdl" is a voltage-dependent load, whose active and reactive power go as v to the `gamma_p` and `gamma_q`.
    """

    kind: DeviceKind
    gamma_p: float | None = None
    gamma_q: float | None = None

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, get_args(DeviceKind))
        for key in ("gamma_p", "gamma_q"):
            value = getattr(self, key)
            if (value is None) == (self.kind == "vdl"):
                raise InputError(f'{key}: is needed for kind = "vdl", and allowed for no other kind')
            if value is not None:
                check_number(key, value, -20, 20)


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A machine at this bus, whose EMF lies behind `r` + j`x`.

    `current` names its own current, flowing into the bus, where the bus's total is not that.
    """

    r: float = 0.0
    x: float
    current: str | None = None

    def __post_init__(self) -> None:
        check_names(self, optional=("current",))
        check_number("r", self.r, 0, LARGEST)
        check_number("x", self.x, 1 / LARGEST, LARGEST)


@dataclass(frozen=True, kw_only=True)
class Pmu:
    """One IEEE C37.118 stream: its `address`, as "tcp://host:port" or "udp://host:port", and its IDCODE."""

    address: str
    id: int = 1

    def __post_init__(self) -> None:
        found = _ADDRESS.fullmatch(str(self.address))
        if not found or not 0 < int(found[1] or 1) < 2**16:
            raise InputError(f'address: must be like "tcp://host:4712" or "udp://host:4713", not "{self.address}"')
        if type(self.id) is not int or not 0 <= self.id <= _LAST_ID:
            raise InputError(f"id: must be a whole number from 0 to {_LAST_ID}, not {self.id}")


@dataclass(frozen=True, kw_only=True)
class Bus:
    """What an estimator knows of its bus. Names are those of a record's channels; values are per unit.

    `current` is the total that flows from this bus into those branches that have no current of their own.
    `noise` is the standard deviation of the real and of the imaginary part of every channel; None leaves it to
    be judged from the record. `window_s` is the length of the filter that made the phasors. `pmus` are the live
    streams that carry the channels, and `wait_s` is how long to wait for their late frames; None leaves that open.
    """

    nominal_hz: float
    voltage: str
    current: str | None = None
    branches: tuple[Branch, ...] = ()
    noise: float | None = None
    window_s: float = 0.0
    time: str = "t"
    channels: Mapping[str, Channel] = field(default_factory=dict)
    device: Device | None = None
    machine: Machine | None = None
    elements: tuple[Element, ...] = ()
    pmus: tuple[Pmu, ...] = ()
    wait_s: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "pmus", tuple(self.pmus))
        object.__setattr__(self, "elements", tuple(self.elements))
        object.__setattr__(self, "branches", tuple(self.branches))
        for place, count, most in (
            ("[[branch]]", len(self.branches), _MOST_BRANCHES),
            ("[channels]", len(self.channels), _MOST_CHANNELS),
        ):
            if count > most:
                raise InputError(f"{place}: at most {most:,} are allowed, not {count:,}")
        check_number("nominal_hz", self.nominal_hz, 10, 1000)
        if self.noise is not None:
            check_number("noise", self.noise, 0, 1)
        check_number("window_s", self.window_s, 0, 10)
        if self.wait_s is not None:
            check_number("wait_s", self.wait_s, 0, 60)
        check_names(self, "time", "voltage", optional=("current",))
        self._check_roles()
        self._check_delays()
        _check_channels(self.channels, self.phasor_names)
        check_elements(self.elements, self.nominal_hz)
        _check_pmus(self.pmus)

    def _check_roles(self) -> None:
        uses = [
            ("time", self.time, "the time column"),
            ("voltage", self.voltage, "this bus's own voltage"),
            ("current", self.current, "the total current"),
        ]
        for number, branch in enumerate(self.branches, 1):
            uses += [
                (f"[[branch]] {number}, neighbor", branch.neighbor, "a neighbor's voltage"),
                (f"[[branch]] {number}, current", branch.current, "a branch's current"),
                (f"[[branch]] {number}, closed", branch.closed, "a breaker's state"),
            ]
        if self.machine and self.machine.current not in (self.current, *(each.current for each in self.branches)):
            uses.append(("[machine], current", self.machine.current, "the machine's current"))
        roles: dict[str, str] = {}
        for place, name, role in uses:
            if name and roles.setdefault(name, role) != role:
                raise InputError(f"{place}: '{name}' is already {roles[name]}, so it cannot be {role}")

    def _check_delays(self) -> None:
        for number, branch in enumerate(self.branches, 1):
            if branch.delay_s != (first := self.delays_s[branch.neighbor]):
                raise InputError(
                    f"[[branch]] {number}, delay_s: is {branch.delay_s:g}, "
                    f"but an earlier branch to '{branch.neighbor}' has {first:g}"
                )

    @property
    def delays_s(self) -> dict[str, float]:
        """How much older each neighbor's phasors are than the local ones."""
        return {branch.neighbor: branch.delay_s for branch in reversed(self.branches)}

    @property
    def voltage_names(self) -> tuple[str, ...]:
        """This bus's voltage, then each neighbor's, once."""
        return tuple(dict.fromkeys((self.voltage, *(branch.neighbor for branch in self.branches))))

    @property
    def phasor_names(self) -> tuple[str, ...]:
        """Every phasor channel that the bus names, once: its voltage, the neighbors, then the currents."""
        currents = (each.current for each in (*self.branches, self.machine) if each)
        return tuple(name for name in dict.fromkeys((*self.voltage_names, self.current, *currents)) if name)

    @property
    def breaker_names(self) -> tuple[str, ...]:
        """Every breaker column that the bus names, once."""
        return tuple(dict.fromkeys(branch.closed for branch in self.branches if branch.closed))

    @property
    def element_names(self) -> tuple[str, ...]:
        """The name of each element: its own, or its kind, as in "81U", or "81U-1" and "81U-2" if the kind repeats."""
        return unique_names(self.elements)


def _check_channels(channels: Mapping[str, Channel], used: Sequence[str]) -> None:
    """Spare entries are allowed, but not one that looks meant for a channel that has none."""
    unlisted = {name.casefold(): name for name in used if name not in channels}
    owners: dict[tuple[str | int, ...], str] = {}
    for name, channel in channels.items():
        columns = channel.waveforms or tuple(channel.columns.values())
        if name not in used:
            if near := difflib.get_close_matches(name.casefold(), unlisted, n=1, cutoff=0.7):
                raise InputError(f"[channels], {name}: the bus does not use it; did you mean '{unlisted[near[0]]}'?")
        elif columns and owners.setdefault(columns, name) != name:
            raise InputError(f"[channels], {name}: has the same columns as {owners[columns]}")


def _check_pmus(pmus: Sequence[Pmu]) -> None:
    """Refuse a stream that is listed twice."""
    places: dict[Pmu, int] = {}
    for number, pmu in enumerate(pmus, 1):
        if (first := places.setdefault(pmu, number)) != number:
            raise InputError(f"[[pmu]] {number}: has the address and the id of [[pmu]] {first}")
