"""A scenario, and the changes that it makes to its grid."""

from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta

from etabus.common import Element

from ._events import Event
from ._grid import ConverterData, ExciterData, GovernorData, GridData
from ._values import (
    BusNumber,
    Exponent,
    Hertz,
    LoadKind,
    LowVoltage,
    NearOne,
    NoiseSize,
    NoiseTime,
    NonNegative,
    Positive,
    Signed,
    Table,
    TimeConstant,
)

FORMAT = 1


class LoadChange(Table, frozen=True, kw_only=True):
    """New values for the load at `bus`, or with no bus for every load."""

    bus: BusNumber | None = None
    p: Signed | None = None
    q: Signed | None = None
    kind: LoadKind | None = None
    gamma_p: Exponent | None = None
    gamma_q: Exponent | None = None
    v_min: LowVoltage | None = None
    noise: NoiseSize | None = None
    noise_s: NoiseTime | None = None


class MachineChange(Table, frozen=True, kw_only=True):
    """New values for the machine at `bus`. With `mva`, its inertia, damping and impedances are on that base."""

    bus: BusNumber
    mva: Positive | None = None
    order: Literal[2, 4] | None = None
    p: Signed | None = None
    v: NearOne | None = None
    h: Positive | None = None
    d: NonNegative | None = None
    ra: NonNegative | None = None
    xd1: Positive | None = None
    xq1: Positive | None = None
    xd: Positive | None = None
    xq: Positive | None = None
    td1: TimeConstant | None = None
    tq1: TimeConstant | None = None
    exciter: ExciterData | bool | None = None
    governor: GovernorData | bool | None = None


class MachineDefaults(Table, frozen=True, kw_only=True):
    """What stands behind each generator of a MATPOWER case, per unit on the machine's own rating."""

    order: Literal[2, 4] = 4
    h: Positive = 5.0
    d: NonNegative = 10.0
    ra: NonNegative = 0.0
    xd1: Positive = 0.25
    xq1: Positive = 0.4
    xd: Positive = 1.5
    xq: Positive = 1.4
    td1: TimeConstant = 7.0
    tq1: TimeConstant = 0.5
    exciter: ExciterData | bool = True
    governor: bool = True
    droop: Positive = 0.05


@dataclass(frozen=True, kw_only=True)
class ElementData(Element):
    """A relay element `at` a bus, or else at the one that is measured, and the events that its first trip sets off."""

    at: BusNumber | None = None
    on_trip: Annotated[tuple[Event, ...], Meta(max_length=100)] = ()


class Opponent(Table, frozen=True, kw_only=True):
    """A PLL that was tuned for a scenario, and joins the runs of its closed loop."""

    method: Literal["srf-pll", "lag-pll"] = "srf-pll"
    bandwidth_hz: Positive
    damping: Positive


class ScenarioData(Table, frozen=True, kw_only=True):
    description: str = ""
    grid: str | GridData
    nominal_hz: Hertz | None = None
    machine_defaults: MachineDefaults | None = None
    machine: tuple[MachineChange, ...] = ()
    load: tuple[LoadChange, ...] = ()
    converter: tuple[ConverterData, ...] = ()
    r_over_x: Annotated[float, Meta(ge=0, le=100)] | None = None
    classical: bool = False
    reference: Literal["nominal", "coi"] = "nominal"
    seed: Annotated[int, Meta(ge=0)] = 0
    duration_s: Annotated[float, Meta(ge=1e-3, le=3600)]
    step_s: Annotated[float, Meta(ge=1e-5, le=0.02)] = 0.002
    default_bus: BusNumber | None = None
    event: Annotated[tuple[Event, ...], Meta(max_length=1000)] = ()
    element: Annotated[tuple[ElementData, ...], Meta(max_length=1000)] = ()
    opponent: Opponent | None = None
    gains: Annotated[tuple[Annotated[float, Meta(ge=1e-3, le=1e3)], ...], Meta(max_length=20)] = ()
