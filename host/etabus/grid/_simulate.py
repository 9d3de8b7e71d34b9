"""Runs a scenario: solves the power flow, integrates between events, and solves the network at each output time."""

from __future__ import annotations

import contextlib
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from etabus.common import SAME_TIME, InputError, Phasors, Reals, located

from ._dae import System, solve_network
from ._devices import Devices
from ._equipment import Equipment
from ._events import Plan, Stage, numbered, plan_stages
from ._integrator import SLACK, Integrator
from ._network import Mask
from ._powerflow import power_flow
from ._result import BATCH_VALUES, History, Sensors, Simulation
from ._scenario import Scenario
from ._schema import Event, Trip

MIN_RATE, MAX_RATE = 10, 10_000
MAX_VALUES = 20_000_000  # rows x buses


def simulate(scenario: Scenario, rate: float = 240.0, *, devices: Sequence[Devices] = ()) -> Simulation:
    """Run a scenario, with rows at t = k / `rate` from 0 to its end, both included.

    The integration step is the scenario's, so the rate has no bearing on the values. `devices` are connected
    beside those of the scenario.
    """
    run = Course(scenario, rate, devices).finish()
    return run.referred_to_coi() if scenario.reference == "coi" else run


@dataclass(frozen=True, eq=False)
class View:
    """The grid at the times `t`: a column for each bus, or in `closed` for each branch. `events` are those so far."""

    t: Reals
    voltage: Phasors
    eta: Phasors
    closed: Mask
    events: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Effect:
    """The power, per unit and as it was at rest, that an event took away from the load and from the generation."""

    load: float
    generation: float


class Course:
    """A simulation that goes only as far as it is looked at, and can be acted on from there.

    Its steps are those of `simulate` with the same events: one that has gone past a new event is taken again.
    """

    def __init__(self, scenario: Scenario, rate: float, devices: Sequence[Devices] = ()) -> None:
        if not MIN_RATE <= rate <= MAX_RATE:
            raise InputError(f"the rate must be from {MIN_RATE} to {MAX_RATE:,} steps a second, not {rate:g}")
        self._scenario, self._rate = scenario, float(rate)
        self._events, self._plan = numbered(scenario.events), Plan(scenario.stages, {})
        self._orders: deque[tuple[float, int, float, float]] = deque()
        self._stage = self._done = 0  # the stage that is being stepped, and the rows that are final
        with self._solving():
            self._t = _output_times(scenario, rate)
            self._equipment = Equipment(scenario.grid, scenario.network, scenario.duration_s, scenario.seed, devices)
            self._at_rest, x, v, self._dispatch = _steady_state(scenario, self._equipment)
            self._states = np.empty((len(self._t), len(x)))
            self._voltage, self._eta = np.empty((2, len(self._t), len(v)), dtype=complex)
            self._enter(x, v)

    def sensors(self, bus: int, *, measured: bool) -> Sensors:
        """Those of a bus, with a breaker's column for each branch that an event or a trip may open."""
        scenario, network = self._scenario, self._scenario.network
        switched = ~scenario.stages[-1].closed
        for event in (event for relay in scenario.relays for event in relay.on_trip):
            if isinstance(event, Trip):
                switched[network.between(*event.branch)[(event.circuit or 1) - 1]] = True
        with located(scenario.source):
            return Sensors(scenario, bus, switched, measured=measured)

    def look(self, t: Reals) -> View:
        """The grid at rising times, none earlier than those that were last looked at."""
        parts, rest = [], t
        with self._solving():
            while len(rest):
                self._step_towards(rest[-1])
                now, rest = np.split(rest, [self._within(rest)])
                closed = self._plan.stages[self._stage].closed
                parts += [(v, eta, np.tile(closed, (len(v), 1))) for _, v, eta in self._solved(now)]
                if len(rest):
                    self._move_on()
        voltage, eta, closed = map(np.concatenate, zip(*parts, strict=True))
        return View(t, voltage, eta, closed, tuple(stage.start for stage in self._plan.stages[1 : self._stage + 1]))

    def add(self, place: str, event: Event, time: float) -> None:
        """Let an event fall at a time that is no earlier than the last one looked at. `place` names it."""
        scenario, events = self._scenario, {**self._events}
        events[place] = msgspec.structs.replace(event, at_s=time, after_cycles=0.0)
        with self._solving():
            self._plan = plan_stages(scenario.grid, scenario.network, events, scenario.duration_s, lenient=True)
            self._events = events
            if time - self._plan.stages[self._stage].start <= SAME_TIME:
                self._enter(*self._entry)
            else:
                self._integrator.stop_at(self._end)

    def steer(self, bus: int, time: float, omega: float, accel: float) -> None:
        """Give a converter a frequency and its slope, which it takes up in the first step that starts from `time`."""
        self._orders.append((time, bus, omega, accel))

    def effect(self, place: str) -> Effect | None:
        """That of an event that was added. None if it finds nothing left to switch."""
        if place not in self._plan.changes:
            return None
        before, after = map(self._served, self._plan.changes[place])
        return Effect(load=before[0] - after[0], generation=before[1] - after[1])

    def finish(self, rows: int | None = None) -> Simulation:
        """The whole run, or its first `rows`."""
        kept = slice(rows)
        t, states = self._t[kept], self._states[kept]
        with self._solving():
            while self._done < len(t):
                self._step_towards(math.inf if rows is None else t[-1])
                self._keep_rows(len(t))
                if self._done < len(t):
                    self._move_on()
        return Simulation(
            scenario=replace(self._scenario, stages=self._plan.stages, events=tuple(self._events.values())),
            rate=self._rate,
            t=t,
            voltage=self._voltage[kept],
            eta=self._eta[kept],
            states=dict(zip(self._at_rest.labels, states.T, strict=True)),
            _history=History(self._equipment, self._at_rest, states, np.zeros_like(t), np.zeros_like(t)),
        )

    @contextlib.contextmanager
    def _solving(self) -> Iterator[None]:
        """An iteration that diverges may overflow on its way to being reported."""
        with located(self._scenario.source), np.errstate(all="ignore"):
            yield

    @property
    def _end(self) -> float:
        later = self._plan.stages[self._stage + 1 :]
        return later[0].start if later else self._scenario.duration_s

    def _enter(self, x: Reals, v: Phasors) -> None:
        """Begin the present stage. At an event the states carry on and the voltages jump."""
        self._entry, stage = (x, v), self._plan.stages[self._stage]
        system = self._equipment.system(stage)
        for bus, angle in stage.jumps:
            x, v = system.turn(x, v, bus, angle)
        v = solve_network(system, np.array([stage.start]), x[None], v[None])[0][0]
        self._integrator = Integrator(system, x, v, stage.start, self._end, self._scenario.step_s)

    def _step_towards(self, time: float) -> None:
        integrator, orders = self._integrator, self._orders
        while integrator.wanted(time - SAME_TIME / 2):
            while orders and orders[0][0] <= integrator.time + SAME_TIME:
                _, bus, omega, accel = orders.popleft()
                next(kind for kind in self._equipment.converters if bus in kind.buses).steer(bus, omega, accel)
            integrator.take()

    def _within(self, t: Reals) -> int:
        """How many of these times the span holds. At the very time of an event, that is the next stage's first."""
        integrator = self._integrator
        if not integrator.ended:  # the margin keeps a span until no event can fall in its last step
            return int(np.searchsorted(t, integrator.time + SLACK * self._scenario.step_s + SAME_TIME))
        return (
            len(t)
            if integrator.time == self._scenario.duration_s
            else int(np.searchsorted(t + SAME_TIME, integrator.time))
        )

    def _solved(self, t: Reals) -> Iterator[tuple[Reals, Phasors, Phasors]]:
        """The states, the voltages and η at times within the span, in batches."""
        span, batch = self._integrator.span, math.ceil(BATCH_VALUES / len(self._at_rest.buses))
        for first in range(0, len(t), batch):
            x, guess = span.interpolate(t[first : first + batch])
            yield x, *solve_network(span.system, t[first : first + batch], x, guess)

    def _keep_rows(self, most: int | None = None) -> None:
        t = self._t[self._done : most]
        for x, v, eta in self._solved(t[: self._within(t)]):
            rows = slice(self._done, self._done + len(x))
            self._states[rows], self._voltage[rows], self._eta[rows], self._done = x, v, eta, rows.stop

    def _move_on(self) -> None:
        """To the next span, or the next stage."""
        self._keep_rows()
        if self._integrator.ended:
            span = self._integrator.span
            self._stage += 1
            self._enter(span.x[-1], span.v[-1])
        else:
            self._integrator.next_span()

    def _served(self, stage: Stage) -> tuple[float, float]:
        """The load that is connected, and the generation that is connected and has a path to a load."""
        grid, network = self._scenario.grid, self._scenario.network
        load = network.per_bus((each.bus, each.p) for each in grid.load) * stage.load_scale + stage.load_added
        idle = network.cut_off([each.bus for each in grid.load] or [grid.slack], stage.closed)
        online = ~stage.offline & ~np.isin(network.buses, idle)
        return float(load.real.sum()), float(self._dispatch[online].sum())


def _output_times(scenario: Scenario, rate: float) -> Reals:
    rows, buses = math.floor((scenario.duration_s + SAME_TIME) * rate) + 1, len(scenario.network.buses)
    if rows * buses > MAX_VALUES:
        raise InputError(
            f"{rows:,} rows of {buses:,} buses are more than {MAX_VALUES:,} values: lower the rate or `duration_s`"
        )
    return np.arange(rows, dtype=float) / rate


def _steady_state(scenario: Scenario, equipment: Equipment) -> tuple[System, Reals, Phasors, Reals]:
    """Start every device from the power flow.

    Gives the system before any event, its states, its voltages, and the active power of the sources at each bus.
    """
    network, devices = scenario.network, equipment.devices
    v, powers = power_flow(scenario.grid, network, devices)
    started = list(zip(devices, powers, strict=True))
    x = np.concatenate([np.ravel(kind.start(v[network.indices(kind.buses)], s)) for kind, s in started])
    system = System(network, scenario.stages[0], devices)
    for (name, bus), value, lower, upper in zip(system.labels, x, system.lower, system.upper, strict=True):
        if not lower - 1e-9 <= value <= upper + 1e-9:
            raise InputError(
                f"at rest, `{name}` at bus {bus} must be {value:.4g}, outside its limits {lower:g} to {upper:g}"
            )
    given = (pair for kind, s in started if kind in equipment.sources for pair in zip(kind.buses, s, strict=True))
    return system, system.clip(x), v, network.per_bus(given).real
