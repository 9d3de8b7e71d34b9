"""A grid from a MATPOWER case, with a machine behind each bus that generators hold."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import asdict, replace

from etabus.common import InputError, located

from ._equipment import Equipment
from ._mfile import Matrix, read_case
from ._network import connected_network
from ._overrides import apply_overrides, checked, on_system_base
from ._powerflow import power_flow
from ._schema import (
    BranchData,
    ExciterData,
    GovernorData,
    GridData,
    GuessData,
    LoadData,
    MachineChange,
    MachineData,
    MachineDefaults,
    ScenarioData,
    ShuntData,
)

NOMINAL_HZ = 60.0
HEADROOM = 1.25  # a machine's least rating, over its apparent power at rest

_PQ, _PV, _SLACK, _ISOLATED = 1, 2, 3, 4


@dataclass
class _Plant:
    """The generators of one bus together, per unit."""

    p: float = 0.0
    v: float = 1.0
    rating: float = 0.0


def matpower_grid(path: Path, data: ScenarioData) -> GridData:
    """The case with the scenario's overrides. Machines are sized by its power flow, since a case need not be solved."""
    defaults = data.machine_defaults or MachineDefaults()
    with located("machine_defaults"):
        _machine(0, _Plant(rating=1), defaults)
    base, tables = read_case(path)
    with located(str(path)):
        case, plants = _convert(base, tables, defaults, data.nominal_hz or NOMINAL_HZ)
    points = tuple(MachineChange(bus=change.bus, p=change.p, v=change.v) for change in data.machine)
    grid = apply_overrides(case, replace(data, machine=points))
    with located(str(path)), np.errstate(all="ignore"):
        network = connected_network(grid)
        equipment = Equipment(grid, network)
        _, powers = power_flow(grid, network, equipment.devices)
    for kind, injected in zip(equipment.devices, powers, strict=True):
        if kind in equipment.sources:
            for bus, s in zip(kind.buses, injected.tolist(), strict=True):
                if plant := plants.get(bus):
                    plant.p, plant.rating = s.real, max(plant.rating, HEADROOM * abs(s))
    return apply_overrides(replace(case, machine=tuple(_machine(*each, defaults) for each in plants.items())), data)


def _machine(bus: int, plant: _Plant, defaults: MachineDefaults) -> MachineData:
    keys = on_system_base(asdict(defaults), plant.rating)
    droop, least = keys.pop("droop") / plant.rating, -plant.rating if plant.p < 0 else 0.0
    keys["governor"] = GovernorData(droop=droop, p_min=least, p_max=plant.rating) if defaults.governor else None
    keys["exciter"] = ExciterData() if defaults.exciter is True else defaults.exciter or None
    return checked(MachineData, {"bus": bus, "p": plant.p, "v": plant.v, **keys})


def _convert(
    base: float, tables: Mapping[str, Matrix], defaults: MachineDefaults, nominal_hz: float
) -> tuple[GridData, dict[int, _Plant]]:
    types = _bus_types(tables["bus"])
    plants, loads = _generators(tables["gen"], types, base)
    branches = _branches(tables["branch"], types)
    joined = {bus for branch in branches for bus in (branch.start, branch.end)}
    shunts, guesses = [], []
    for _, (number, p, q, g, b, v, deg) in tables["bus"].rows("BUS_I", "PD", "QD", "GS", "BS", "VM", "VA"):
        if types[bus := int(number)] == _ISOLATED:
            continue
        if p or q:
            loads.append(LoadData(bus=bus, p=p / base, q=q / base))
        if g or b or bus not in joined:  # a bare bus must be named somewhere to be found as an island
            shunts.append(ShuntData(bus=bus, g=g / base, b=b / base))
        guesses.append(GuessData(bus=bus, v=v if 0.5 <= v <= 2 else 1.0, deg=deg))
    slacks = [bus for bus in plants if types[bus] == _SLACK]
    if not slacks:
        raise InputError("there is no slack: no bus of type 3 has a generator in service")
    grid = GridData(
        nominal_hz=nominal_hz,
        base_mva=base,
        slack=slacks[0],
        machine=tuple(_machine(*each, defaults) for each in plants.items()),
        branch=tuple(branches),
        load=tuple(loads),
        shunt=tuple(shunts),
        guess=tuple(guesses) if len({guess.deg for guess in guesses}) > 1 else (),
    )
    return grid, plants


def _bus_types(table: Matrix) -> dict[int, int]:
    types: dict[int, int] = {}
    for line, (bus, kind) in table.rows("BUS_I", "BUS_TYPE"):
        if not bus.is_integer() or not 0 <= bus <= 1e9:
            raise InputError(f"line {line}: {bus:g} is not a bus number")
        if bus in types:
            raise InputError(f"line {line}: bus {bus:.0f} is listed twice")
        if kind not in (_PQ, _PV, _SLACK, _ISOLATED):
            raise InputError(f"line {line}: a bus's type is 1, 2, 3 or 4, not {kind:g}")
        types[int(bus)] = int(kind)
    return types


def _listed(line: int, bus: float, types: Mapping[int, int]) -> int:
    if not bus.is_integer() or int(bus) not in types:
        raise InputError(f"line {line}: bus {bus:.10g} is not in the bus table")
    return int(bus)


def _generators(table: Matrix, types: Mapping[int, int], base: float) -> tuple[dict[int, _Plant], list[LoadData]]:
    """The plants, and as negative loads those generators that hold no voltage."""
    plants: dict[int, _Plant] = defaultdict(_Plant)
    loads = []
    for line, (number, p, q, v, mva, status) in table.rows("GEN_BUS", "PG", "QG", "VG", "MBASE", "GEN_STATUS"):
        bus = _listed(line, number, types)
        if status <= 0 or types[bus] == _ISOLATED:
            continue
        if types[bus] == _PQ:
            loads.append(LoadData(bus=bus, p=-p / base, q=-q / base))
            continue
        if not 0.5 <= v <= 2:
            raise InputError(f"line {line}: VG must be from 0.5 to 2 per unit, not {v:g}")
        plant = plants[bus]
        plant.p, plant.v, plant.rating = plant.p + p / base, v, plant.rating + (mva / base if mva > 0 else 1)
    return dict(plants), loads


def _branches(table: Matrix, types: Mapping[int, int]) -> list[BranchData]:
    branches = []
    columns = "F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "TAP", "SHIFT", "BR_STATUS"
    for line, (one, other, r, x, b, tap, shift, status) in table.rows(*columns):
        start, end = _listed(line, one, types), _listed(line, other, types)
        if status > 0 and _ISOLATED not in (types[start], types[end]):
            with located(f"line {line}"):
                if tap and not 0.1 <= tap <= 10:
                    raise InputError(f"TAP must be 0, or from 0.1 to 10, not {tap:g}")
                if max(abs(r), abs(x), abs(b)) > 1e6:
                    raise InputError("BR_R, BR_X and BR_B must be within 1e6 per unit")
                if 0 < math.hypot(r, x) < 1e-6:  # a closed switch
                    r, x = 0.0, 1e-6
                turned = {"tap": tap or 1.0, "shift_deg": math.remainder(shift, 360)}
                branches.append(checked(BranchData, {"start": start, "end": end, "r": r, "x": x, "b": b, **turned}))
    return branches
