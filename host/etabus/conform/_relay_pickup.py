"""The tests of a relay element's pick-up and drop-out: at what value they come, and after what time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from etabus.analysis import Operation
from etabus.common import Element, Estimates

from ._bench import Bench
from ._relay_plan import SIDES, Measured, Plan, Quantity, Shot, onsets, thinned
from ._signals import FrequencyProfile, Segment

_PICKUPS_HZ = (0.2, 1, 3, 10)  # from nominal
_REACH_HZ, _CREEP_HZ_S = 0.02, 0.01
_PICKUPS_HZ_S = (0.5, 1, 2, 5)
_REACH_HZ_S, _CREEP_HZ_S2 = 0.1, 0.1
_FREQUENCY_ERRORS = (Quantity("pickup", "pick-up error", "mHz", 10), Quantity("dropout", "drop-out error", "mHz", 10))
_ROCOF_ERRORS = (Quantity("pickup", "pick-up error", "mHz/s", 60), Quantity("dropout", "drop-out error", "mHz/s", 60))

_DELAY_S = 0.2
_HOLD_S = 0.7  # beyond the setting, and again after the return
_SETTING_HZ = 1.0  # from nominal
_NARROW_HZ = 0.02  # the smallest sudden change is from this far short of the setting to as far past it
_PAST_HZ = (_NARROW_HZ, 0.2, 0.5, 2)
_SLOPES_HZ_S = (0.5, 1, 2, 5, 20)
_SLOPE_PAST_HZ = 0.5
_SETTING_HZ_S = 1.0
_ROCOFS_HZ_S = (1.2, 2, 5, 10)


@dataclass(frozen=True, kw_only=True)
class _SlowRamp(Shot):
    element: int

    def measure(self, bench: Bench, estimates: Estimates, operated: Sequence[Operation]) -> Iterator[Measured]:
        """At the first pick-up and the last drop-out, so that chatter counts as error. So does the element's lag."""
        operation = operated[self.element]
        element = operation.element
        spells = [(start, end) for start, end in operation.pickups if end is None or end > bench.lead_s]
        times = (spells[0][0], spells[-1][1]) if spells else (None, None)
        quantities = _ROCOF_ERRORS if element.kind == "81R" else _FREQUENCY_ERRORS
        for quantity, t, level in zip(quantities, times, (0, -element.hysteresis), strict=True):
            error = math.inf if t is None or t <= bench.lead_s else 1e3 * abs(self._excess(element, t) - level)
            yield Measured(element.kind, quantity, error)

    def _excess(self, element: Element, t: float) -> float:
        """How far the true value is past the setting."""
        true = self.signal.fundamental(np.array(t))
        if element.kind == "81R":
            return abs(float(true.rocof_hz_s)) - element.pickup
        return SIDES[element.kind] * (self.signal.nominal_hz + float(true.offset_hz) - element.pickup)


def pickup(bench: Bench, harmonics: bool) -> Plan:
    elements: list[Element] = []
    shots = []
    for kind, side in SIDES.items():
        for distance in thinned(bench, _PICKUPS_HZ):
            element = Element(kind=kind, pickup=bench.nominal_hz + side * distance)
            turn_s = bench.lead_s + 2 * _REACH_HZ / _CREEP_HZ_S
            segments = (
                Segment(0, side * (distance - _REACH_HZ)),
                Segment(bench.lead_s, side * (distance - _REACH_HZ), side * _CREEP_HZ_S),
                Segment(turn_s, side * (distance + _REACH_HZ), -side * _CREEP_HZ_S),
            )
            end_s = turn_s + (2 * _REACH_HZ + element.hysteresis) / _CREEP_HZ_S
            signal = FrequencyProfile(bench.nominal_hz, segments, harmonics)
            shots.append(_SlowRamp(signal=signal, end_s=end_s, where=f"{element.pickup:g} Hz", element=len(elements)))
            elements.append(element)
    description = (
        f"The frequency creeps at {1e3 * _CREEP_HZ_S:g} mHz/s from {1e3 * _REACH_HZ:g} mHz short of each setting to as "
        "far past it, and back"
    )
    return Plan(description, tuple(elements), tuple(shots))


def rocof_pickup(bench: Bench, harmonics: bool) -> Plan:
    elements = tuple(Element(kind="81R", pickup=setting) for setting in thinned(bench, _PICKUPS_HZ_S))
    rising_s = 2 * _REACH_HZ_S / _CREEP_HZ_S2
    turn_s = bench.lead_s + rising_s
    shots = []
    for number, element in enumerate(elements):
        for side in (-1, 1):
            # The frequency passes nominal at the turn, so that it stays as near to it as it can.
            first, last = side * (element.pickup - _REACH_HZ_S), side * (element.pickup + _REACH_HZ_S)
            offset_hz = -side * element.pickup * rising_s
            segments = (
                Segment(0, offset_hz - first * bench.lead_s, first),
                Segment(bench.lead_s, offset_hz, first, side * _CREEP_HZ_S2),
                Segment(turn_s, 0, last, -side * _CREEP_HZ_S2),
            )
            end_s = turn_s + rising_s + element.hysteresis / _CREEP_HZ_S2
            signal = FrequencyProfile(bench.nominal_hz, segments, harmonics)
            shots.append(
                _SlowRamp(signal=signal, end_s=end_s, where=f"{side * element.pickup:+g} Hz/s", element=number)
            )
    description = (
        f"ROCOF creeps at {_CREEP_HZ_S2:g} Hz/s² from {_REACH_HZ_S:g} Hz/s short of each setting to as far past it, "
        "and back"
    )
    return Plan(description, elements, tuple(shots))


def _time_limits(start_ms: float, reset_ms: float) -> tuple[Quantity, ...]:
    return (
        Quantity("start", "start time", "ms", start_ms),
        Quantity("operate", "operate time", "ms", start_ms + 1e3 * _DELAY_S),
        Quantity("reset", "reset time", "ms", reset_ms),
    )


@dataclass(frozen=True, kw_only=True)
class _Excursion(Shot):
    """The true value passes the setting at `passes_s`, and the drop-out level on its way back at `returns_s`."""

    element: int
    passes_s: float
    returns_s: float
    quantities: tuple[Quantity, ...]

    def measure(self, bench: Bench, estimates: Estimates, operated: Sequence[Operation]) -> Iterator[Measured]:
        """To the first pick-up, the first trip and the last drop-out. What was on before the change has no time."""
        operation = operated[self.element]
        pickups, trips = (
            [(start, end) for start, end in spells if end is None or end > bench.lead_s]
            for spells in (operation.pickups, operation.trips)
        )
        times = (
            pickups[0][0] if pickups else None,
            trips[0][0] if trips else None,
            pickups[-1][1] if pickups else None,
        )
        filter_s = bench.filter.delay_s if bench.filter else 0
        causes = (self.passes_s, self.passes_s, self.returns_s)
        for quantity, t, cause in zip(self.quantities, times, causes, strict=True):
            ms = math.inf if t is None or t < bench.lead_s - filter_s else 1e3 * (t + filter_s - cause)
            yield Measured(operation.element.kind, quantity, ms)


def _frequency_elements(bench: Bench) -> tuple[Element, ...]:
    return tuple(
        Element(kind=kind, pickup=bench.nominal_hz + side * _SETTING_HZ, delay_s=_DELAY_S)
        for kind, side in SIDES.items()
    )


def sudden(bench: Bench, harmonics: bool) -> Plan:
    elements = _frequency_elements(bench)
    shots = []
    for (number, element), past, onset in itertools.product(
        enumerate(elements), thinned(bench, _PAST_HZ), onsets(bench)
    ):
        side = math.copysign(1, element.pickup - bench.nominal_hz)
        before, after = (_SETTING_HZ - past, _SETTING_HZ - past - element.hysteresis) if past == _NARROW_HZ else (0, 0)
        segments = (
            Segment(0, side * before),
            Segment(onset, side * (_SETTING_HZ + past)),
            Segment(onset + _HOLD_S, side * after),
        )
        shots.append(
            _Excursion(
                signal=FrequencyProfile(bench.nominal_hz, segments, harmonics),
                end_s=onset + 2 * _HOLD_S,
                where=f"{bench.nominal_hz + side * before:g} to {element.pickup + side * past:g} Hz",
                element=number,
                passes_s=onset,
                returns_s=onset + _HOLD_S,
                quantities=_time_limits(start_ms=100, reset_ms=150),
            )
        )
    description = (
        f"The frequency steps, with no jump of phase, up to {_PAST_HZ[-1]:g} Hz past a setting "
        f"{_SETTING_HZ:g} Hz from nominal, and back. The delay is {_DELAY_S:g} s"
    )
    return Plan(description, elements, tuple(shots))


def slope(bench: Bench, harmonics: bool) -> Plan:
    elements = _frequency_elements(bench)
    furthest = _SETTING_HZ + _SLOPE_PAST_HZ
    shots = []
    for (number, element), hz_s, onset in itertools.product(
        enumerate(elements), thinned(bench, _SLOPES_HZ_S), onsets(bench)
    ):
        side = math.copysign(1, element.pickup - bench.nominal_hz)
        back_s = onset + furthest / hz_s + _HOLD_S
        returns_s = back_s + (_SLOPE_PAST_HZ + element.hysteresis) / hz_s
        segments = (
            Segment(0, 0),
            Segment(onset, 0, side * hz_s),
            Segment(back_s - _HOLD_S, side * furthest),
            Segment(back_s, side * furthest, -side * hz_s),
            Segment(back_s + furthest / hz_s, 0),
        )
        shots.append(
            _Excursion(
                signal=FrequencyProfile(bench.nominal_hz, segments, harmonics),
                end_s=returns_s + _HOLD_S,
                where=f"{side * hz_s:+g} Hz/s",
                element=number,
                passes_s=onset + _SETTING_HZ / hz_s,
                returns_s=returns_s,
                quantities=_time_limits(start_ms=70, reset_ms=150),
            )
        )
    description = (
        f"The frequency leaves nominal at {_SLOPES_HZ_S[0]:g} to {_SLOPES_HZ_S[-1]:g} Hz/s, passes a setting "
        f"{_SETTING_HZ:g} Hz away, and comes back. Times count from the crossings. The delay is {_DELAY_S:g} s"
    )
    return Plan(description, elements, tuple(shots))


def rocof(bench: Bench, harmonics: bool) -> Plan:
    slopes = [side * hz_s for side in (-1, 1) for hz_s in thinned(bench, _ROCOFS_HZ_S)]
    shots = tuple(
        _Excursion(
            signal=FrequencyProfile(
                bench.nominal_hz,
                (Segment(0, 0), Segment(onset, 0, hz_s), Segment(onset + _HOLD_S, hz_s * _HOLD_S)),
                harmonics,
            ),
            end_s=onset + 2 * _HOLD_S,
            where=f"{hz_s:+g} Hz/s",
            element=0,
            passes_s=onset,
            returns_s=onset + _HOLD_S,
            quantities=_time_limits(start_ms=220, reset_ms=220),
        )
        for hz_s, onset in itertools.product(slopes, onsets(bench))
    )
    description = (
        f"A slope of {_ROCOFS_HZ_S[0]:g} to {_ROCOFS_HZ_S[-1]:g} Hz/s, of either sign, lasts {_HOLD_S:g} s. "
        f"The setting is {_SETTING_HZ_S:g} Hz/s, and the delay {_DELAY_S:g} s"
    )
    return Plan(description, (Element(kind="81R", pickup=_SETTING_HZ_S, delay_s=_DELAY_S),), shots)
