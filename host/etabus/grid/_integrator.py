"""The implicit trapezoidal rule at a fixed step, with states and voltages solved together."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from etabus.common import Phasors, Reals

from ._dae import System
from ._sparse import Solver, factorize_entries

TOLERANCE = 1e-8  # on Newton's correction
MAX_ITERATIONS = 20
PATIENCE = 3  # iterations before the Jacobian is renewed
SPAN_STEPS = 256  # how many steps are kept in memory
SLACK = 1e-6  # of a step: so small a rest at the end of a stage is added to the step before it

# Weights that continue a polynomial through the last 1 to 5 equally spaced points, oldest first.
_EXTRAPOLATE = [np.array([(-1.0) ** (n - k + 1) * math.comb(n, k) for k in range(n)]) for n in range(1, 6)]


@dataclass(frozen=True, eq=False)
class Span:
    """A run of steps, one row for each of their ends. `rates` is f with no regard to limits."""

    system: System
    t: Reals
    x: Reals
    rates: Reals
    v: Phasors

    def interpolate(self, t: Reals) -> tuple[Reals, Phasors]:
        """The states at any times within, and a rough guess of the voltages.

        The rule takes x' to be linear over a step, so x is a parabola, which is cut off where it meets a limit.
        """
        k = np.clip(np.searchsorted(self.t, t) - 1, 0, len(self.t) - 2)
        elapsed = (t - self.t[k])[:, None]
        part = elapsed / (self.t[k + 1] - self.t[k])[:, None]
        first = self.system.hold(self.x[k], self.rates[k])
        x = self.x[k] + elapsed * (first + 0.5 * part * (self.rates[k + 1] - first))
        return self.system.clip(x), self.v[k] + part * (self.v[k + 1] - self.v[k])


class Integrator:
    """The steps of one stage, from a solved point at `start`. The last is cut short so that it stops exactly at `end`.

    Only the newest `span` of them is kept.
    """

    def __init__(self, system: System, x: Reals, v: Phasors, start: float, end: float, step: float) -> None:
        self._system, self._start, self._step = system, start, step
        self._stepper = _NewtonStep(system)
        self._earlier = self._taken = 0  # steps before the span, and in it
        self._begin_span(start, np.concatenate([x, v.view(float)]), system.evaluate(x, v)[0])
        self.stop_at(end)

    @property
    def span(self) -> Span:
        kept, states = slice(self._taken + 1), self._rates.shape[1]
        points = self._points[kept]
        return Span(
            self._system, self._t[kept], points[:, :states], self._rates[kept], points[:, states:].view(complex)
        )

    @property
    def time(self) -> float:
        """How far the steps have come."""
        return float(self._t[self._taken])

    @property
    def ended(self) -> bool:
        return self._earlier + self._taken == self._count

    def wanted(self, until: float) -> bool:
        """Whether the span falls short of a time, and can take another step towards it."""
        return not self._taken or (self.time < until and self._taken < SPAN_STEPS and not self.ended)

    def take(self) -> None:
        """One more step."""
        k = self._taken + 1
        is_last = self._earlier + k == self._count
        time = self._end if is_last else self._start + self._step * (self._earlier + k)
        known = 1 if is_last else min(k, len(_EXTRAPOLATE))
        guess = _EXTRAPOLATE[known - 1] @ self._points[k - known : k]
        self._points[k], self._rates[k] = self._stepper.advance(
            self._points[k - 1], self._rates[k - 1], guess, time, time - self.time
        )
        self._t[k], self._taken = time, k

    def stop_at(self, end: float) -> None:
        """Move the end, to within the span or later. Steps that reach it are taken back."""
        self._end, self._count = end, max(1, math.ceil((end - self._start) / self._step - SLACK))
        self._taken = min(self._taken, self._count - 1 - self._earlier)

    def next_span(self) -> None:
        """Let go of the steps so far."""
        self._begin_span(self.time, self._points[self._taken], self._rates[self._taken])
        self._earlier, self._taken = self._earlier + self._taken, 0

    def _begin_span(self, time: float, point: Reals, rates: Reals) -> None:
        self._t, self._points, self._rates = (
            np.empty((SPAN_STEPS + 1, *np.shape(each))) for each in (time, point, rates)
        )
        self._t[0], self._points[0], self._rates[0] = time, point, rates


class _NewtonStep:
    """Newton's method on one step. A point is all states followed by all voltages as real pairs.

    A factorized Jacobian is kept for as long as it converges fast. Off nominal frequency all phasors turn
    together, which would soon spoil it, so mismatches are turned back to the angle at which it was made.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self._states = len(system.labels)
        self._solve: Solver | None = None

    def advance(self, last: Reals, last_rates: Reals, point: Reals, time: float, h: float) -> tuple[Reals, Reals]:
        """The point and f at `time`, which is `h` after `last`. `point` is a guess, and is overwritten."""
        system, n = self._system, self._states
        x, v = point[:n], point[n:].view(complex)
        halfway = last[:n] + 0.5 * h * system.hold(last[:n], last_rates)
        for iteration in range(MAX_ITERATIONS):
            rates, mismatch = system.evaluate(x, v)
            unlimited = halfway + 0.5 * h * rates
            target = system.clip(unlimited)
            free = target == unlimited
            if self._solve is None or iteration >= PATIENCE:
                self._solve = self._factorize(x, v, 0.5 * h * free)
                self._made_at = v.copy()
            turn = np.exp(1j * np.angle(np.vdot(self._made_at, v)))
            correction = self._solve(np.concatenate([x - target, (mismatch / turn).view(float)]))
            x -= correction[:n]
            v -= correction[n:].view(complex) * turn
            if np.abs(correction).max() < TOLERANCE:
                # The rule itself gives f at the corrected point, which saves evaluating the devices again.
                x[:] = np.where(free, system.clip(x), target)
                return point, np.where(free, (x - halfway) / (0.5 * h), rates)
        raise system.no_solution(time, system.clip(last[:n] + h * last_rates), last[n:].view(complex))

    def _factorize(self, x: Reals, v: Phasors, weights: Reals) -> Solver:
        """The Jacobian of x - `weights` f and of Y v - i."""
        y, n = self._system.y_real, self._states
        slopes, rows, columns = self._system.slopes(x, v)
        values = np.concatenate([-np.append(weights, np.ones(2 * len(v)))[rows] * slopes, np.ones(n), y.data])
        rows = np.concatenate([rows, np.arange(n), n + y.row])
        columns = np.concatenate([columns, np.arange(n), n + y.col])
        return factorize_entries(values, rows, columns, n + 2 * len(v))
