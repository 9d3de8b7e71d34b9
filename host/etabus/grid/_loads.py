"""Load models: constant admittance, powers of the voltage, and random fluctuation."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from etabus.common import Phasors, Reals

from ._devices import Devices, column
from ._events import Stage
from ._network import Network
from ._schema import LoadData

KNOT_S = 0.05

# By control point, then by power of the place within the span.
_VALUE = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
_SLOPE = _VALUE[:, 1:] * np.arange(1, 4) / KNOT_S
# The spline's mean square is the correlation of control points 0 to 3 knots apart, with these weights.
_OVERLAP = np.array([2416, 2 * 1191, 2 * 120, 2]) / 5040


class Loads(Devices):
    """One admittance at every bus, if only of zero, since an event may connect one anywhere."""

    def __init__(self, loads: Sequence[LoadData], network: Network) -> None:
        self.buses = network.buses
        self.power = -network.per_bus((load.bus, complex(load.p, load.q)) for load in loads)

    def start(self, v: Phasors, s: Phasors) -> Sequence[Reals]:
        self._injected: Phasors = s.conj() / np.abs(v) ** 2  # current per voltage: minus the admittance
        return ()

    def during(self, stage: Stage) -> Loads:
        """These loads as the events up to `stage` have left them."""
        changed = copy.copy(self)
        changed._injected = self._injected * stage.load_scale - stage.load_added
        return changed

    def evaluate(self, x: Reals, v: Phasors) -> tuple[Sequence[Reals], Phasors]:
        return (), self._injected * v

    def current_rate(self, x: Reals, v: Phasors, rates: Reals) -> tuple[Phasors, Phasors, Phasors]:
        return self._injected, np.zeros_like(v), np.zeros_like(v)


class ExponentialLoads(Devices):
    """Loads whose p and q each go as a power of |v|, and as its square below `v_min`.

    The current is y v, where the real part of y carries p and the imaginary part q. Noise is a known function of
    time, so loads that have it carry the time as their one state.
    """

    def __init__(self, loads: Sequence[LoadData], network: Network, noise: LoadNoise | None = None) -> None:
        self.buses = [load.bus for load in loads]
        self.power = -(column(loads, "p") + 1j * column(loads, "q"))
        self.states = ("clock",) if noise else ()
        self._places, self._noise, self._v_min = network.indices(self.buses), noise, column(loads, "v_min")
        self._excess_p, self._excess_q = np.transpose([load.exponents for load in loads]) - 2

    def start(self, v: Phasors, s: Phasors) -> Sequence[Reals]:
        self._injected: Phasors = s.conj() / np.abs(v) ** 2
        self._at_rest = np.maximum(np.abs(v), self._v_min)
        return [np.zeros(len(v)) for _ in self.states]

    def during(self, stage: Stage) -> ExponentialLoads:
        """These loads as the events up to `stage` have left them."""
        changed = copy.copy(self)
        changed._injected = self._injected * stage.load_scale[self._places]
        return changed

    def evaluate(self, x: Reals, v: Phasors) -> tuple[Sequence[Reals], Phasors]:
        y = self._quiet(v)
        if self._noise is None:
            return (), y * v
        return [np.ones(v.shape)], (y + _by_part(y, *self._noise.value(x[0]))) * v

    def current_rate(self, x: Reals, v: Phasors, rates: Reals) -> tuple[Phasors, Phasors, Phasors]:
        y, drift = self._quiet(v), np.zeros_like(v)
        if self._noise is not None:
            drift = _by_part(y, *self._noise.slope(x[0])) * v
            y = y + _by_part(y, *self._noise.value(x[0]))
        # y changes with ρ, which is the mean of v'/v and its conjugate.
        half = 0.5 * _by_part(y, self._excess_p, self._excess_q) * (np.abs(v) > self._v_min)
        return y + half, half * np.exp(2j * np.angle(v)), drift

    def _quiet(self, v: Phasors) -> Phasors:
        """y without the noise."""
        ratio = np.maximum(np.abs(v), self._v_min) / self._at_rest
        return _by_part(self._injected, ratio**self._excess_p, ratio**self._excess_q)


class LoadNoise:
    """The relative change of each load's p and of its q. All are independent, and start from rest.

    An Ornstein-Uhlenbeck process has no derivative, and so neither would the voltage. Its samples are therefore taken
    as the control points of a cubic B-spline, which keeps its spectrum up to a few hertz and has two derivatives.

    A load's draws depend on the seed and on its bus, and not on the other buses or on the length of the run.
    """

    def __init__(self, loads: Sequence[LoadData], duration_s: float, seed: int) -> None:
        kept = np.exp(-KNOT_S / column(loads, "noise_s"))
        size = column(loads, "noise") / np.sqrt(kept[:, None] ** np.arange(4) @ _OVERLAP)
        self._points = np.zeros((2, math.floor(duration_s / KNOT_S) + 5, len(loads)))
        drawn, seen = self._points[:, 3:], Counter[int]()
        for place, load in enumerate(loads):
            seen[load.bus] += 1
            random = np.random.default_rng([seed, load.bus, seen[load.bus]])
            drawn[..., place] = random.standard_normal((drawn.shape[1], 2)).T
        drawn *= size * np.sqrt(1 - kept**2)
        for knot in range(1, drawn.shape[1]):
            drawn[:, knot] += kept * drawn[:, knot - 1]

    def value(self, t: Reals) -> Reals:
        """For p and then for q, at times whose last axis runs over the loads."""
        return self._spline(t, _VALUE)

    def slope(self, t: Reals) -> Reals:
        """The derivative of `value`."""
        return self._spline(t, _SLOPE)

    def _spline(self, t: Reals, basis: Reals) -> Reals:
        _, knots, loads = self._points.shape
        span = (t / KNOT_S).astype(np.intp).clip(0, knots - 4)
        weights = (t / KNOT_S - span)[..., None] ** np.arange(basis.shape[1]) @ basis.T
        points = self._points[:, span[..., None] + np.arange(4), np.arange(loads)[:, None]]
        return np.asarray((points * weights).sum(axis=-1))


def _by_part(y: Phasors, on_p: Reals, on_q: Reals) -> Phasors:
    return np.asarray(y.real * on_p + 1j * (y.imag * on_q))
