"""Synchronous machines of 2nd and 4th order, with their exciters and governors.

A quantity in the rotor's frame is d + jq, and times `axis` = -j exp(j delta) it is a phasor. With u the transient
EMF less the terminal voltage, both in that frame, the stator's two real equations give the current as
`mean` u + `salient` conj(u). An exciter and a governor each work on their own rows of the machine's states.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from etabus.common import Phasors, Reals

from ._devices import Devices, column
from ._schema import ExciterData, GovernorData, GridData, MachineData


def machines_of(grid: GridData) -> list[Machines]:
    """The grid's machines, in groups that have the same states."""
    groups = defaultdict(list)
    for machine in grid.machine:
        groups[machine.order, machine.exciter is None, machine.governor is None].append(machine)
    return [Machines(group, grid.nominal_hz) for group in groups.values()]


class Machines(Devices):
    """Machines of one order and with the same kinds of control. `speed` is per unit, from nominal."""

    angles = ("delta",)

    def __init__(self, data: Sequence[MachineData], nominal_hz: float) -> None:
        self.buses = [machine.bus for machine in data]
        self.power = column(data, "p").astype(complex)
        self.voltage = column(data, "v")
        self._base_speed = 2 * math.pi * nominal_hz
        self._inertia, self._damping, self._ra = 2 * column(data, "h"), column(data, "d"), column(data, "ra")

        # The 2nd order is the 4th with one reactance for all four, and an EMF that is the field voltage.
        self._two_axis = data[0].order == 4
        xd, xq, xd1, xq1 = (column(data, key if self._two_axis else "xd1") for key in ("xd", "xq", "xd1", "xq1"))
        self._xq, self._d_reaction, self._q_reaction = xq, xd - xd1, xq - xq1
        self._xd1 = xd1
        determinant = self._ra**2 + xd1 * xq1
        self._mean = ((self._ra - 0.5j * (xd1 + xq1)) / determinant).astype(complex)
        self._salient = -0.5j * (xd1 - xq1) / determinant

        self.states = ("delta", "speed")
        if self._two_axis:
            self.states += ("e_q", "e_d")
            self._td1, self._tq1 = column(data, "td1"), column(data, "tq1")
        exciters = [machine.exciter for machine in data if machine.exciter]
        governors = [machine.governor for machine in data if machine.governor]
        self._exciters = Exciters(exciters) if exciters else None
        self._governors = Governors(governors) if governors else None
        self._exciter_row = len(self.states)
        self.states += Exciters.states if exciters else ()
        self._governor_row = len(self.states)
        self.states += Governors.states if governors else ()

    def limits(self) -> dict[str, tuple[Reals, Reals]]:
        controls = (self._exciters, self._governors)
        return {name: bounds for control in controls if control for name, bounds in control.limits.items()}

    def start(self, v: Phasors, s: Phasors) -> Sequence[Reals]:
        current = (s / v).conj()
        delta = np.angle(v + (self._ra + 1j * self._xq) * current)
        v_dq, i_dq = v / _axis(delta), current / _axis(delta)
        e_q = v_dq.imag + self._ra * i_dq.imag + self._xd1 * i_dq.real
        self._e_fd: Reals = e_q + self._d_reaction * i_dq.real
        self._p_m: Reals = s.real + self._ra * np.abs(current) ** 2
        x = [delta, np.zeros_like(delta)]
        if self._two_axis:
            x += [e_q, self._q_reaction * i_dq.imag]
        if self._exciters:
            x += self._exciters.start(self._e_fd, np.abs(v))
        if self._governors:
            x += self._governors.start(self._p_m)
        return x

    def evaluate(self, x: Reals, v: Phasors) -> tuple[Sequence[Reals], Phasors]:
        speed, axis = x[1], _axis(x[0])
        exciting, e_fd = (
            self._exciters.evaluate(x[self._exciter_row :], np.abs(v)) if self._exciters else ([], self._e_fd)
        )
        governing, p_m = (
            self._governors.evaluate(x[self._governor_row :], speed) if self._governors else ([], self._p_m)
        )
        v_dq = v / axis
        i_dq = self._stator(self._emf(x, self._e_fd) - v_dq)
        p_e = ((v_dq + self._ra * i_dq) * i_dq.conj()).real
        rates = [self._base_speed * speed, (p_m - p_e - self._damping * speed) / self._inertia]
        if self._two_axis:
            rates += [
                (e_fd - x[2] - self._d_reaction * i_dq.real) / self._td1,
                (self._q_reaction * i_dq.imag - x[3]) / self._tq1,
            ]
        return rates + exciting + governing, i_dq * axis

    def current_rate(self, x: Reals, v: Phasors, rates: Reals) -> tuple[Phasors, Phasors, Phasors]:
        axis, turning = _axis(x[0]), 1j * rates[0]
        v_dq = v / axis
        i_dq = self._stator(self._emf(x, self._e_fd) - v_dq)
        emf_rate = self._emf(rates, np.zeros_like(self._e_fd))
        at_fixed_voltage = self._stator(emf_rate + turning * v_dq) + turning * i_dq
        return -self._mean, -self._salient * axis**2, at_fixed_voltage * axis

    def _emf(self, x: Reals, unregulated: Reals) -> Phasors:
        """The EMF in the rotor's frame. It is linear in the states, so their derivatives give its derivative."""
        if self._two_axis:
            return np.asarray(x[3] + 1j * x[2])
        return np.asarray(1j * (x[self._exciter_row] if self._exciters else unregulated))

    def _stator(self, u: Phasors) -> Phasors:
        current: Phasors = self._mean * u + self._salient * u.conj()
        return current


class Exciters:
    """IEEE type 1 without saturation: a limited regulator drives a DC exciter, with rate feedback."""

    states = ("e_fd", "v_r", "e_fd_lagged")

    def __init__(self, data: Sequence[ExciterData]) -> None:
        self._ka, self._ta, self._te, self._tf = (column(data, key) for key in ("ka", "ta", "te", "tf"))
        self._feedback = column(data, "kf") / self._tf
        self.limits = {"v_r": (column(data, "vr_min"), column(data, "vr_max"))}

    def start(self, e_fd: Reals, magnitude: Reals) -> list[Reals]:
        self._reference = magnitude + e_fd / self._ka
        return [e_fd, e_fd, e_fd]

    def evaluate(self, x: Reals, magnitude: Reals) -> tuple[list[Reals], Reals]:
        """The state derivatives and the field voltage."""
        e_fd, v_r = x[0], x[1]
        change = e_fd - x[2]
        error = self._reference - magnitude - self._feedback * change
        return [(v_r - e_fd) / self._te, (self._ka * error - v_r) / self._ta, change / self._tf], e_fd


class Governors:
    """TGOV1: droop, a limited valve, and a steam turbine with a reheater."""

    states = ("valve", "reheater")

    def __init__(self, data: Sequence[GovernorData]) -> None:
        self._droop, self._hp_share = column(data, "droop"), column(data, "hp_share")
        self._t_valve, self._t_reheat = column(data, "t_valve"), column(data, "t_reheat")
        self.limits = {"valve": (column(data, "p_min"), column(data, "p_max"))}

    def start(self, p_m: Reals) -> list[Reals]:
        self._reference = p_m
        return [p_m, p_m]

    def evaluate(self, x: Reals, speed: Reals) -> tuple[list[Reals], Reals]:
        """The state derivatives and the mechanical power."""
        valve, reheater = x[0], x[1]
        lead = valve - reheater
        opening = (self._reference - speed / self._droop - valve) / self._t_valve
        return [opening, lead / self._t_reheat], reheater + self._hp_share * lead


def _axis(delta: Reals) -> Phasors:
    axis: Phasors = -1j * np.exp(1j * delta)
    return axis
