"""The differential-algebraic equations between two events, x' = f(x, v) and Y v = i(x, v), and v and η from them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from etabus.common import InputError, Phasors, Reals

from ._devices import Devices
from ._events import Stage
from ._network import Indices, Network
from ._sparse import Solver, as_real, factorize_entries

NUDGE = 1e-6  # for slopes that only steer Newton's method

MAX_ITERATIONS = 40
TOLERANCE = 1e-9
NO_VOLTAGE = 1e-14  # below this a voltage is rounding error, and η fades to 0


class System:
    """All devices on the network. `x` holds every state and `v` every voltage, of one instant or of one a row."""

    def __init__(self, network: Network, stage: Stage, devices: Sequence[Devices]) -> None:
        self.buses = network.buses
        self.y = network.admittance(stage.closed, stage.faults)
        self.y_real = as_real(self.y)
        self.labels: list[tuple[str, int]] = []  # name and bus of each state
        self._parts = []
        for kind in devices:
            first = len(self.labels)
            self.labels += [(name, bus) for name in kind.states for bus in kind.buses]
            shape = len(kind.states), len(kind.buses)
            self._parts.append(_Part(kind, network.indices(kind.buses), slice(first, len(self.labels)), shape))
        self.is_angle = np.array([name in kind.angles for kind in devices for name in kind.states for _ in kind.buses])
        self.lower, self.upper = np.full(len(self.labels), -np.inf), np.full(len(self.labels), np.inf)
        for part in self._parts:
            for name, bounds in part.devices.limits().items():
                row = part.devices.states.index(name)
                part.view(self.lower)[row], part.view(self.upper)[row] = bounds

    def evaluate(self, x: Reals, v: Phasors) -> tuple[Reals, Phasors]:
        """f with no regard to limits, and the mismatch Y v - i."""
        rates = np.empty_like(x)
        mismatch = self.y @ v.T
        for part in self._parts:
            own_rates, current = part.devices.evaluate(part.view(x), v.take(part.buses, axis=-1))
            np.subtract.at(mismatch, part.buses, current.T)
            if part.shape[0]:
                part.view(rates)[...] = own_rates
        return rates, mismatch.T

    def turn(self, x: Reals, v: Phasors, bus: int | None, angle: float) -> tuple[Reals, Phasors]:
        """The states and a guess of the voltages once the source at `bus`, or with None everything, has jumped."""
        if bus is None:
            return x + angle * self.is_angle, v * np.exp(1j * angle)
        return x + angle * (self.is_angle & [at == bus for _, at in self.labels]), v

    def clip(self, x: Reals) -> Reals:
        """The states, brought within their limits."""
        within: Reals = np.minimum(np.maximum(x, self.lower), self.upper)
        return within

    def hold(self, x: Reals, rates: Reals) -> Reals:
        """The true x': zero for a state that stands at a limit and pushes against it."""
        return np.where(np.where(rates > 0, x >= self.upper, x <= self.lower), 0.0, rates)

    def current_rate(self, x: Reals, v: Phasors, rates: Reals) -> Phasors:
        """The devices' a, b and c of i' = a v' + b conj(v') + c, summed at each bus and stacked, one row an instant."""
        terms = np.zeros((3, *v.shape), dtype=complex)
        for part in self._parts:
            own_terms = part.devices.current_rate(part.view(x), v[..., part.buses], part.view(rates))
            for total, term in zip(terms, own_terms, strict=True):
                np.add.at(total.T, part.buses, np.atleast_2d(term).T)
        return terms

    def slopes(self, x: Reals, v: Phasors) -> tuple[Reals, Indices, Indices]:
        """Values, rows and columns of d(f, i) / d(x, v), with phasors as real pairs, by finite differences."""
        point = np.concatenate([x, v.view(float)])
        entries = []
        for part in self._parts:
            pairs = len(x) + 2 * part.buses + np.arange(2)[:, None]
            places = np.vstack([np.arange(len(x))[part.states].reshape(part.shape), pairs])
            # Along the middle axis: the point itself, then each of a device's variables nudged in turn.
            nudged = point[places][:, None] + NUDGE * np.eye(len(places), len(places) + 1, 1)[..., None]
            rates, current = part.devices.evaluate(nudged[:-2], nudged[-2] + 1j * nudged[-1])
            results = np.array([*rates, current.real, current.imag])
            values = (results[:, 1:] - results[:, :1]) / NUDGE
            kept = values != 0
            entries.append([each[kept] for each in np.broadcast_arrays(values, places[:, None], places[None])])
        values, rows, columns = (np.concatenate(each) for each in zip(*entries, strict=True))
        return values, rows, columns

    def no_solution(self, time: float, x: Reals, v: Phasors) -> InputError:
        """The error for an instant at which Newton's method fails, having started from `x` and `v`."""
        bus = self.buses[np.abs(self.evaluate(x, v)[1]).argmax()]
        return InputError(
            f"no solution is found at t = {time:.6g} s, with the largest mismatch at bus {bus}: "
            "the voltage collapses, the network resonates, or `step_s` is too long for a device"
        )


def solve_network(system: System, t: Reals, x: Reals, guess: Phasors) -> tuple[Phasors, Phasors]:
    """The voltages v and their exact complex frequency η, one row for each time in `t` and row of `x`.

    The derivative of Y v = i(x, v) is Y v' = a v' + b conj(v') + c, where the devices give a, b and c from their
    states and state derivatives. That is 2n real linear equations in v' = v η. Their matrix is also the Jacobian of
    the network equations, so one factorization serves both. Many instants are solved as one block-diagonal system.
    """
    v, factorized = guess, None
    for iteration in range(MAX_ITERATIONS):
        rates, mismatch = system.evaluate(x, v)
        terms = system.current_rate(x, v, system.hold(x, rates))
        if factorized is None or not np.array_equal(terms[:2], factorized):
            factorized, solve = terms[:2], _factorize(system, terms[0], terms[1])
        correction = _apply(solve, mismatch)
        settled = np.abs(correction).max(axis=1) < TOLERANCE
        # The first correction is always made: on a faulted bus it can be tiny and still matter.
        if iteration and settled.all():
            return v, _apply(solve, terms[2]) * v.conj() / (np.abs(v) ** 2 + NO_VOLTAGE**2)
        v = v - correction
    failed = settled.argmin()
    raise system.no_solution(t[failed], x[failed], guess[failed])


class _Part(NamedTuple):
    """One kind of device, with its places among all buses and all states."""

    devices: Devices
    buses: Indices
    states: slice
    shape: tuple[int, int]

    def view(self, x: Reals) -> Reals:
        """This kind's share of all states, with the axes that `Devices` expects."""
        return x[..., self.states].reshape(x.shape[:-1] + self.shape).swapaxes(0, -2)


def _factorize(system: System, a: Phasors, b: Phasors) -> Solver:
    """The solver of Y u - a u - b conj(u) = r for u, at every instant."""
    y, size = system.y_real, 2 * a.size
    offsets = np.arange(0, size, y.shape[0])[:, None]
    re = np.arange(0, size, 2)
    im = re + 1
    plus, minus = (a + b).ravel(), (a - b).ravel()
    values = np.concatenate([np.tile(y.data, len(offsets)), -plus.real, minus.imag, -plus.imag, -minus.real])
    rows = np.concatenate([(y.row + offsets).ravel(), re, re, im, im])
    columns = np.concatenate([(y.col + offsets).ravel(), re, im, re, im])
    return factorize_entries(values, rows, columns, size)


def _apply(solve: Solver, right: Phasors) -> Phasors:
    return solve(right.ravel().view(float)).view(complex).reshape(right.shape)
