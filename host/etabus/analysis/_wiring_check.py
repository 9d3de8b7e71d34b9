"""Notices the usual mistakes in wiring and describing a bus, from its record.

Some show in one channel. The others are named from how the currents miss the row of the admittance matrix. A mistake
is there from the first row on, which tells it from a line that trips or a sensor that fails. Each usual one is undone
in turn, to see which makes the row fit.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Branch, Bus, Phasors, Reals, Record
from etabus.records import live_magnitude

_PASSBAND_HZ = 5  # from nominal
_FIRST_STEPS, _FADING_PER_S = 8, 0.1
_LOW_PHASES = (0.3, 0.7)  # pu of positive sequence: a third with two phases lost, and two thirds with one

_Channels = Mapping[str, Phasors]

_FIRST_ROWS = 32
_SENSORS = 0.015  # pu of voltage that ratio and phase errors may leave
_LINE_DATA = 0.1  # the share of a branch's current that wrong line data may leave
_GAIN, _SURE_GAIN = 3, 30  # by which undoing a mistake must shrink a residual past those errors, and within them
_JITTER = 15  # of an angle over its magnitude's: about 1 for noise, and 57 for degrees that were read as radians

_TRIED_FACTORS: Reals = np.geomspace(3, 1e4, 1000)[:, None]
_ONES = np.ones_like(_TRIED_FACTORS)
_MOST_RESIDUAL = 0.05  # the share of the current that the best factor may leave

_CHECKED_ROWS, _FEWEST_ROWS = 2000, 4
_NORMAL_LEVELS = (0.7, 1.35)  # pu
_PMU_RATES = {50.0: (25, 50, 100), 60.0: (12, 15, 30, 60, 120)}  # that IEEE C37.118.1 has for one system alone
_USUAL_FACTORS = {
    math.sqrt(3): "a value between lines for one to neutral, or the reverse",
    math.sqrt(2): "a peak for an RMS value, or the reverse",
    1000: "kilo for one, or the reverse",
}


def check_wiring(bus: Bus, record: Record) -> list[str]:
    """One line for each mistake that the record shows, and none if it shows none."""
    with np.errstate(all="ignore"):
        notes = list(_wrong_levels(bus, record))
        if not notes:  # with a voltage that far out, the row would say nothing more
            for current in dict.fromkeys(filter(None, (branch.current or bus.current for branch in bus.branches))):
                notes += _RowCheck(bus, record, current).diagnosis()
        return [f"wiring: {note}" for note in dict.fromkeys((*_wrong_nominal(bus, record), *notes))]


def _wrong_levels(bus: Bus, record: Record) -> Iterator[str]:
    """Voltages that are never near 1 pu, though they are neither a dead line's noise nor shrunk by a filter."""
    for name in bus.voltage_names:
        sizes = np.abs(record.channels[name])
        size = live_magnitude(sizes) or math.nan
        near = np.count_nonzero((sizes > _NORMAL_LEVELS[0]) & (sizes < _NORMAL_LEVELS[1]))
        turns = _step_ratios(record, name)
        steady = _median(np.abs(np.abs(turns) - 1)) < 0.05
        if near < _FEWEST_ROWS and steady and _median(np.abs(np.angle(turns))) * record.rate < math.tau * _PASSBAND_HZ:
            found = f"{name} is at {size:.4g} pu and never near 1"
            if _LOW_PHASES[0] < size < _LOW_PHASES[1]:
                cause = " (as with one phase lost)" if abs(size - 2 / 3) < 0.025 else _likely_cause(size)
                yield f"a low phase or a wrong scale: {found}{cause}; check its phases, its unit and its scale"
            else:
                yield f"wrong scale: {found}{_likely_cause(size)}; check its unit and its scale"


def _wrong_nominal(bus: Bus, record: Record) -> Iterator[str]:
    if bus.nominal_hz not in _PMU_RATES:
        return
    other = 110 - bus.nominal_hz
    turns = _step_ratios(record, bus.voltage)
    hz = bus.nominal_hz + np.angle(turns) * record.rate / math.tau
    # A line that is switched off rings down at a frequency of its own, and a machine may run down through any.
    first = hz[np.abs(np.abs(hz - 55) - 5) < 1][:_FIRST_STEPS]
    fading = _median(np.log(np.abs(turns))) * record.rate < -_FADING_PER_S
    window = [bus.window_s > 0 and abs((bus.window_s * f + 0.5) % 1 - 0.5) < 0.02 for f in (bus.nominal_hz, other)]
    if _median(np.abs(hz - other)) < 1 and _median(np.abs(first - other)) < 1 and not fading:
        evidence = f"{bus.voltage} runs at {_median(hz):.2f} Hz"
    elif bus.window_s and record.rate in _PMU_RATES[other] and window != [True, False]:
        evidence = f"PMUs report {record.rate:g} times a second at {other:g} Hz"
    elif window == [False, True] and record.rate % other == 0 and record.rate % bus.nominal_hz:
        evidence = f"the rate and the window are whole cycles of {other:g} Hz"
    else:
        return
    yield f"wrong nominal frequency? It is set to {bus.nominal_hz:g} Hz, but {evidence}"


@dataclass(frozen=True)
class _Guess:
    """A mistake, and the channels as they would be without it. One that fits by chance more easily costs more."""

    note: str
    mended: _Channels
    cost: float = 1


class _RowCheck:
    """One measured current against the branches that carry it, on some of the rows in which the bus is live."""

    def __init__(self, bus: Bus, record: Record, current: str) -> None:
        self._bus, self._record, self._current = bus, record, current
        branches = [branch for branch in bus.branches if (branch.current or bus.current) == current]
        self._voltages = tuple(dict.fromkeys((bus.voltage, *(branch.neighbor for branch in branches))))
        names = (*self._voltages, current)
        states = [record.channels[each.closed] if each.closed else np.ones(len(record.t)) for each in branches]
        usable = (np.abs(record.channels[bus.voltage]) > _NORMAL_LEVELS[0]) & (sum(states) > 0)
        for name in names:
            usable &= np.abs(record.channels[name]) < 1e30
        rows = np.flatnonzero(usable)
        rows = np.concatenate((rows[:_FIRST_ROWS], rows[_FIRST_ROWS :: len(rows) // _CHECKED_ROWS + 1]))
        self._channels = {name: np.asarray(record.channels[name][rows], np.complex128) for name in names}
        self._lines, self._states = branches, [np.asarray(state[rows], np.float64) for state in states]
        self._branches: list[tuple[str, NDArray[Any], NDArray[Any]]] = []
        for branch, state in zip(branches, states, strict=True):
            own, mutual = branch.admittances()
            self._branches.append((branch.neighbor, own * state[rows], mutual * state[rows]))
        self._strength: Reals = np.abs([mutual for _, _, mutual in self._branches]).sum(axis=0)

    def diagnosis(self) -> list[str]:
        """The likeliest mistake, if there seems to be one."""
        if len(self._strength) < _FEWEST_ROWS:
            return []
        if self._fits(self._channels) or self._fits(self._channels, rows=None):
            return self._within_errors()
        if names := [name for name in self._channels if self._jitter(name) > _JITTER]:
            return [f"degrees read as radians: the angle of {', '.join(names)} moves far more than its magnitude"]
        guesses = (*self._exact_guesses(), *self._phase_guesses(), *self._fitted_guesses())
        good = [guess for guess in guesses if self._fits(self._mended(guess)) and self._gain(guess) > _GAIN]
        if good:
            return [max(good, key=lambda guess: self._gain(guess) / guess.cost).note]
        local, far = self._channels[self._bus.voltage], [self._channels[each.neighbor] for each in self._lines]
        first = slice(_FIRST_ROWS)
        states, current = [state[first] for state in self._states], self._channels[self._current][first]
        if factor := _reactance_factor(self._lines, states, local[first], [each[first] for each in far], current):
            unit = "percent" if abs(factor / 100 - 1) < _LINE_DATA else "ohms"
            return [
                f"wrong impedances: the row fits with the reactances {float(f'{factor:.2g}'):g} times smaller, "
                f"as if typed in {unit}; r, x and b are per unit, and r_ohm, x_ohm and b_us take a [base]"
            ]
        across = (
            np.abs(np.angle(-mutual * neighbor / (own * local)))[state > 0]
            for (own, mutual), neighbor, state in zip(
                map(_series_admittances, self._lines), far, self._states, strict=True
            )
        )
        if any(_median(each) > math.pi / 3 for each in across):
            return ["degrees read as radians, or phases mixed up: the angle across a branch is past 60°"]
        return [
            f"{self._current} misses the row from the start, by {self._offset(self._channels):.2g} pu of voltage; "
            "check that every branch is listed, with its data, and that each channel is the right one"
        ]

    def _within_errors(self) -> list[str]:
        """A residual that sensors and line data could leave takes stronger evidence to be blamed on a mistake."""
        noise = 4 * (self._bus.noise or 0) * (1 + 1 / self._strength[0])
        if self._offset(self._channels) > max(noise, _SENSORS / 10):
            best = max(self._exact_guesses(), key=self._gain)
            still = all(self._jitter(name) < 1 / _JITTER for name in self._voltages)
            if self._gain(best) > (1 if still and best.note.startswith("radians") else _SURE_GAIN):
                return [best.note]
        return self._from_changes()

    def _flows(self, channels: _Channels) -> Phasors:
        """Each branch's current by its voltages."""
        local = channels[self._bus.voltage]
        return np.array([own * local + mutual * channels[neighbor] for neighbor, own, mutual in self._branches])

    def _residual(self, channels: _Channels) -> Phasors:
        """As the voltage that would make it."""
        return np.asarray((channels[self._current] - self._flows(channels).sum(axis=0)) / self._strength)

    def _offset(self, channels: _Channels) -> float:
        """The residual of the first rows, without most of its noise."""
        turned = (self._residual(channels) / np.exp(1j * np.angle(channels[self._bus.voltage])))[:_FIRST_ROWS]
        return math.hypot(_median(turned.real), _median(turned.imag))

    def _fits(self, channels: _Channels, rows: int | None = _FIRST_ROWS) -> bool:
        noise = 4 * (self._bus.noise or 0) * (1 + 1 / self._strength)
        allowed = _SENSORS + noise + _LINE_DATA * np.abs(self._flows(channels)).sum(axis=0) / self._strength
        return bool(np.mean((np.abs(self._residual(channels)) <= allowed)[:rows]) > 0.5)

    def _mended(self, guess: _Guess) -> _Channels:
        return {**self._channels, **guess.mended}

    def _gain(self, guess: _Guess) -> float:
        """How many times smaller the residual of the first rows is without the mistake."""
        return self._offset(self._channels) / (self._offset(self._mended(guess)) + 1e-9)

    def _exact_guesses(self) -> Iterator[_Guess]:
        yield self._current_guess(-1)
        yield from (self._current_guess(math.sqrt(3) ** power, cost=4) for power in (1, -1))
        for names in (*((name,) for name in self._channels), self._voltages, tuple(self._channels)):
            angles = {name: np.angle(self._channels[name], deg=True) for name in names}
            if all(np.abs(each[:_FIRST_ROWS]).max() < 1.01 * math.tau for each in angles.values()):
                note = f"radians read as degrees: the row fits with the angle of {', '.join(names)} in radians"
                yield _Guess(note, {name: np.abs(self._channels[name]) * np.exp(1j * angles[name]) for name in names})

    def _phase_guesses(self) -> Iterator[_Guess]:
        voltage, current = self._bus.voltage, self._current
        note = f"voltage and current swapped: the row fits with {current} as the voltage and {voltage} as the current"
        yield _Guess(note, {voltage: self._channels[current], current: self._channels[voltage]})
        for name in self._voltages:
            note = f"reversed voltage: the row fits with {name} negated; give it a negative scale"
            yield _Guess(note, {name: -self._channels[name]})
        for name, values in self._channels.items():
            for turn in (120, -120):
                note = f"wrong phase: the row fits with {name} turned by {turn}°; check which phase it is"
                yield _Guess(note, {name: values * cmath.rect(1, math.radians(turn))}, cost=2)

    def _fitted_guesses(self) -> Iterator[_Guess]:
        current, flow = self._channels[self._current], self._flows(self._channels).sum(axis=0)
        if abs(factor := _median((current / flow).real[:_FIRST_ROWS])) > 0:
            yield self._current_guess(factor, cost=4)
        for name in self._voltages:
            values = self._channels[name]
            share = flow - self._flows({**self._channels, name: 0 * values}).sum(axis=0)
            factor = _median((share / (current - flow + share)).real[:_FIRST_ROWS])
            size = _median(np.abs(values[:_FIRST_ROWS]))
            if factor > 0 and abs(factor - 1) > 0.1 and abs(size / factor - 1) < abs(size - 1):
                note = f"wrong scale: {name} is {factor:.3g} times what the row gives; check its unit and its scale"
                yield _Guess(note, {name: values / factor}, cost=4)

    def _current_guess(self, factor: float, cost: float = 1) -> _Guess:
        name, nominal = self._current, self._bus.nominal_hz
        size = f"{abs(factor):.3g} times what the voltages give{_likely_cause(abs(factor))}"
        if factor < 0:
            note = f"reversed current: {name} flows into this bus, not out of it; give it a negative scale"
            note += f"; it is also {size}" * (not 0.8 < -factor < 1.25)
        elif nominal in _PMU_RATES and abs(factor * (110 - nominal) / nominal - 1) < 0.04:
            note = f"wrong scale or nominal frequency: {name} is {size}, as it would be at {110 - nominal:g} Hz"
        else:
            note = f"wrong scale: {name} is {size}; check its unit, its scale and the branches' impedances"
        return _Guess(note, {name: self._channels[name] / factor}, cost)

    def _from_changes(self) -> list[str]:
        """A current as small as the sensors' errors shows its scale when it changes, as those errors are constant."""
        local = self._channels[self._bus.voltage]
        current, flows = (
            (ratio := each / local) - ratio.mean(axis=-1, keepdims=True)
            for each in (self._channels[self._current], self._flows(self._channels))
        )
        flow = flows.sum(axis=0)
        factor = np.vdot(flow, current) / np.vdot(flow, flow)
        left = np.linalg.norm(current - factor.real * flow) / np.linalg.norm(current)
        doubt = _LINE_DATA * np.linalg.norm(flows, axis=1).sum() / np.linalg.norm(flow) + left
        if len(flow) > _FIRST_ROWS and left < 0.3 and abs(factor.real - 1) > doubt:
            guess = self._current_guess(float(factor.real))
            if self._gain(guess) > 1:
                return [guess.note]
        return []

    def _jitter(self, name: str) -> float:
        """Third differences hold little but noise, which is about the same in an angle and in a magnitude."""
        third = np.diff(np.log(_step_ratios(self._record, name)), 2)
        of_angle, of_size = (_median(np.abs(part)) for part in (third.imag, third.real))
        return of_angle / of_size if of_size > 1e-6 else math.nan


def _reactance_factor(
    branches: Sequence[Branch], states: Sequence[Reals], local: Phasors, far: Sequence[Phasors], current: Phasors
) -> float | None:
    """The one factor that the reactances are too large by, if the row fits without it."""
    best, factor = _MOST_RESIDUAL, None
    # The resistances may share the mistake. The charging may be right, or in percent, siemens or microsiemens.
    for of_r, of_b in itertools.product(
        (_ONES, 1 / _TRIED_FACTORS), (_ONES, 1 / _TRIED_FACTORS, _TRIED_FACTORS, 1e-6 * _TRIED_FACTORS)
    ):
        flow = np.zeros((len(_TRIED_FACTORS), len(local)), np.complex128)
        for branch, state, neighbor in zip(branches, states, far, strict=True):
            own, mutual = _series_admittances(branch)
            stronger = complex(branch.r, branch.x) / (branch.r * of_r + 1j * branch.x / _TRIED_FACTORS)
            shunt = branch.admittances()[0] - own
            flow += state * (stronger * (own * local + mutual * neighbor) + of_b * shunt * local)
        left = np.abs(((flow - current) / local).mean(axis=1)) / np.abs(current / local).mean()
        if left.min() < best:
            best, factor = left.min(), float(_TRIED_FACTORS[left.argmin(), 0])
    return factor


def _series_admittances(branch: Branch) -> tuple[complex, complex]:
    """A branch's own and mutual admittance without its charging."""
    return replace(branch, b=0.0).admittances()


def _step_ratios(record: Record, name: str) -> Phasors:
    """The ratio of each of a channel's early values to the one before; NaN across a gap."""
    values = np.asarray(record.channels[name][: 50 * _CHECKED_ROWS], np.complex128)
    steps = np.rint(np.diff(record.t[: len(values)]) * record.rate)
    return np.where(steps == 1, values[1:] / values[:-1], np.nan)


def _median(values: Reals) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= _FEWEST_ROWS else math.nan


def _likely_cause(factor: float) -> str:
    for known, cause in _USUAL_FACTORS.items():
        if abs(abs(math.log(factor)) - math.log(known)) < 0.07:
            return f" (such as {cause})"
    return ""
