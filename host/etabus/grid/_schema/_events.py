"""What can happen to a grid."""

from typing import Annotated

from msgspec import Meta

from ._values import BusNumber, Degrees, NonNegative, Signed, Table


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
