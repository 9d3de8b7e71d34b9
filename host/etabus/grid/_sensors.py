"""What perfect instruments at one bus see."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, Phasors

from ._network import Mask, seen_from
from ._scenario import Scenario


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
            branch = seen_from(bus, data)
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
