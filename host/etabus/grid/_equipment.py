"""Builds the device models of a grid, and joins them into the equations of each stage."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from etabus.common import Phasors, Reals

from ._converters import converters_of
from ._dae import System
from ._devices import Devices
from ._events import Stage
from ._loads import ExponentialLoads, LoadNoise, Loads
from ._machines import machines_of
from ._network import Network
from ._schema import GridData


class Equipment:
    """The loads, which events switch, and the `sources`: machines, converters and the caller's own devices."""

    def __init__(
        self, grid: GridData, network: Network, duration_s: float = 0, seed: int = 0, extra: Sequence[Devices] = ()
    ) -> None:
        self._network = network
        quiet = [load for load in grid.load if not load.noise]
        self._loads: list[Loads | ExponentialLoads] = [Loads([x for x in quiet if x.kind == "admittance"], network)]
        if curved := [load for load in quiet if load.kind != "admittance"]:
            self._loads.append(ExponentialLoads(curved, network))
        if noisy := [load for load in grid.load if load.noise]:
            self._loads.append(ExponentialLoads(noisy, network, LoadNoise(noisy, duration_s, seed)))
        self.converters, self._extra = converters_of(grid), extra
        self._generators: list[Devices] = [*machines_of(grid), *self.converters]
        self.sources = [*self._generators, *extra]
        self.devices: list[Devices] = [*self._loads, *self.sources]

    def system(self, stage: Stage) -> System:
        """The equations during one stage. The devices must have been started."""
        devices: list[Devices] = [loads.during(stage) for loads in self._loads]
        for kind in self._generators:
            offline = stage.offline[self._network.indices(kind.buses)]
            devices.append(_PartlyOffline(kind, np.where(offline, 0.0, 1.0)) if offline.any() else kind)
        return System(self._network, stage, [*devices, *self._extra])


class _PartlyOffline(Devices):
    """Devices of which those with 0 in `online` give no current, and keep the states that they were left with."""

    def __init__(self, devices: Devices, online: Reals) -> None:
        self.buses, self.states, self.angles = devices.buses, devices.states, devices.angles
        self._devices, self._online = devices, online

    def limits(self) -> dict[str, tuple[Reals, Reals]]:
        return self._devices.limits()

    def start(self, v: Phasors, s: Phasors) -> Sequence[Reals]:
        return self._devices.start(v, s)

    def evaluate(self, x: Reals, v: Phasors) -> tuple[Sequence[Reals], Phasors]:
        rates, current = self._devices.evaluate(x, v)
        return list(np.multiply(rates, self._online)), current * self._online

    def current_rate(self, x: Reals, v: Phasors, rates: Reals) -> tuple[Phasors, Phasors, Phasors]:
        a, b, c = self._devices.current_rate(x, v, rates)
        return a * self._online, b * self._online, c * self._online
