"""Which of the device, the exponents and the machine run beside an estimator, and on what."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from etabus.common import Bus, Device, InputError, Machine

from ._c import lib
from ._methods import Method
from ._wiring import Wiring, unmetered, wire

_KINDS = {
    "none": lib.ETABUS_DEVICE_NONE,
    "admittance": lib.ETABUS_DEVICE_ADMITTANCE,
    "power": lib.ETABUS_DEVICE_POWER,
    "current": lib.ETABUS_DEVICE_CURRENT,
    "vdl": lib.ETABUS_DEVICE_VDL,
}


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
            "device": device and (_KINDS[device.kind], float(device.gamma_p or 0), float(device.gamma_q or 0)),
            "exponents": self.exponents,
            "machine": machine and (float(machine.r), float(machine.x), wiring.mask(machine.current)),
        }


def choose_parts(bus: Bus, method: Method, *, exponents: bool) -> Parts:
    """A device serves the row, where that has unmetered branches. Only a tracker has parts beside it."""
    tracks = method.family == "tracker"
    device = bus.device if tracks and method.row and unmetered(bus) else None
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
    wiring = wire(bus, row=method.row, whole=whole, machine=machine is not None)
    return Parts(wiring=wiring, device=device, exponents=exponents, machine=machine)
