"""The scenario file, table by table. Values are per unit on one system base, and times are in seconds."""

from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from etabus.common import Element

# Every number is bounded on both sides, which also keeps out nan and inf.
BusNumber = Annotated[int, Meta(ge=0, le=10**9)]
Signed = Annotated[float, Meta(ge=-1e6, le=1e6)]
NonNegative = Annotated[float, Meta(ge=0, le=1e6)]
Positive = Annotated[float, Meta(ge=1e-6, le=1e6)]
NearOne = Annotated[float, Meta(ge=0.5, le=2)]
TimeConstant = Annotated[float, Meta(ge=1e-3, le=1e3)]
Share = Annotated[float, Meta(ge=0, le=1)]
Degrees = Annotated[float, Meta(ge=-360, le=360)]
Hertz = Annotated[float, Meta(ge=10, le=1000)]
Exponent = Annotated[float, Meta(ge=-20, le=20)]
LowVoltage = Annotated[float, Meta(ge=0.01, le=1)]
NoiseSize = Annotated[float, Meta(ge=0, le=0.2)]
NoiseTime = Annotated[float, Meta(ge=0.05, le=1e3)]
LoadKind = Literal["admittance", "current", "power", "vdl"]

EXPONENTS: dict[LoadKind, float] = {"admittance": 2.0, "current": 1.0, "power": 0.0}

FORMAT = 1


class Table(Struct, frozen=True, forbid_unknown_fields=True):
    """A TOML table in which an unknown key is an error."""


class BranchData(Table, frozen=True, kw_only=True):
    """A pi model with total charging `b`; the ideal transformer stands at the `from` end."""

    start: BusNumber = field(name="from")
    end: BusNumber = field(name="to")
    r: NonNegative = 0.0
    x: Signed = 0.0
    b: Signed = 0.0
    tap: NearOne = 1.0
    shift_deg: Degrees = 0.0

    def __post_init__(self) -> None:
        if self.start == self.end:
            raise ValueError(f"the branch joins bus {self.start} to itself")
        if abs(complex(self.r, self.x)) < 1e-6:
            raise ValueError("a branch needs an impedance (`r`, `x`) of at least 1e-6")


class ShuntData(Table, frozen=True, kw_only=True):
    """An admittance g + jb to ground; a capacitor has b > 0."""

    bus: BusNumber
    g: Signed = 0.0
    b: Signed = 0.0


class LoadData(Table, frozen=True, kw_only=True):
    """The power drawn at rest, and how it follows the voltage down to `v_min`. `noise` is a share of that power."""

    bus: BusNumber
    p: Signed = 0.0
    q: Signed = 0.0
    kind: LoadKind = "admittance"
    gamma_p: Exponent | None = None
    gamma_q: Exponent | None = None
    v_min: LowVoltage = 0.7
    noise: NoiseSize = 0.0
    noise_s: NoiseTime = 1.0

    def __post_init__(self) -> None:
        for key in ("gamma_p", "gamma_q"):
            if (getattr(self, key) is None) == (self.kind == "vdl"):
                raise ValueError(f'`{key}` is needed for kind = "vdl", and allowed for no other kind')

    @property
    def exponents(self) -> tuple[float, float]:
        """The powers of |v| that p and q follow."""
        if self.gamma_p is None or self.gamma_q is None:
            return EXPONENTS[self.kind], EXPONENTS[self.kind]
        return self.gamma_p, self.gamma_q


class ExciterData(Table, frozen=True, kw_only=True):
    ka: Positive = 20.0
    ta: TimeConstant = 0.2
    te: TimeConstant = 0.314
    kf: NonNegative = 0.063
    tf: TimeConstant = 0.35
    vr_min: Signed = -5.0
    vr_max: Signed = 5.0

    def __post_init__(self) -> None:
        if self.vr_min >= self.vr_max:
            raise ValueError("`vr_min` must be below `vr_max`")


class GovernorData(Table, frozen=True, kw_only=True):
    droop: Positive = 0.05
    t_valve: TimeConstant = 0.5
    t_reheat: TimeConstant = 7.0
    hp_share: Share = 0.3
    p_min: Signed = 0.0
    p_max: Signed

    def __post_init__(self) -> None:
        if self.p_min >= self.p_max:
            raise ValueError("`p_min` must be below `p_max`")


class MachineData(Table, frozen=True, kw_only=True):
    """A synchronous machine that gives `p` at voltage `v`. A trailing 1 marks a transient quantity."""

    bus: BusNumber
    order: Literal[2, 4]
    p: Signed = 0.0
    v: NearOne = 1.0
    h: Positive
    d: NonNegative = 0.0
    ra: NonNegative = 0.0
    xd1: Positive
    xq1: Positive | None = None
    xd: Positive | None = None
    xq: Positive | None = None
    td1: TimeConstant | None = None
    tq1: TimeConstant | None = None
    exciter: ExciterData | None = None
    governor: GovernorData | None = None

    def __post_init__(self) -> None:
        if self.order == 2:
            return
        if missing := [f"`{key}`" for key in ("xq1", "xd", "xq", "td1", "tq1") if getattr(self, key) is None]:
            raise ValueError(f"a machine of order 4 needs {', '.join(missing)}")
        for axis in ("xd", "xq"):
            if getattr(self, axis) < getattr(self, f"{axis}1"):
                raise ValueError(f"`{axis}` must not be below `{axis}1`")


class ConverterData(Table, frozen=True, kw_only=True):
    """A grid-following converter that gives `p` at rest, and either `q` or what it takes to hold `v`.

    The droops, the synthetic inertia `h` and `i_max` are on its own `rating`. In a closed loop, the `frequency` that
    they answer to may be that of the estimator at its bus.
    """

    bus: BusNumber
    rating: Positive
    p: Signed | None = None
    q: Signed | None = None
    v: NearOne | None = None
    control: Literal[1, 2] = 1
    frequency: Literal["pll", "estimator"] = "pll"
    droop: Positive = 0.05
    h: NonNegative = 0.0
    v_droop: Positive = 0.1
    q_droop: Positive = 0.01
    t_p: TimeConstant = 0.2
    t_q: TimeConstant = 0.2
    t_current: TimeConstant = 0.02
    i_max: Positive = 1.1
    p_min: Signed = 0.0
    pll_hz: Annotated[float, Meta(ge=0.1, le=100)] = 5.0
    pll_damping: Annotated[float, Meta(ge=0.1, le=10)] = 0.707

    def __post_init__(self) -> None:
        if self.q is not None and self.v is not None:
            raise ValueError("give `q` or `v`, not both")
        if self.p_min >= self.rating:
            raise ValueError("`p_min` must be below `rating`")


class GuessData(Table, frozen=True, kw_only=True):
    """A voltage from which the power flow starts."""

    bus: BusNumber
    v: NearOne = 1.0
    deg: Degrees = 0.0


class GridData(Table, frozen=True, kw_only=True):
    """A whole grid. Its buses are those that its parts name."""

    nominal_hz: Hertz
    base_mva: Positive = 100.0
    slack: BusNumber
    machine: tuple[MachineData, ...]
    branch: tuple[BranchData, ...] = ()
    load: tuple[LoadData, ...] = ()
    shunt: tuple[ShuntData, ...] = ()
    converter: tuple[ConverterData, ...] = ()
    guess: tuple[GuessData, ...] = ()

    def __post_init__(self) -> None:
        taken = set()
        for machine in self.machine:
            if machine.bus in taken:
                raise ValueError(f"bus {machine.bus} has more than one machine")
            taken.add(machine.bus)
        if self.slack not in taken:
            raise ValueError(f"the slack, bus {self.slack}, has no machine")
        for converter in self.converter:
            if converter.bus in taken:
                raise ValueError(f"bus {converter.bus} has a converter beside a machine or another converter")
            taken.add(converter.bus)


class Timed(Table, frozen=True, kw_only=True, tag_field="kind"):
    """An event, which falls `after_cycles` nominal cycles after `at_s`. One that waits for a trip has no `at_s`."""

    at_s: NonNegative | None = None
    after_cycles: NonNegative = 0.0


class Fault(Timed, frozen=True, kw_only=True, tag="fault"):
    """An impedance to ground, which clears after `cycles` or else stays."""

    bus: BusNumber
    r: NonNegative = 0.0
    x: NonNegative = 0.0
    cycles: Annotated[float, Meta(ge=1e-3, le=1e6)] | None = None


class Trip(Timed, frozen=True, kw_only=True, tag="trip"):
    """A branch opens at both ends. `circuit` counts parallel branches from 1, in the order of the file."""

    branch: tuple[BusNumber, BusNumber]
    circuit: Annotated[int, Meta(ge=1)] | None = None


class ScaleLoad(Timed, frozen=True, kw_only=True, tag="scale_load"):
    """All load at a bus is multiplied by `factor`."""

    bus: BusNumber
    factor: Annotated[float, Meta(ge=0, le=1e3)]


class AddLoad(Timed, frozen=True, kw_only=True, tag="add_load"):
    """An admittance connects that draws p + jq at a voltage of 1."""

    bus: BusNumber
    p: Signed = 0.0
    q: Signed = 0.0


class PhaseJump(Timed, frozen=True, kw_only=True, tag="phase_jump"):
    """The machine at `bus`, or with no bus the whole grid, is turned forward at once."""

    deg: Degrees
    bus: BusNumber | None = None


class Disconnect(Timed, frozen=True, kw_only=True, tag="disconnect"):
    """The machine or the converter at a bus leaves the grid for good."""

    bus: BusNumber


Event = Fault | Trip | ScaleLoad | AddLoad | PhaseJump | Disconnect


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
