"""A device of your own in the simulator: injections of constant power, which have no states."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from etabus.grid import Devices, load_scenario, simulate

Phasors = NDArray[np.complex128]
States = Sequence[NDArray[np.float64]]


class ConstantPower(Devices):
    def __init__(self, buses: list[int], injected: list[complex]) -> None:
        self.buses, self.power = buses, np.array(injected)

    def start(self, v: Phasors, s: Phasors) -> States:
        """The states at rest."""
        return []

    def evaluate(self, x: States, v: Phasors) -> tuple[States, Phasors]:
        """The states' derivatives, and the current into the bus."""
        return [], (self.power / v).conj()

    def current_rate(self, x: States, v: Phasors, rates: States) -> tuple[Phasors, Phasors, Phasors]:
        """a, b and c of i' = a v' + b conj(v') + c."""
        return np.zeros_like(v), -(self.power / v**2).conj(), np.zeros_like(v)


scenario = load_scenario("wscc9-load5", {"duration_s": 2})
run = simulate(scenario, rate=1000, devices=[ConstantPower([6, 8], [-0.2 - 0.05j, -0.1])])
print(f"ω at bus 8 ends at {run.at(8)[2].eta[-1].imag:.3f} rad/s")
