"""Applies a scenario's changes of machines, converters, loads and lines to the grid that it names."""

from __future__ import annotations

import math
from typing import Any, TypeVar

from msgspec.structs import asdict, replace

from etabus.common import InputError, located

from ._network import name_buses
from ._schema import (
    BranchData,
    ConverterData,
    ExciterData,
    GridData,
    LoadChange,
    LoadData,
    MachineChange,
    MachineData,
    ScenarioData,
    Table,
)

T = TypeVar("T", bound=Table)


def apply_overrides(grid: GridData, data: ScenarioData) -> GridData:
    """The grid with the scenario's machines, converters, loads and lines."""
    machines = {machine.bus: machine for machine in grid.machine}
    for number, change in enumerate(data.machine, 1):
        with located(f"[[machine]] {number}"):
            if change.bus not in machines:
                raise InputError(f"bus {change.bus} has no machine; there is one at {name_buses(sorted(machines))}")
            machines[change.bus] = _changed_machine(machines[change.bus], change, grid.base_mva)

    buses = {*machines, *(bus for branch in grid.branch for bus in (branch.start, branch.end))}
    converters = {converter.bus: converter for converter in grid.converter}
    for number, converter in enumerate(data.converter, 1):
        with located(f"[[converter]] {number}"):
            _check_bus(converter.bus, buses)
            if converter.bus == grid.slack:
                raise InputError(f"bus {grid.slack} is the slack, and must keep its machine")
            if any(other.bus == converter.bus for other in data.converter[: number - 1]):
                raise InputError(f"bus {converter.bus} is given a converter twice")
            before = machines.pop(converter.bus, None) or converters.get(converter.bus)
            converters[converter.bus] = _replacing(before, converter)

    loads = grid.load
    for number, load in enumerate(data.load, 1):
        with located(f"[[load]] {number}"):
            loads = _changed_loads(loads, load, buses)

    if data.classical:
        machines = {bus: replace(each, order=2, exciter=None, governor=None) for bus, each in machines.items()}
    branches = (
        grid.branch if data.r_over_x is None else tuple(_with_r_over_x(each, data.r_over_x) for each in grid.branch)
    )
    return replace(
        grid, machine=tuple(machines.values()), converter=tuple(converters.values()), load=loads, branch=branches
    )


def on_system_base(keys: dict[str, Any], rating: float) -> dict[str, Any]:
    """A machine's keys, from its own base, which is `rating` times the system's."""
    factors = dict.fromkeys(("h", "d"), rating) | dict.fromkeys(("ra", "xd", "xq", "xd1", "xq1"), 1 / rating)
    return {key: value * factors[key] if key in factors else value for key, value in keys.items()}


def checked(table: type[T], keys: dict[str, Any]) -> T:
    """A table made of keys that are each good, but may not go together."""
    try:
        return table(**keys)
    except ValueError as error:
        raise InputError(str(error)) from None


def _given(change: Table) -> dict[str, Any]:
    return {key: value for key, value in asdict(change).items() if value is not None}


def _check_bus(bus: int, buses: set[int]) -> None:
    if bus not in buses:
        raise InputError(f"there is no bus {bus}; the grid has {name_buses(sorted(buses))}")


def _changed_machine(machine: MachineData, change: MachineChange, base_mva: float) -> MachineData:
    keys = _given(change)
    keys = on_system_base(keys, keys.pop("mva", base_mva) / base_mva)
    if change.governor is True and machine.governor is None:
        raise InputError("governor: needs a table with `p_max`")
    for key, kept in (("exciter", machine.exciter or ExciterData()), ("governor", machine.governor)):
        if isinstance(keys.get(key), bool):
            keys[key] = kept if keys[key] else None
    return checked(MachineData, asdict(machine) | keys)


def _replacing(before: MachineData | ConverterData | None, converter: ConverterData) -> ConverterData:
    """A converter takes over the operating point of the source that it replaces, where it names none."""
    if before is not None and converter.p is None:
        converter = replace(converter, p=before.p)
    if before is not None and converter.v is None and converter.q is None:
        converter = replace(converter, v=before.v, q=before.q if isinstance(before, ConverterData) else None)
    return converter


def _changed_loads(loads: tuple[LoadData, ...], change: LoadChange, buses: set[int]) -> tuple[LoadData, ...]:
    keys = _given(change)
    if change.kind not in (None, "vdl"):
        keys = {"gamma_p": None, "gamma_q": None} | keys
    sized = change.p is not None or change.q is not None
    if change.bus is None:
        if sized:
            raise InputError("`p` and `q` need a `bus`")
    else:
        _check_bus(change.bus, buses)
        count = sum(load.bus == change.bus for load in loads)
        if count > 1 and sized:
            raise InputError(f"bus {change.bus} has {count} loads, so it is not clear whose `p` and `q` these are")
        if not count and not sized:
            raise InputError(f"bus {change.bus} has no load to change; give `p` or `q` to add one")
        if not count:
            loads = (*loads, LoadData(bus=change.bus))
    return tuple(checked(LoadData, asdict(load) | keys) if change.bus in (None, load.bus) else load for load in loads)


def _with_r_over_x(branch: BranchData, r_over_x: float) -> BranchData:
    """A branch with no resistance, or with a tap or a shift, is taken for a transformer and left alone."""
    if not branch.r or branch.tap != 1 or branch.shift_deg:
        return branch
    x = math.hypot(branch.r, branch.x) / math.hypot(r_over_x, 1)
    return replace(branch, r=r_over_x * x, x=math.copysign(x, branch.x))
