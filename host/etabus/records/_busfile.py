"""Reads and writes the bus file: a `Bus` as TOML, whose values may be typed in kV, amperes and ohms."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import tomli_w

from etabus.common import Branch, Bus, Channel, Device, Element, InputError, Machine, Pmu, load_toml, located, suggest

T = TypeVar("T")

FORMAT = 1

VOLTS = {"V": 1.0, "kV": 1e3, "V-LL": 1 / math.sqrt(3), "kV-LL": 1e3 / math.sqrt(3)}  # from phase to neutral
AMPERES = {"A": 1.0, "kA": 1e3}


def load_bus(path: str | Path) -> Bus:
    """Read and check a bus file."""
    file = load_toml(Path(path), _BusFile, newest_format=FORMAT)
    measurement = msgspec.structs.asdict(file.measurement)
    try:
        bus = Bus(
            nominal_hz=file.nominal_hz,
            time=file.time,
            voltage=file.voltage,
            current=file.current,
            branches=tuple(
                _call_located(f"[[branch]] {n}", each.per_unit, file.base) for n, each in enumerate(file.branch, 1)
            ),
            device=file.device,
            machine=file.machine and _call_located("[machine]", file.machine.per_unit, file.base),
            elements=file.element,
            pmus=file.pmu,
            **measurement,
        )
        roles = dict.fromkeys(bus.phasor_names, False) | dict.fromkeys(bus.voltage_names, True)
        channels = {
            name: _call_located(f"[channels], {name}", channel.per_unit, file.base, roles.get(name))
            for name, channel in file.channels.items()
        }
        return dataclasses.replace(bus, channels=channels)
    except InputError as error:
        table = "[measurement], " if str(error).partition(":")[0] in measurement else ""
        raise InputError(f"{path}: {table}{error}") from None


def format_bus(bus: Bus) -> str:
    """The text of a bus file that `load_bus` reads back as `bus`, in per unit. Defaults are left out."""
    top = _non_default_fields(bus, "nominal_hz", "time", "voltage", "current")
    tables = [("[measurement]", _non_default_fields(bus, "noise", "window_s", "wait_s"))]
    tables += [("[[branch]]", _non_default_fields(branch)) for branch in bus.branches]
    tables += [
        (heading, _non_default_fields(item))
        for heading, item in (("[device]", bus.device), ("[machine]", bus.machine))
        if item
    ]
    tables += [("[[element]]", _non_default_fields(element)) for element in bus.elements]
    tables += [("[[pmu]]", _non_default_fields(pmu)) for pmu in bus.pmus]
    # Table by table, because tomli_w would fold short branches into one inline array.
    parts = [tomli_w.dumps(top), *(f"{heading}\n{tomli_w.dumps(keys)}" for heading, keys in tables if keys)]
    if bus.channels:
        parts.append(
            tomli_w.dumps({"channels": {name: _non_default_fields(channel) for name, channel in bus.channels.items()}})
        )
    return "\n".join(parts)


class _Measurement(msgspec.Struct, frozen=True):
    noise: float | None = None
    window_s: float = 0.0
    wait_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class Base:
    """This bus's voltage between lines, and the power of all three phases, that are 1 pu."""

    kv: float
    mva: float = 100.0

    def __post_init__(self) -> None:
        _check_base("kv", self.kv, 2e3)
        _check_base("mva", self.mva, 1e6)

    @property
    def volts(self) -> float:
        return self.kv * VOLTS["kV-LL"]

    @property
    def amperes(self) -> float:
        return self.mva * 1e6 / (3 * self.volts)

    @property
    def ohms(self) -> float:
        return self.volts / self.amperes


@dataclass(frozen=True, kw_only=True)
class _TypedBranch(Branch):
    """A branch whose impedance may be in ohms and whose charging in microsiemens, as seen from this bus."""

    r_ohm: float | None = None
    x_ohm: float | None = None
    b_us: float | None = None

    def __post_init__(self) -> None:
        """The checks wait for `per_unit`."""

    def per_unit(self, base: Base | None) -> Branch:
        return Branch(**_fields_in_per_unit(self, base))


@dataclass(frozen=True, kw_only=True)
class _TypedMachine(Machine):
    """A machine whose impedance may be in ohms."""

    x: float = 0.0
    r_ohm: float | None = None
    x_ohm: float | None = None

    def __post_init__(self) -> None:
        if not self.x and self.x_ohm is None:
            raise InputError("the key 'x' is missing")

    def per_unit(self, base: Base | None) -> Machine:
        return Machine(**_fields_in_per_unit(self, base))


@dataclass(frozen=True, kw_only=True)
class _TypedChannel(Channel):
    """A channel whose values may be in a `unit`, and for a voltage of another level, on a base `kv` of its own."""

    unit: str | None = None
    kv: float | None = None

    def per_unit(self, base: Base | None, is_voltage: bool | None) -> Channel:
        """`is_voltage` is None for a channel that the bus does not use."""
        keys = dataclasses.asdict(self)
        del keys["unit"], keys["kv"]
        keys["scale"] *= self._factor(base, is_voltage)
        return Channel(**keys)

    def _factor(self, base: Base | None, is_voltage: bool | None) -> float:
        known = VOLTS | AMPERES if is_voltage is None else VOLTS if is_voltage else AMPERES
        unit = next((each for each in known if each.casefold() == (self.unit or "").strip().casefold()), None)
        if self.unit is not None and unit is None:
            what = "" if is_voltage is None else " of voltage" if is_voltage else " of current"
            raise InputError(f'unit: "{self.unit}" is not a known unit{what}; {suggest(self.unit, known)}')
        if self.kv is not None:
            if unit not in VOLTS:
                raise InputError('kv: is the base of a voltage that has a unit, such as unit = "kV"')
            base = Base(kv=self.kv)
        if unit is None:
            return 1.0
        if self.line_to_line and unit.endswith("-LL"):
            raise InputError(f'unit: line_to_line already says that it is between lines; write "{unit[:-3]}"')
        base = _require_base("unit", base)
        return known[unit] / (base.volts if unit in VOLTS else base.amperes)


class _BusFile(msgspec.Struct):
    nominal_hz: float
    voltage: str
    time: str = "t"
    current: str | None = None
    measurement: _Measurement = _Measurement()
    base: Base | None = None
    branch: tuple[_TypedBranch, ...] = ()
    device: Device | None = None
    machine: _TypedMachine | None = None
    element: tuple[Element, ...] = ()
    pmu: tuple[Pmu, ...] = ()
    channels: dict[str, _TypedChannel] = msgspec.field(default_factory=dict)


def _call_located(place: str, convert: Callable[..., T], *arguments: object) -> T:
    with located(place, ", "):
        return convert(*arguments)


def _non_default_fields(
    item: Bus | Branch | Channel | Device | Element | Machine | Pmu, *only: str
) -> dict[str, object]:
    """The fields, or `only` these, that differ from their defaults."""
    defaults = {field.name: field.default for field in dataclasses.fields(item)}
    values = {key: getattr(item, key) for key in only or defaults}
    return {key: _toml_value(key, value) for key, value in values.items() if value != defaults[key]}


def _toml_value(key: str, value: Any) -> object:  # noqa: ANN401
    """Numbers as Python's own, whatever made them."""
    return value if isinstance(value, str | tuple) else int(value) if key == "id" else float(value)


def _fields_in_per_unit(item: _TypedBranch | _TypedMachine, base: Base | None) -> dict[str, Any]:
    keys = dataclasses.asdict(item)
    for key in ("r_ohm", "x_ohm", "b_us"):
        if (value := keys.pop(key, None)) is not None:
            if keys[key[0]]:
                raise InputError(f"{key}: says the same as {key[0]}; give one of them")
            if not math.isfinite(value):
                raise InputError(f"{key}: must be a number, not {value}")
            ohms = _require_base(key, base).ohms
            keys[key[0]] = value * 1e-6 * ohms if key == "b_us" else value / ohms
    return keys


def _require_base(key: str, base: Base | None) -> Base:
    if base is None:
        raise InputError(f"{key}: needs a [base] table with this bus's kv, between lines")
    return base


def _check_base(key: str, value: float, most: float) -> None:
    if not 1e-3 <= value <= most:
        raise InputError(f"{key}: must be a number from 0.001 to {most:.0f}, not {value}")
