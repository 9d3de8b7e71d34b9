"""Lays a bus out for the core: which channel goes to which place in its frame, and which parts run on them.

The parts are the device, the exponents and the machine.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from etabus.common import Branch, Bus, Device, InputError, Machine

from ._c import lib
from ._methods import Method

_DEVICE_KINDS = {
    "none": lib.ETABUS_DEVICE_NONE,
    "admittance": lib.ETABUS_DEVICE_ADMITTANCE,
    "power": lib.ETABUS_DEVICE_POWER,
    "current": lib.ETABUS_DEVICE_CURRENT,
    "vdl": lib.ETABUS_DEVICE_VDL,
}


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """Channel names in the order of the frame's arrays. Each of `branches` comes with its neighbor and current.

    Unmetered branches come last, and share the first current that has no name. `outflows` names the currents that
    leave the bus; any other is a machine's.
    """

    voltage: str
    neighbors: tuple[str, ...]
    currents: tuple[str, ...]
    breakers: tuple[str, ...]
    branches: tuple[tuple[Branch, int, int], ...]
    outflows: tuple[str, ...] = ()

    @property
    def phasors(self) -> tuple[str, ...]:
        return (self.voltage, *self.neighbors, *self.currents)

    def mask(self, *currents: str | None) -> int:
        return sum(1 << place for place, name in enumerate(self.currents) if name in currents)

    def switched_by(self, breaker: str) -> tuple[int, int, int]:
        """The masks of the branches that a breaker switches, of their currents, and of the unmetered's neighbors."""
        branches = currents = neighbors = 0
        for index, (branch, neighbor, current) in enumerate(self.branches):
            if branch.closed == breaker:
                branches |= 1 << index
                currents |= 1 << current
                neighbors |= (current == len(self.currents)) << neighbor
        return branches, currents, neighbors


@dataclass(frozen=True, kw_only=True)
class Parts:
    wiring: Wiring
    device: Device | None
    exponents: bool
    machine: Machine | None

    @property
    def configured(self) -> dict[str, Any]:
        """The fields of a `Configuration` that they need."""
        wiring, device, machine = self.wiring, self.device, self.machine
        if not (device or self.exponents or machine):
            return {}
        out = wiring.mask(*wiring.outflows)
        return {
            "sensors": (out, wiring.mask(*wiring.currents) & ~out),
            "device": device and (_DEVICE_KINDS[device.kind], float(device.gamma_p or 0), float(device.gamma_q or 0)),
            "exponents": self.exponents,
            "machine": machine and (float(machine.r), float(machine.x), wiring.mask(machine.current)),
        }


def choose_parts(bus: Bus, method: Method, *, exponents: bool) -> Parts:
    """A device serves the row, where that has unmetered branches. Only a tracker has parts beside it."""
    tracks = method.family == "tracker"
    device = bus.device if tracks and method.row and _unmetered(bus) else None
    machine = bus.machine if tracks else None
    by_total = machine is not None and machine.current is None
    if exponents and not tracks:
        raise InputError(f"the exponents need the method 'eta' or 'local', not '{method.name}'")
    if not (bus.current or bus.branches):
        if exponents:
            raise InputError("the exponents need the load's current: give a bus file with a current, or with branches")
        if by_total:
            raise InputError("[machine]: needs a current, its own or the bus's, or else the bus's branches")
    if by_total and (device or exponents):
        other = "[device]" if device else "the exponents"
        raise InputError(f"[machine]: needs a current of its own, to tell the machine from the load of {other}")
    whole = bool(device or exponents or by_total or (method.row and not tracks))
    wiring = _lay_out(bus, row=method.row, whole=whole, machine=machine is not None)
    return Parts(wiring=wiring, device=device, exponents=exponents, machine=machine)


def _unmetered(bus: Bus) -> list[Branch]:
    """The branches whose current is measured neither alone nor in the total."""
    return [branch for branch in bus.branches if not (branch.current or bus.current)]


def _lay_out(bus: Bus, *, row: bool, whole: bool = False, machine: bool = False) -> Wiring:
    """Lay out the bus.

    The `row` is made of the branches whose current is measured. `whole` is for a part that needs all that leaves the
    bus, so it takes the unmetered branches too. `machine` adds the machine's own current.
    """
    metered = [(branch, name) for branch in bus.branches if (row or whole) and (name := branch.current or bus.current)]
    branches = [*metered, *((branch, None) for branch in _unmetered(bus) if whole)]
    neighbors = tuple(dict.fromkeys(branch.neighbor for branch, _ in branches))
    outflows = tuple(dict.fromkeys(name for _, name in metered))
    if whole and bus.current and not bus.branches:
        outflows = (bus.current,)
    own = bus.machine and bus.machine.current if machine else None
    currents = tuple(dict.fromkeys([*outflows, own] if own else outflows))
    for count, limit, what in (
        (len(neighbors), lib.ETABUS_MAX_NEIGHBORS, "neighbors"),
        (len(branches), lib.ETABUS_MAX_BRANCHES, "branches"),
        (len(currents) + (len(branches) > len(metered)), lib.ETABUS_MAX_CURRENTS, "currents"),
    ):
        if count > limit:
            raise InputError(
                f"the bus has {count} {what}, and the core takes {limit}; keep the strongest, with their own currents"
            )
    return Wiring(
        voltage=bus.voltage,
        neighbors=neighbors,
        currents=currents,
        breakers=tuple(dict.fromkeys(branch.closed for branch, _ in branches if branch.closed)),
        branches=tuple((b, neighbors.index(b.neighbor), [*currents, None].index(name)) for b, name in branches),
        outflows=outflows,
    )
