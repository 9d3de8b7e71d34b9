"""A line's r, x and b from the voltages at its two ends and its current."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etabus.common import Phasors, Reals

from .._clocks import LEAST_TURN
from .._level import live_magnitude

_BLOCK_S, _FEWEST_BLOCKS, _MOST_BLOCKS = 0.1, 12, 500
_SENSOR = 1e-3  # the error in ratio, and in radians, that a good VT may have against another
_LEFT = 0.015  # of the current, that a fit may leave unexplained
_DOUBT = 0.2  # of x: a fit that is less sure tells nothing
_MOST_TOGETHER = 4  # neighbors behind one current


@dataclass(frozen=True)
class Line:
    """`values` are r, x and b in per unit, and `doubts` how far noise and the sensors may have moved each."""

    neighbor: str
    current: str
    values: Reals
    doubts: Reals


@dataclass(frozen=True)
class Fit:
    """The lines behind one current. It fits only if `reversed`, or with the neighbor advanced by `turn` radians."""

    lines: tuple[Line, ...]
    left: float
    far_current: str | None
    reversed: bool
    turn: float = 0.0

    def note(self, ohms: float | None) -> str:
        scales, units = ((ohms, ohms, 1e6 / ohms), ("ohm", "ohm", "uS")) if ohms else ((1, 1, 1), ("pu",) * 3)
        found = "; ".join(
            f"to {line.neighbor}, "
            + ", ".join(
                f"{key} = {value * scale:.4g} ± {float(f'{doubt * scale:.2g}'):g} {unit}"
                for key, value, doubt, scale, unit in zip("rxb", line.values, line.doubts, scales, units, strict=True)
            )
            for line in self.lines
        )
        how = (
            f"with the far end's {self.far_current}, trusting both clocks"
            if self.far_current
            else "from the changes in its flow"
        )
        sign = ", which is measured towards the bus and so is negated" * self.reversed
        return f"line: {found}. Fitted {how}, to within {100 * self.left:.2g} % of {self.lines[0].current}{sign}"


def fit_lines(
    local: Phasors,
    neighbors: Mapping[str, Phasors],
    currents: Mapping[str, Phasors],
    far_currents: Mapping[str, Phasors],
    rate: float,
    other_clocks: Collection[str],
) -> list[Fit]:
    """The best fit for each current that has one, no neighbor taken twice."""
    fits: list[Fit] = []
    groups = [(name,) for name in neighbors] + [tuple(neighbors)] * (1 < len(neighbors) <= _MOST_TOGETHER)
    with np.errstate(all="ignore"):
        for (name, current), group in itertools.product(currents.items(), groups):
            far = {
                key: each / neighbors[group[0]] for key, each in far_currents.items() if key != name and not group[1:]
            }
            voltages = [local, *(neighbors[each] for each in group)]
            ratios = np.column_stack([current / local, *(each / local for each in voltages[1:]), *far.values()])
            for blocks in _blocks(ratios, voltages, rate):
                i, u, j = (
                    blocks[:, 0],
                    blocks[:, 1 : len(group) + 1],
                    dict(zip(far, blocks[:, len(group) + 1 :].T, strict=True)),
                )
                tried = [_fit(group, name, i, u, key, sign * j[key]) for key in j for sign in (1, -1)]
                tried.append(_fit(group, name, i, u))
                if not (tried[-1] or group[1:]) and group[0] in other_clocks and (turned := _turned(group, name, i, u)):
                    tried = [turned]
                fits += filter(None, tried)
    chosen: list[Fit] = []
    for fit in sorted(
        fits, key=lambda fit: (not fit.turn, max(each.doubts[1] / each.values[1] for each in fit.lines) + 10 * fit.left)
    ):
        used = {
            name for each in chosen for line in each.lines for name in (line.neighbor, line.current, each.far_current)
        }
        if used.isdisjoint(name for line in fit.lines for name in (line.neighbor, line.current)):
            chosen.append(fit)
    return chosen


def _blocks(ratios: Phasors, voltages: Sequence[Phasors], rate: float) -> Iterator[Phasors]:
    """Means over blocks of rows: first wherever all is live, then only before the first event, which may be a fault."""
    levels = np.array([np.abs(each) / (live_magnitude(np.abs(each)) or math.nan) for each in voltages])
    flow = np.abs(ratios[:, 0])
    live = (np.abs(levels - 1) < 0.3).all(axis=0) & (flow > 0.02 * (live_magnitude(flow) or math.nan)) & (flow < 1e9)
    rows = np.flatnonzero(live)
    moved = np.flatnonzero(np.abs(levels[:, rows] - levels[:, rows[:1]]).max(axis=0, initial=0) > 0.02)
    for own in [rows, *(rows[: int(0.9 * at)] for at in moved[:1])]:
        size = max(min(round(_BLOCK_S * rate), len(own) // _FEWEST_BLOCKS), 1)
        if len(own) >= _FEWEST_BLOCKS:
            means = ratios[own[: len(own) // size * size]].reshape(-1, size, ratios.shape[1]).mean(axis=1)
            yield means[:: -(-len(means) // _MOST_BLOCKS)]


def _fit(
    neighbors: Sequence[str], current: str, i: Phasors, u: Phasors, far: str | None = None, j: Phasors | None = None
) -> Fit | None:
    """Of I/V = Σ y (1 - W/V) + jb/2, and with `j` of the same seen from the far end. None unless it is a sure line."""
    keep = np.isfinite(i + u.sum(axis=1) + (0 if j is None else j))
    for _ in range(3):  # blocks with an edge in them fit no steady state
        if keep.sum() < _FEWEST_BLOCKS - 2:
            return None
        misses = np.abs(_solve(i, u, j, keep)[1])
        keep &= misses <= 5 * np.median(misses[keep]) + 1e-9
    values, residual, spread = _solve(i, u, j, keep)
    # Noise in the voltages pulls the fit aside, so it is made again with more of it, and with each sensor's error.
    noise = np.random.default_rng(0).normal(size=(*u.shape, 2)) @ [2, 2j] * [_noise(each[keep]) + 1e-7 for each in u.T]
    errors = [1 + error * column for column in np.eye(len(neighbors)) for error in (_SENSOR, 1j * _SENSOR)]
    shifts = [_solve(i, changed, j, keep)[0] - values for changed in (u + noise, *(u * each for each in errors))]
    doubts = np.sqrt(np.sum(np.square(shifts), axis=0) + spread**2)
    sign = np.sign(values[0, 1])
    r, x, b = (values := sign * values).T
    miss, size = (float(np.sqrt(np.mean(np.abs(each[keep]) ** 2))) for each in (residual, i))
    explained = miss < _LEFT * size and (j is not None or miss < 0.1 * np.std(i[keep]) + 3 * _noise(residual[keep]))
    physical = (r > -2 * doubts[:, 0]) & (r < 10 * x) & (b > -2 * doubts[:, 2]) & (b * x < 0.5)
    if not (explained and (physical & (doubts[:, 1] < _DOUBT * x)).all()):
        return None
    lines = tuple(Line(name, current, values[at], doubts[at]) for at, name in enumerate(neighbors))
    return Fit(lines, miss / size, far, reversed=bool(sign < 0))


def _solve(i: Phasors, u: Phasors, j: Phasors | None, keep: NDArray[np.bool_]) -> tuple[Reals, Phasors, Reals]:
    """A row of r, x and b for each neighbor; the residual of each block; and the scatter that it implies."""
    drops, flows = (1 - u, i) if j is None else (np.vstack((1 - u, 1 - 1 / u)), np.concatenate((i, j)))
    design, rows, count = (
        np.column_stack((drops, 1j * drops, np.full(len(drops), 0.5j))),
        np.resize(keep, len(drops)),
        u.shape[1],
    )
    inverse = np.linalg.pinv(np.vstack((design[rows].real, design[rows].imag)))
    solution = inverse @ np.concatenate((flows[rows].real, flows[rows].imag))
    residual = flows - design @ solution
    z = 1 / (solution[:count] + 1j * solution[count:-1])
    # Residuals that are no noise go together, so only a few blocks count as independent.
    scatter = np.linalg.norm(inverse, axis=1) * np.sqrt(
        np.mean(np.abs(residual[rows]) ** 2) * rows.sum() / _FEWEST_BLOCKS / 2
    )
    dz = np.hypot(scatter[:count], scatter[count:-1]) * np.abs(z) ** 2
    values = np.column_stack((z.real, z.imag, np.full(count, solution[-1] / count)))  # only the sum of the b shows
    return (
        values,
        residual[: len(i)],
        np.column_stack((dz, dz, np.full(count, scatter[-1] + (count > 1) * abs(solution[-1]) / count))),
    )


def _turned(neighbors: Sequence[str], current: str, i: Phasors, u: Phasors) -> Fit | None:
    """A fit with the far voltage turned. I/V = A - B W/V then holds, and A less the charging is B but for that turn."""
    if not np.isfinite(i + u[:, 0]).all():
        return None
    own, mutual = np.linalg.lstsq(np.column_stack((np.ones(len(i)), -u[:, 0])), i, rcond=None)[0]
    series = complex(own.real, math.copysign(math.sqrt(max(abs(mutual) ** 2 - own.real**2, 0)), own.imag))
    turn = float(np.angle(mutual * series.conjugate()))
    fit = _fit(neighbors, current, i, u * np.exp(1j * turn)) if abs(turn) > LEAST_TURN else None
    return fit and Fit(fit.lines, fit.left, None, fit.reversed, turn)


def _noise(values: Phasors) -> float:
    """The standard deviation of each part, by second differences."""
    return float(np.median(np.abs(np.diff(values, 2)))) / (1.177 * math.sqrt(6))
