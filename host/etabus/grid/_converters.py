"""Grid-following converters: current sources that a PLL keeps in step with the bus voltage.

A quantity in the PLL's frame is d + jq, with the voltage along d once locked. Times exp(j pll_angle) it is a phasor.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from etabus.common import InputError, Phasors, Reals

from ._devices import Devices, column
from ._schema import ConverterData, GridData

LEAST_VOLTAGE = 0.1  # an order for power is never divided by less


class Converters(Devices):
    """Converters that all hold a voltage in the power flow, or all a reactive power. `pll_omega` is in rad/s.

    Droop and inertia answer to the PLL's integrator, unless the converter is steered. The current follows the PLL.
    """

    states = ("pll_angle", "pll_omega", "p_order", "q_order", "i_d", "i_q")
    angles = ("pll_angle",)

    def __init__(self, data: Sequence[ConverterData], nominal_hz: float) -> None:
        self.buses = [converter.bus for converter in data]
        self.power = np.array([complex(converter.p or 0, converter.q or 0) for converter in data])
        self.voltage = None if data[0].v is None else column(data, "v")
        self._rating, self._p_min = column(data, "rating"), column(data, "p_min")
        self._i_max = self._rating * column(data, "i_max")
        self._t_p, self._t_q, self._t_current = (column(data, key) for key in ("t_p", "t_q", "t_current"))
        natural = math.tau * column(data, "pll_hz")
        self._pll_p, self._pll_i = 2 * column(data, "pll_damping") * natural, natural**2
        per_omega = self._rating / (math.tau * nominal_hz)
        self._p_by_omega = per_omega / column(data, "droop")
        self._q_by_omega = per_omega / column(data, "q_droop") * (column(data, "control") == 2)
        self._p_by_accel = per_omega * 2 * column(data, "h")
        self._q_by_voltage = self._rating / column(data, "v_droop")
        self._own, self._given = np.ones(len(data)), np.zeros((2, len(data)))

    def steer(self, bus: int, omega: float, accel: float) -> None:
        """From now on the converter at `bus` answers to this frequency, in rad/s from nominal, and to this slope."""
        place = self.buses.index(bus)
        self._own[place], self._given[:, place] = 0, (omega, accel)

    def limits(self) -> dict[str, tuple[Reals, Reals]]:
        return {"p_order": (self._p_min, self._rating), "q_order": (-self._rating, self._rating)}

    def start(self, v: Phasors, s: Phasors) -> Sequence[Reals]:
        self._s_rest, self._v_rest = s, np.abs(v)
        current = s.conj() / self._v_rest
        for bus, size, most in zip(self.buses, np.abs(current), self._i_max, strict=True):
            if size > most:
                raise InputError(
                    f"at rest, the converter at bus {bus} must give a current of {size:.4g}, "
                    f"above its `rating` times `i_max`, {most:.4g}"
                )
        return [np.angle(v), np.zeros(len(v)), s.real, s.imag, current.real, current.imag]

    def evaluate(self, x: Reals, v: Phasors) -> tuple[Sequence[Reals], Phasors]:
        angle, omega, p_order, q_order, i_d, i_q = x
        axis, magnitude, current = np.exp(1j * angle), np.abs(v), i_d + 1j * i_q
        error = (v / axis).imag
        accel = self._pll_i * error
        heard = self._own * omega + self._given[0]
        p_wanted = (
            self._s_rest.real - self._p_by_omega * heard - self._p_by_accel * (self._own * accel + self._given[1])
        )
        q_wanted = self._s_rest.imag + self._q_by_voltage * (self._v_rest - magnitude) + self._q_by_omega * heard
        order = (p_order - 1j * q_order) / np.maximum(magnitude, LEAST_VOLTAGE)
        following = (order / np.maximum(np.abs(order) / self._i_max, 1) - current) / self._t_current
        return [
            omega + self._pll_p * error,
            accel,
            (p_wanted - p_order) / self._t_p,
            (q_wanted - q_order) / self._t_q,
            following.real,
            following.imag,
        ], current * axis

    def current_rate(self, x: Reals, v: Phasors, rates: Reals) -> tuple[Phasors, Phasors, Phasors]:
        in_frame = rates[4] + 1j * rates[5] + 1j * rates[0] * (x[4] + 1j * x[5])
        return np.zeros_like(v), np.zeros_like(v), in_frame * np.exp(1j * x[0])


def converters_of(grid: GridData) -> list[Converters]:
    """The grid's converters, in groups that enter the power flow alike."""
    groups = ([each for each in grid.converter if (each.v is None) == free] for free in (False, True))
    return [Converters(group, grid.nominal_hz) for group in groups if group]
