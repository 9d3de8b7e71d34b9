"""What a simulation gives, for the whole grid and as seen from one bus."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from etabus.common import SAME_TIME, Bus, Device, InputError, Phasors, Reals, Record, Truth

from ._network import Indices, Mask, name_buses
from ._scenario import Scenario
from ._schema import EXPONENTS, MachineData
from ._sensors import Sensors
from ._stretch import BATCH_VALUES, History, Stretch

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
        return device_at(self.scenario, bus, float(np.abs(self.voltage[:, self.buses.index(bus)]).min()))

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


def device_at(scenario: Scenario, bus: int, lowest_voltage: float) -> Device | None:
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
