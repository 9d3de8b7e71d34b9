"""Turns a list of events into the stages between them, in each of which nothing is switched."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from etabus.common import SAME_TIME, InputError, Phasors, Reals, located

from ._network import Mask, Network, name_buses
from ._schema import AddLoad, Disconnect, Event, Fault, GridData, PhaseJump, ScaleLoad, Trip

BOLTED = 1e-9j  # stands in for no impedance at all, so that the bus keeps a phase to differentiate


@dataclass(frozen=True, kw_only=True, eq=False)
class Stage:
    """How the grid is switched from `start` until the next stage."""

    start: float
    closed: Mask  # by branch; the rest is by bus
    offline: Mask  # the machine or the converter is disconnected
    faults: Phasors  # admittance to ground
    load_scale: Reals  # on the load that was there at rest
    load_added: Phasors  # admittance
    jumps: tuple[tuple[int | None, float], ...] = ()  # at `start`: a machine's bus or None for all, and radians


class Plan(NamedTuple):
    """The grid at rest and at each distinct switching time, and the grid just before and just after each event."""

    stages: tuple[Stage, ...]
    changes: dict[str, tuple[Stage, Stage]]


class _Switching(NamedTuple):
    time: float
    place: str
    clears: bool = False


class _NothingToSwitch(InputError):
    """What an event would open or drop is not there, or no longer."""


def numbered(events: Sequence[Event]) -> dict[str, Event]:
    """A scenario's own events, by their place in its file."""
    return {f"[[event]] {number}": event for number, event in enumerate(events, 1)}


def plan_stages(
    grid: GridData, network: Network, events: Mapping[str, Event], duration: float, *, lenient: bool = False
) -> Plan:
    """Checks every event against the grid. If `lenient`, one that finds nothing left to switch is passed over."""
    zeros = network.per_bus(())
    closed, offline = np.ones(len(grid.branch), dtype=bool), np.zeros(len(zeros), dtype=bool)
    stages = [
        Stage(start=0.0, closed=closed, offline=offline, faults=zeros, load_scale=np.ones(len(zeros)), load_added=zeros)
    ]
    changes: dict[str, tuple[Stage, Stage]] = {}
    faults: dict[str, tuple[int, complex]] = {}  # summed anew each time: subtracting a bolted one would leave a rest
    for time, place, clears in _switchings(events, grid.nominal_hz, duration):
        event, is_new = events[place], time - stages[-1].start > SAME_TIME
        before = replace(stages[-1], start=time, jumps=()) if is_new else stages[-1]
        with located(place):
            if isinstance(event, Fault):
                if clears:
                    del faults[place]
                else:
                    faults[place] = event.bus, 1 / max(complex(event.r, event.x), BOLTED, key=abs)
                after = replace(before, faults=network.per_bus(faults.values()))
            else:
                try:
                    after = _switch(before, event, grid, network)
                except _NothingToSwitch:
                    if lenient:
                        continue
                    raise
        stages[len(stages) - (not is_new) :] = [after]
        changes.setdefault(place, (before, after))
    return Plan(tuple(stages), changes)


def check_action(event: Event, at_rest: Stage, loaded: Sequence[int], grid: GridData, network: Network) -> None:
    """Check an event that waits for a trip. `loaded` are the buses at which other events may have added a load."""
    if event.at_s is not None:
        raise InputError("at_s: the trip sets the time; give the breaker's time as `after_cycles`")
    if isinstance(event, Fault):
        network.index(event.bus)
    else:
        _switch(replace(at_rest, load_added=network.per_bus((bus, 1) for bus in loaded)), event, grid, network)


def _switchings(events: Mapping[str, Event], nominal_hz: float, duration: float) -> list[_Switching]:
    switchings = []
    for place, event in events.items():
        if event.at_s is None:
            raise InputError(f"{place}: the key 'at_s' is missing")
        time = event.at_s + event.after_cycles / nominal_hz
        if not SAME_TIME < time < duration - SAME_TIME:
            raise InputError(
                f"{place}: the event is at {time:g} s, and must be after 0 and before the end, {duration:g} s"
            )
        switchings.append(_Switching(time, place))
        if isinstance(event, Fault) and event.cycles is not None:
            cleared = time + event.cycles / nominal_hz
            if cleared < duration - SAME_TIME:
                switchings.append(_Switching(cleared, place, clears=True))
    return sorted(switchings, key=lambda switching: switching.time)


def _switch(
    stage: Stage, event: Trip | Disconnect | PhaseJump | ScaleLoad | AddLoad, grid: GridData, network: Network
) -> Stage:
    if isinstance(event, Trip):
        return _trip(stage, event, grid, network)
    if isinstance(event, Disconnect):
        return _disconnect(stage, event, grid, network)
    if isinstance(event, PhaseJump):
        return _jump(stage, event, grid)
    return _change_load(stage, event, grid, network)


def _trip(stage: Stage, event: Trip, grid: GridData, network: Network) -> Stage:
    circuits = network.between(*event.branch)
    name = "-".join(map(str, event.branch))
    if not circuits:
        raise InputError(f"there is no branch {name}")
    if event.circuit is None and len(circuits) > 1:
        raise InputError(f"there are {len(circuits)} branches {name}: say which with `circuit`")
    circuit = event.circuit or 1
    if circuit > len(circuits):
        raise InputError(f"branch {name} has no circuit {circuit}; the last is {len(circuits)}")
    position = circuits[circuit - 1]
    if not stage.closed[position]:
        raise _NothingToSwitch(f"branch {name} is already open")
    closed = stage.closed.copy()
    closed[position] = False
    return _check_no_island(replace(stage, closed=closed), f"opening branch {name}", grid, network)


def _disconnect(stage: Stage, event: Disconnect, grid: GridData, network: Network) -> Stage:
    sources = sorted(each.bus for kind in (grid.machine, grid.converter) for each in kind)
    if event.bus not in sources:
        raise InputError(f"bus {event.bus} has no machine or converter; there is one at {name_buses(sources)}")
    offline = stage.offline.copy()
    if offline[network.index(event.bus)]:
        raise _NothingToSwitch(f"the source at bus {event.bus} is already disconnected")
    offline[network.index(event.bus)] = True
    return _check_no_island(
        replace(stage, offline=offline), f"disconnecting the machine at bus {event.bus}", grid, network
    )


def _check_no_island(stage: Stage, cause: str, grid: GridData, network: Network) -> Stage:
    """The stage, if every bus still has a path to a machine."""
    running = (machine.bus for machine in grid.machine if not stage.offline[network.index(machine.bus)])
    if dead := network.cut_off(running, stage.closed):
        raise InputError(f"{cause} leaves {name_buses(dead)} in an island with no machine")
    return stage


def _jump(stage: Stage, event: PhaseJump, grid: GridData) -> Stage:
    sources = sorted(machine.bus for machine in grid.machine)
    if event.bus is not None and event.bus not in sources:
        raise InputError(f"bus {event.bus} has no machine to turn; there is one at {name_buses(sources)}")
    return replace(stage, jumps=(*stage.jumps, (event.bus, math.radians(event.deg))))


def _change_load(stage: Stage, event: ScaleLoad | AddLoad, grid: GridData, network: Network) -> Stage:
    index = network.index(event.bus)
    scale, added = stage.load_scale.copy(), stage.load_added.copy()
    if isinstance(event, AddLoad):
        added[index] += complex(event.p, -event.q)
    elif added[index] or (scale[index] and any(load.bus == event.bus for load in grid.load)):
        scale[index] *= event.factor
        added[index] *= event.factor
    else:
        raise _NothingToSwitch(f"bus {event.bus} has no load to scale at {stage.start:g} s")
    return replace(stage, load_scale=scale, load_added=added)
