"""Runs one closed loop, in which the grid, the instruments and the estimators advance together."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from etabus.analysis import Operation, Setup, operations
from etabus.common import SAME_TIME, Estimates, InputError, concatenated, located
from etabus.core import ROWS_A_CYCLE, TARGETS, DeviceError, Link, LinkReport, Progress, RunStopped
from etabus.grid import Course, Event, Scenario, Sensors, Simulation, View, load_scenario

from ._results import Action, Run, Trip
from ._rig import Clock, EstimatorStation, IdealStation, Rig, Station

_MOST_ROWS = 64  # by which the grid runs ahead when no answer can reach it sooner

_GRACE_S = 0.25


class LoopStopped(RunStopped):
    """The device failed in mid-run. `run` is the loop as far as it had answered."""

    run: Run

    @classmethod
    def after(cls, run: Run, error: DeviceError, when: str) -> LoopStopped:
        """`when` takes the place of the error's own count of rows, which is that of one call to the device."""
        cause = re.sub(r" \(after .* rows\)$", "", str(error))
        stopped = cls(f"{cause} ({when})", error.kind)
        stopped.run, stopped.estimates = run, run.estimates
        return stopped


def run_loop(
    scenario: Scenario | str | Path,
    setup: Setup | None = None,
    rig: Rig | None = None,
    *,
    link: Link | None = None,
    progress: Progress | None = None,
) -> Run:
    """Run a scenario with an estimator in the loop, by default η in float. `progress` takes the rows done and in all.

    Each bus with an element or a steered converter has an estimator of its own. A real board runs only that of the
    measured bus, and the others run in this process. If a device fails in mid-run, this raises `LoopStopped`.
    """
    scenario, rig, link = load_for_loop(scenario), rig or Rig(), link or Link()
    rate = rig.input_rate(scenario.nominal_hz)
    setup = (setup or Setup()).tuned_for(rate)
    setup.check(link)
    if link.real_time and rig.waveform:
        raise InputError("a closed loop keeps to real time on phasors only")
    if setup.target != "native" and not link.batch and not link.real_time:
        link = replace(link, batch=math.ceil(rig.waveform.samples_a_cycle / ROWS_A_CYCLE) if rig.waveform else 1)
    rig.chain.check_end(scenario.duration_s)
    loop = _Loop(scenario, rig, rig.clock(scenario), most_rows=1 if link.real_time else _MOST_ROWS)
    with contextlib.ExitStack() as devices:
        for sensors in loop.sensors():
            instruments = rig.instruments(sensors.bus, loop.clock)
            is_taken = bool(loop.stations) and setup.target not in TARGETS
            own, own_link = (replace(setup, target="native"), None) if is_taken else (setup, link)
            with located(f"{scenario.source} at bus {sensors.at}"):
                estimator = own.estimator(instruments.bus, rate, link=own_link, pmu_class=rig.pmu_class)
            devices.enter_context(estimator)
            loop.stations.append(
                EstimatorStation(sensors, instruments, estimator, loop.clock.fine_rate, link.real_time)
            )
        return loop.run(setup.name, setup.label, setup, progress)


def run_on_truth(scenario: Scenario, rig: Rig, progress: Progress | None = None) -> Run:
    """The same loop, with its rows and its delay, on the exact frequency of each bus."""
    loop = _Loop(scenario, rig, Clock.of_phasors(scenario.duration_s, rig.clock(scenario).rate), _MOST_ROWS)
    loop.stations += [IdealStation(sensors, loop.clock.rate) for sensors in loop.sensors()]
    return loop.run("true-frequency", "true frequency", None, progress)


def load_for_loop(scenario: Scenario | str | Path) -> Scenario:
    """Loaded if need be, and fit for a closed loop."""
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if scenario.reference != "nominal":
        raise InputError(
            f"{scenario.source}: reference: relays see the grid's own frequency, so a closed loop cannot be referred "
            "to the centre of inertia"
        )
    return scenario


class _Loop:
    """The first of the `stations` is at the measured bus.

    The grid never runs past the earliest time at which an answer that is still to come could act on it. With a steered
    converter and no delay that is one row, and with a breaker time it is some rows, which are then solved together.
    """

    def __init__(self, scenario: Scenario, rig: Rig, clock: Clock, most_rows: int) -> None:
        self._scenario, self._delay_s, self._most_rows = scenario, rig.delay_s, most_rows
        self._at = scenario.measured_bus(rig.at)
        self._course = Course(replace(scenario, duration_s=scenario.duration_s + rig.chain.window_s / 2), clock.rate)
        self.clock = clock
        self.stations: list[Station] = []
        self._armed = {relay.name for relay in scenario.relays if relay.on_trip}
        # Each event is kept with its time, its element, and its place in the file.
        self._tripped_events: list[tuple[float, str, str, Event]] = []
        self._last_trusted = dict.fromkeys(scenario.steered, 0.0)  # each converter's last trusted frequency

    def sensors(self) -> list[Sensors]:
        placed = (relay.at for relay in self._scenario.relays if relay.at is not None)
        buses = dict.fromkeys((self._at, *placed, *self._last_trusted))
        return [self._course.sensors(bus, measured=bus == self._at) for bus in buses]

    def run(self, name: str, label: str, setup: Setup | None, progress: Progress | None) -> Run:
        try:
            ended = self._advance(progress)
            link = self.stations[0].link_report()
        except DeviceError as error:
            done = sum(len(answer.t) for answer in self.stations[0].answers)
            if not done:
                raise DeviceError(str(error), error.kind) from None
            run = self._result(name, label, setup, "the device failed", None)
            raise LoopStopped.after(run, error, f"after {done:,} of {len(self.clock.t):,} rows") from None
        return self._result(name, label, setup, ended, link)

    def _advance(self, progress: Progress | None) -> str | None:
        """To the end, or else to where the grid cannot go on, which gives the cause."""
        clock, read = self.clock, 0
        for rows in self._blocks():
            readings = np.arange(read, read := clock.newest[rows[-1]] + 1)
            try:
                view = self._course.look(readings / clock.fine_rate)
            except InputError as error:
                if not rows[0]:
                    raise
                return str(error)
            answers = [station.answer(view) for station in self.stations]
            try:
                self._act(rows, answers)
            except InputError as error:
                return str(error)
            if progress:
                progress(rows.stop, len(clock.t))
        return None

    def _blocks(self) -> Iterator[range]:
        """The rows, as many at a time as come before the first one's answer could act."""
        clock, scenario, first = self.clock, self._scenario, 0
        while first < len(clock.t):
            armed = (event for relay in scenario.relays if relay.name in self._armed for event in relay.on_trip)
            cycles = 0 if self._last_trusted else min((event.after_cycles for event in armed), default=math.inf)
            reach = (clock.ready(first) + self._delay_s + cycles / scenario.nominal_hz - SAME_TIME) * clock.fine_rate
            count = int(np.searchsorted(clock.newest[first : first + self._most_rows], reach))
            yield range(first, first := first + max(count, 1))

    def _act(self, rows: range, answers: list[Estimates]) -> None:
        pairs = list(zip((station.sensors for station in self.stations), answers, strict=True))
        for place, row in enumerate(rows):
            time = self.clock.ready(row) + self._delay_s
            for sensors, answer in pairs:
                if sensors.at in self._last_trusted:
                    self._steer(sensors.at, time, answer, place)
                if sensors.relays and (tripped := answer.extras["trip"][place]):
                    self._trip(sensors, tripped.split("|"), time)

    def _steer(self, bus: int, time: float, answer: Estimates, place: int) -> None:
        """Through rows that are not trusted, a converter keeps the last frequency, and takes no ROCOF."""
        accel = 0.0
        if answer.trusted[place]:
            self._last_trusted[bus], accel = answer.omega[place], math.tau * answer.rocof_hz_s[place]
        self._course.steer(bus, time, self._last_trusted[bus], accel)

    def _trip(self, sensors: Sensors, tripped: list[str], time: float) -> None:
        for relay, known_as in zip(sensors.relays, sensors.bus.element_names, strict=True):
            if known_as not in tripped or relay.name not in self._armed:
                continue
            self._armed.remove(relay.name)
            for item, event in enumerate(relay.on_trip, 1):
                at_s = max(time + event.after_cycles / self._scenario.nominal_hz, 2 * SAME_TIME)
                if at_s < self._scenario.duration_s - SAME_TIME:
                    place = f"element '{relay.name}', on_trip, item {item}, at {at_s:.3f} s"
                    self._course.add(place, event, at_s)
                    self._tripped_events.append((at_s, relay.name, place, event))

    def _result(self, name: str, label: str, setup: Setup | None, ended: str | None, link: LinkReport | None) -> Run:
        estimates = concatenated(self.stations[0].answers)
        simulation = self._course.finish(len(estimates.t))
        judged = [_judge_trips(station, simulation, self.clock.ready(0)) for station in self.stations]
        order = [relay.name for relay in self._scenario.relays]
        trips, missed = (
            sorted(itertools.chain(*lists), key=lambda trip: (trip.t, order.index(trip.element)))
            for lists in zip(*judged, strict=True)
        )
        return Run(
            name=name,
            label=label,
            setup=setup,
            at=self._at,
            estimates=estimates,
            simulation=simulation,
            trips=tuple(trips),
            missed=tuple(missed),
            actions=tuple(self._actions(until=estimates.t[-1] if ended else math.inf)),
            ended=ended,
            link=link,
        )

    def _actions(self, until: float) -> Iterator[Action]:
        base_mva = self._scenario.grid.base_mva
        for at_s, element, place, event in sorted(self._tripped_events, key=lambda each: each[0]):
            if at_s <= until and (effect := self._course.effect(place)):
                keys = {**msgspec.to_builtins(event), "at_s": at_s, "after_cycles": None}
                yield Action(
                    element=element,
                    event={key: value for key, value in keys.items() if value is not None},
                    load_shed_mw=base_mva * effect.load,
                    generation_lost_mw=base_mva * effect.generation,
                )


def _judge_trips(station: Station, simulation: Simulation, wait_s: float) -> tuple[list[Trip], list[Trip]]:
    """The trips that came, each `wait_s` after its row's stamp, and those that were missed.

    A trip may be early, and so take away its own cause. It is therefore false only if the element on the truth is
    neither picked up at that time nor has tripped `_GRACE_S` later. One that falls due so near the end is not missed.
    """
    sensors = station.sensors
    if not sensors.relays or not station.answers:
        return [], []
    whole = View(simulation.t, simulation.voltage, simulation.eta, np.empty(0, bool), simulation.events)
    truths = operations(sensors.bus, IdealStation(sensors, simulation.rate).answer(whole))
    trips, missed = [], []
    for relay, done, truth in zip(
        sensors.relays, operations(sensors.bus, concatenated(station.answers)), truths, strict=False
    ):
        due = truth.trips[0][0] if truth.trips else math.inf
        if done.trips:
            t = done.trips[0][0]
            false = due > t + _GRACE_S and not _picked_up(truth, t)
            trips.append(
                Trip(element=relay.name, bus=sensors.at, t=t + wait_s, false=false, repeats=len(done.trips) - 1)
            )
        elif due + _GRACE_S <= simulation.t[-1]:
            missed.append(Trip(element=relay.name, bus=sensors.at, t=due))
    return trips, missed


def _picked_up(operation: Operation, t: float) -> bool:
    return any(start <= t and (end is None or t <= end) for start, end in operation.pickups)
