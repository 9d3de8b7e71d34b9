"""What a simulation gives, for the whole grid and as the instruments at one bus see it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from etabus.common import SAME_TIME, Bus, Device, InputError, Phasors, Reals, Record, Truth

from ._dae import System
from ._equipment import Equipment
from ._network import Indices, Mask, branch_seen_from, name_buses
from ._scenario import Scenario
from ._schema import EXPONENTS, MachineData

BATCH_VALUES = 4_000  # rows x buses that are solved as one system

_ADMITTANCE = EXPONENTS["admittance"], EXPONENTS["admittance"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """One row for each time in `t`. A row at the very time of an event shows the grid just after it.

    `voltage` and `eta` have one column for each of `buses`. `states` holds every device's states by name and bus,
    such as `states["speed", 2]`.
    """

    scenario: Scenario
    rate: float
    t: Reals
    voltage: Phasors
    eta: Phasors
    states: Mapping[tuple[str, int], Reals] = field(repr=False)
    _history: History = field(repr=False)

    @property
    def buses(self) -> tuple[int, ...]:
        """The bus numbers, in rising order."""
        return self.scenario.network.buses

    @property
    def events(self) -> tuple[float, ...]:
        """The distinct times at which the grid is switched."""
        return tuple(stage.start for stage in self.scenario.stages[1:])

    @property
    def stage_rows(self) -> list[slice]:
        """The rows before the first of `events`, and those from each event to the next. Some may be none."""
        edges = np.searchsorted(self.t + SAME_TIME, self.events).tolist()
        return list(map(slice, [0, *edges], [*edges, len(self.t)]))

    @property
    def coi_omega(self) -> Reals:
        """The speed of the centre of inertia, in rad/s: the connected machines' speeds, weighted by inertia."""
        return math.tau * self.scenario.nominal_hz * self._coi_speed()

    def referred_to_coi(self) -> Simulation:
        """The same run in a frame that turns with the centre of inertia, and is in line with this one at t = 0.

        Voltages, ω, the machines' speeds and the states that are angles change; ρ and all powers do not.
        """
        history, omega, speed = self._history, self.coi_omega, self._coi_speed()
        angle = self._coi_angle()
        states = dict(self.states)
        for label, is_angle in zip(history.at_rest.labels, history.at_rest.is_angle, strict=True):
            if is_angle:
                states[label] = self.states[label] - angle
        for machine in self.scenario.grid.machine:
            states["speed", machine.bus] = self.states["speed", machine.bus] - speed
        return replace(
            self,
            voltage=self.voltage * np.exp(-1j * angle)[:, None],
            eta=self.eta - 1j * omega[:, None],
            states=states,
            _history=replace(history, angle=history.angle + angle, omega=history.omega + omega),
        )

    def stretches(self) -> Iterator[Stretch]:
        """All rows in order, a few at a time, with the network's and the devices' side of the equations."""
        batch = math.ceil(BATCH_VALUES / len(self.buses))
        for stage, within in zip(self.scenario.stages, self.stage_rows, strict=True):
            system = self._history.equipment.system(stage)
            for first in range(within.start, within.stop, batch):
                rows = slice(first, min(first + batch, within.stop))
                yield self._history.stretch(system, rows, self.voltage[rows], self.eta[rows])

    def device(self, bus: int) -> Device | None:
        """What a bus file can say is connected at a bus. None if no one kind is true of it for the whole run."""
        self.scenario.check_bus(bus)
        if any(bus in kind.buses for kind in self._history.equipment.sources):
            return None
        return _device_at(self.scenario, bus, float(np.abs(self.voltage[:, self.buses.index(bus)]).min()))

    def rotor_omega(self, bus: int) -> Reals:
        """The speed of the machine at a bus, in electrical rad/s from that of the frame."""
        return math.tau * self.scenario.nominal_hz * self.states["speed", self._machine(bus).bus]

    def emf_impedance(self, bus: int) -> complex:
        """The impedance behind which the EMF of the machine at a bus turns with its rotor: ra + j xq1.

        That is exact at order 2, where xq1 is xd1, and for a salient pole, where it is xq. In any other machine the
        EMF also turns against the rotor while the fluxes change.
        """
        machine = self._machine(bus)
        return complex(machine.ra, machine.xq1 if machine.order == 4 and machine.xq1 else machine.xd1)

    def at(self, bus: int) -> tuple[Bus, Record, Truth]:
        """The bus's description, what perfect instruments there record, and its exact η. All are copies."""
        self.scenario.check_bus(bus)
        stages, index = self.scenario.stages, self.scenario.network.index(bus)
        sensors = Sensors(self.scenario, bus, ~stages[-1].closed)
        channels = sensors.read(self.voltage, np.array([stage.closed for stage in stages])[self._stage_of_row])
        return (
            sensors.bus,
            Record(t=self.t.copy(), rate=self.rate, channels=channels),
            Truth(t=self.t.copy(), eta=self.eta[:, index].copy(), events=self.events),
        )

    def converter_power(self, bus: int) -> Reals:
        """The active power that the converter at a bus gives."""
        current = (self.states["i_d", bus] + 1j * self.states["i_q", bus]) * np.exp(1j * self.states["pll_angle", bus])
        return np.asarray((self.voltage[:, self.buses.index(bus)] * current.conj()).real * self._online(bus))

    @property
    def _stage_of_row(self) -> Indices:
        return np.searchsorted(self.events, self.t + SAME_TIME, side="right")

    def _online(self, bus: int) -> Mask:
        index = self.scenario.network.index(bus)
        online: Mask = ~np.array([stage.offline[index] for stage in self.scenario.stages])[self._stage_of_row]
        return online

    def _machine(self, bus: int) -> MachineData:
        machines = {machine.bus: machine for machine in self.scenario.grid.machine}
        if bus not in machines:
            known = name_buses(sorted(machines))
            raise InputError(f"{self.scenario.source}: bus {bus} has no machine; there is one at {known}")
        return machines[bus]

    def _inertias(self) -> Reals:
        """Each machine's share of the inertia that is connected: a row for each machine, and a column for each time."""
        inertias = np.array([machine.h * self._online(machine.bus) for machine in self.scenario.grid.machine])
        return np.asarray(inertias / inertias.sum(axis=0))

    def _of_machines(self, state: str) -> Reals:
        return np.array([self.states[state, machine.bus] for machine in self.scenario.grid.machine])

    def _coi_speed(self) -> Reals:
        return np.asarray((self._inertias() * self._of_machines("speed")).sum(axis=0))

    def _coi_angle(self) -> Reals:
        """From 0 at the start. It is summed from row to row, so that it does not jump when a machine leaves."""
        turns = (self._inertias()[:, 1:] * np.diff(self._of_machines("delta"))).sum(axis=0)
        return np.append(0.0, np.cumsum(turns))


class Sensors:
    """`bus` describes the channels `at` a bus, with one for the breaker of each branch that is `switched`.

    It has the relay elements that are placed at this bus, and if it is the `measured` one, those that are not placed.
    """

    def __init__(self, scenario: Scenario, bus: int, switched: Mask, *, measured: bool = True) -> None:
        network = scenario.network
        self.at, self.column = bus, network.index(bus)
        self._places: list[tuple[int, int]] = []  # of each branch among all, and of its far end among the buses
        branches = []
        for position, data in enumerate(network.branches):
            if bus not in (data.start, data.end):
                continue
            neighbor = data.start + data.end - bus
            branch = branch_seen_from(bus, data)
            if switched[position]:
                circuits = network.between(bus, neighbor)
                name = f"CB{bus}_{neighbor}" + (f"_{circuits.index(position) + 1}" if len(circuits) > 1 else "")
                branch = replace(branch, closed=name)
            branches.append(branch)
            self._places.append((position, network.index(neighbor)))
        self.relays = tuple(each for each in scenario.relays if each.at == bus or (measured and each.at is None))
        self.bus = Bus(
            nominal_hz=scenario.nominal_hz,
            voltage=f"V{bus}",
            current=f"I{bus}" if branches else None,
            branches=tuple(branches),
            elements=tuple(relay.element for relay in self.relays),
        )

    def read(self, voltage: Phasors, closed: Mask) -> dict[str, NDArray[Any]]:
        """The channels, from rows of all buses' voltages and of all branches' breakers."""
        v = voltage[:, self.column].copy()
        voltages, breakers, current = {self.bus.voltage: v}, {}, np.zeros_like(v)
        for branch, (position, neighbor) in zip(self.bus.branches, self._places, strict=True):
            if branch.closed:
                breakers[branch.closed] = closed[:, position].astype(float)
            voltages[branch.neighbor] = voltage[:, neighbor].copy()
            own, mutual = branch.admittances()
            current += closed[:, position] * (own * v + mutual * voltages[branch.neighbor])
        return {**voltages, **({self.bus.current: current} if self.bus.current else {}), **breakers}


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretch:
    """Some `rows` of a run with no event between them. The arrays have one row for each, and one column a bus.

    `y` is the admittance matrix of the closed branches, the shunts and the faults. `current` is what the devices
    at each bus inject, loads included. By their own equations, its derivative is `a` v' + `b` conj(v') + `c`.
    """

    rows: slice
    y: sparse.csr_array
    voltage: Phasors
    eta: Phasors
    current: Phasors
    a: Phasors
    b: Phasors
    c: Phasors

    @property
    def current_rate(self) -> Phasors:
        """The derivative of `current`."""
        rate = self.voltage * self.eta
        return np.asarray(self.a * rate + self.b * rate.conj() + self.c)


@dataclass(frozen=True, eq=False)
class History:
    """The states `x` of a run in the nominal frame, and the `angle` and speed of the frame that it is shown in."""

    equipment: Equipment
    at_rest: System
    x: Reals
    angle: Reals
    omega: Reals

    def stretch(self, system: System, rows: slice, voltage: Phasors, eta: Phasors) -> Stretch:
        """`voltage` and `eta` are those of the rows, in the frame that is shown, and so is the result."""
        back, turning = np.exp(-1j * self.angle[rows, None]), 1j * self.omega[rows, None]
        x, v = self.x[rows], voltage / back
        rates, mismatch = system.evaluate(x, v)
        current = (system.y @ v.T).T - mismatch
        a, b, c = system.current_rate(x, v, system.hold(x, rates))
        c = c + turning * (a * v - b * v.conj() - current)
        return Stretch(
            rows=rows, y=system.y, voltage=voltage, eta=eta, current=current * back, a=a, b=b * back**2, c=c * back
        )


def _device_at(scenario: Scenario, bus: int, lowest_voltage: float) -> Device | None:
    """The one law that all at a bus without a source obeys between events, for the whole run. None if there is none."""
    loads = [load for load in scenario.grid.load if load.bus == bus and (load.p or load.q)]
    if any(load.noise or (load.exponents != _ADMITTANCE and lowest_voltage < load.v_min) for load in loads):
        return None
    laws = {load.exponents for load in loads}
    index = scenario.network.index(bus)
    switched = any(stage.faults[index] or stage.load_added[index] for stage in scenario.stages)
    if switched or any(shunt.bus == bus and (shunt.g or shunt.b) for shunt in scenario.grid.shunt):
        laws.add(_ADMITTANCE)
    if len(laws) != 1:
        return None if laws else Device(kind="none")
    gamma_p, gamma_q = laws.pop()
    for kind, exponent in EXPONENTS.items():
        if gamma_p == gamma_q == exponent:
            return Device(kind=kind)
    return Device(kind="vdl", gamma_p=gamma_p, gamma_q=gamma_q)
