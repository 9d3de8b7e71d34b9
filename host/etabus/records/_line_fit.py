"""A line's r, x and b from the voltages at its two ends and its current.

With V here and W at the far end, the pi model is I/V = y (1 - W/V) + jb/2. That is two equations for three unknowns,
so it takes a flow that changes, or the same equation from the far end. The ratios do not turn with the frequency.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from etabus.common import Phasors, Reals

from ._clock_check import LEAST_TURN
from ._phases import live_magnitude

_BLOCK_S, _FEWEST_BLOCKS, _MOST_BLOCKS = 0.1, 12, 500
_SENSOR = 1e-3  # the error in ratio, and in radians, that a good VT may have against another
_LEFT = 0.015  # of the current, that a fit may leave unexplained
_DOUBT = 0.2  # of x: a fit that is less sure tells nothing


@dataclass(frozen=True)
class LineFit:
    """`values` are r, x and b in per unit, and `doubts` how far noise and the VTs may have moved each."""

    values: Reals
    doubts: Reals
    left: float  # the share of the current that it does not explain
    reversed: bool  # the current is measured towards the bus
    turn: float = 0.0  # radians by which the neighbor had to be advanced
    neighbor: str = ""
    current: str = ""
    far_current: str = ""


def fit_lines(
    local: Phasors,
    neighbors: Mapping[str, Phasors],
    currents: Mapping[str, Phasors],
    far_currents: Mapping[str, Phasors],
    rate: float,
    on_other_clocks: Collection[str],
) -> list[LineFit]:
    """The best fit for each current that has one, with no channel taken twice."""
    fits = []
    with np.errstate(all="ignore"):
        for (current, flow), (neighbor, far) in itertools.product(currents.items(), neighbors.items()):
            others = [name for name in far_currents if name != current]
            ratios = np.array([flow / local, far / local, *(far_currents[name] / far for name in others)])
            for i, u, *js in _block_means(ratios, np.array([local, far]), rate):
                tried = [(name, _fit(i, u, sign * j)) for name, j in zip(others, js, strict=True) for sign in (1, -1)]
                tried.append(("", _fit(i, u) or (_fit_with_clock_error(i, u) if neighbor in on_other_clocks else None)))
                fits += [replace(fit, neighbor=neighbor, current=current, far_current=j) for j, fit in tried if fit]
    chosen, used = [], set[str]()
    for fit in sorted(
        fits, key=lambda fit: (not fit.turn, fit.doubts[1] / fit.values[1] + fit.doubts[2] + 10 * fit.left)
    ):
        if used.isdisjoint((fit.neighbor, fit.current)):
            chosen.append(fit)
            used |= {fit.neighbor, fit.current, fit.far_current}
    return chosen


def _block_means(ratios: Phasors, voltages: Phasors, rate: float) -> Iterator[Phasors]:
    """Means over blocks of rows: wherever all is live, and then only before the first event, which may be a fault."""
    levels = np.array([each / (live_magnitude(each) or math.nan) for each in np.abs(voltages)])
    flow = np.abs(ratios[0])
    rows = np.flatnonzero((np.abs(levels - 1) < 0.3).all(axis=0) & (flow > 0.02 * (live_magnitude(flow) or math.nan)))
    moved = np.flatnonzero((np.abs(levels[:, rows] - levels[:, rows[:1]]) > 0.02).any(axis=0))
    for own in (rows, *(rows[: int(0.9 * at)] for at in moved[:1])):
        size = max(min(round(_BLOCK_S * rate), len(own) // _FEWEST_BLOCKS), 1)
        if (count := len(own) // size) >= _FEWEST_BLOCKS:
            yield ratios[:, own[: count * size].reshape(count, size)[:: math.ceil(count / _MOST_BLOCKS)]].mean(axis=2)


def _fit(i: Phasors, u: Phasors, j: Phasors | None = None) -> LineFit | None:
    """To I/V, W/V and, if there is one, the far current over W. None unless it is surely a line."""
    keep = np.abs(i) + np.abs(u) + np.abs(0 if j is None else j) < 1e9
    for _ in range(3):  # a block with an edge in it fits no steady state
        if keep.sum() < _FEWEST_BLOCKS - 2:
            return None
        misses = np.abs(_solve(i, u, j, keep)[1])
        keep &= misses <= 5 * np.median(misses[keep]) + 1e-9
    values, residual, scatter = _solve(i, u, j, keep)
    # Noise in the voltages pulls the fit aside, so it is made again with more of it, and with each error of a VT.
    noise = np.random.default_rng(0).normal(size=(len(u), 2)) @ [2, 2j] * (_noise(u[keep]) + 1e-7)
    shifts = [_solve(i, each, j, keep)[0] - values for each in (u + noise, u * (1 + _SENSOR), u * (1 + 1j * _SENSOR))]
    doubts = np.linalg.norm([*shifts, scatter], axis=0)
    sign = np.sign(values[1])
    r, x, b = sign * values
    miss, size = (math.sqrt(np.mean(np.abs(each[keep]) ** 2)) for each in (residual, i))
    explained = miss < _LEFT * size and (j is not None or miss < 0.1 * np.std(i[keep]) + 3 * _noise(residual[keep]))
    physical = -2 * doubts[0] < r < 10 * x and b > -2 * doubts[2] and b * x < 0.5
    return (
        LineFit(sign * values, doubts, miss / size, sign < 0)
        if explained and physical and doubts[1] < _DOUBT * x
        else None
    )


def _solve(i: Phasors, u: Phasors, j: Phasors | None, keep: NDArray[np.bool_]) -> tuple[Reals, Phasors, Reals]:
    """By least squares: r, x and b; the residual of each block; and the scatter that it implies."""
    drops, flows = (1 - u, i) if j is None else (np.concatenate((1 - u, 1 - 1 / u)), np.concatenate((i, j)))
    design, rows = np.column_stack((drops, 1j * drops, np.full(len(drops), 0.5j))), np.resize(keep, len(drops))
    inverse = np.linalg.pinv(np.vstack((design[rows].real, design[rows].imag)))
    solution = inverse @ np.concatenate((flows[rows].real, flows[rows].imag))
    residual, z = flows - design @ solution, 1 / (solution[0] + 1j * solution[1])
    # Residuals that are no noise go together, so only a few blocks count as independent.
    scatter = np.linalg.norm(inverse, axis=1) * np.linalg.norm(residual[rows]) / math.sqrt(2 * _FEWEST_BLOCKS)
    of_z = math.hypot(*scatter[:2]) * abs(z) ** 2
    return np.array([z.real, z.imag, solution[2]]), residual[: len(i)], np.array([of_z, of_z, scatter[2]])


def _fit_with_clock_error(i: Phasors, u: Phasors) -> LineFit | None:
    """A fit with the far voltage turned. I/V = A - B W/V then holds, and A less the charging is B but for that turn."""
    if not np.isfinite(i + u).all():
        return None
    own, mutual = np.linalg.lstsq(np.column_stack((np.ones(len(i)), -u)), i, rcond=None)[0]
    series = complex(own.real, math.copysign(math.sqrt(max(abs(mutual) ** 2 - own.real**2, 0)), own.imag))
    turn = float(np.angle(mutual * series.conjugate()))
    fit = _fit(i, u * np.exp(1j * turn)) if abs(turn) > LEAST_TURN else None
    return fit and replace(fit, turn=turn)


def _noise(values: Phasors) -> float:
    """The standard deviation of each part, by second differences."""
    return float(np.median(np.abs(np.diff(values, 2)))) / (1.177 * math.sqrt(6))
