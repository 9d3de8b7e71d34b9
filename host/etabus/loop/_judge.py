"""Which of a station's trips were right, by what its elements do on the true frequency of the same run."""

from __future__ import annotations

import math

import numpy as np

from etabus.analysis import Operation, operations
from etabus.grid import Simulation, View

from ._run import Trip
from ._stations import Knowing, Station, joined

GRACE_S = 0.25


def judge(station: Station, simulation: Simulation, wait_s: float) -> tuple[list[Trip], list[Trip]]:
    """The trips that came, each `wait_s` after its row's stamp, and those that were missed.

    A trip may be early, and so take away its own cause. It is therefore false only if the element on the truth is
    neither picked up at that time nor has tripped `GRACE_S` later. One that falls due so near the end is not missed.
    """
    sensors = station.sensors
    if not sensors.relays or not station.answers:
        return [], []
    whole = View(simulation.t, simulation.voltage, simulation.eta, np.empty(0, bool), simulation.events)
    truths = operations(sensors.bus, Knowing(sensors, simulation.rate).answer(whole))
    trips, missed = [], []
    for relay, done, truth in zip(
        sensors.relays, operations(sensors.bus, joined(station.answers)), truths, strict=False
    ):
        due = truth.trips[0][0] if truth.trips else math.inf
        if done.trips:
            t = done.trips[0][0]
            false = due > t + GRACE_S and not _picked_up(truth, t)
            trips.append(
                Trip(element=relay.name, bus=sensors.at, t=t + wait_s, false=false, repeats=len(done.trips) - 1)
            )
        elif due + GRACE_S <= simulation.t[-1]:
            missed.append(Trip(element=relay.name, bus=sensors.at, t=due))
    return trips, missed


def _picked_up(operation: Operation, t: float) -> bool:
    return any(start <= t and (end is None or t <= end) for start, end in operation.pickups)
