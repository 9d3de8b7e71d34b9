"""One bus and its row of the admittance matrix."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from ._channel import Channel, check_channels
from ._checks import LARGEST, check_choice, check_names, check_number
from ._element import Element, check_elements, settled_names
from ._equipment import Device, Machine
from ._errors import InputError
from ._pmu import Pmu, check_pmus

TapSide = Literal["local", "remote"]

_MOST_BRANCHES, _MOST_CHANNELS = 256, 2000
_MOST_DELAY_S = 0.2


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
        check_channels(self.channels, self.phasor_names)
        check_elements(self.elements, self.nominal_hz)
        check_pmus(self.pmus)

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
        return settled_names(self.elements)
