"""Where an element picks up and drops out, as the true value creeps through its setting and back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from etabus.analysis import Operation
from etabus.common import Element, Estimates

from .._bench import Bench
from ._shots import SIDES, Measured, Plan, Quantity, Shot, some
from ._signals import Program, Stage

_SETTINGS_HZ = (0.2, 1, 3, 10)  # from nominal
_REACH_HZ, _CREEP_HZ_S = 0.02, 0.01
_SETTINGS_HZ_S = (0.5, 1, 2, 5)
_REACH_HZ_S, _CREEP_HZ_S2 = 0.1, 0.1
_FREQUENCY_ERRORS = (Quantity("pickup", "pick-up error", "mHz", 10), Quantity("dropout", "drop-out error", "mHz", 10))
_ROCOF_ERRORS = (Quantity("pickup", "pick-up error", "mHz/s", 60), Quantity("dropout", "drop-out error", "mHz/s", 60))


@dataclass(frozen=True, kw_only=True)
class _Creep(Shot):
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
        true = self.signal.course(np.array(t))
        if element.kind == "81R":
            return abs(float(true.rocof_hz_s)) - element.pickup
        return SIDES[element.kind] * (self.signal.nominal_hz + float(true.offset_hz) - element.pickup)


def pickup(bench: Bench, harmonics: bool) -> Plan:
    elements: list[Element] = []
    shots = []
    for kind, side in SIDES.items():
        for distance in some(bench, _SETTINGS_HZ):
            element = Element(kind=kind, pickup=bench.nominal_hz + side * distance)
            turn_s = bench.lead_s + 2 * _REACH_HZ / _CREEP_HZ_S
            stages = (
                Stage(0, side * (distance - _REACH_HZ)),
                Stage(bench.lead_s, side * (distance - _REACH_HZ), side * _CREEP_HZ_S),
                Stage(turn_s, side * (distance + _REACH_HZ), -side * _CREEP_HZ_S),
            )
            end_s = turn_s + (2 * _REACH_HZ + element.hysteresis) / _CREEP_HZ_S
            signal = Program(bench.nominal_hz, stages, harmonics)
            shots.append(_Creep(signal=signal, end_s=end_s, where=f"{element.pickup:g} Hz", element=len(elements)))
            elements.append(element)
    description = (
        f"The frequency creeps at {1e3 * _CREEP_HZ_S:g} mHz/s from {1e3 * _REACH_HZ:g} mHz short of each setting to as "
        "far past it, and back"
    )
    return Plan(description, tuple(elements), tuple(shots))


def rocof_pickup(bench: Bench, harmonics: bool) -> Plan:
    elements = tuple(Element(kind="81R", pickup=setting) for setting in some(bench, _SETTINGS_HZ_S))
    rising_s = 2 * _REACH_HZ_S / _CREEP_HZ_S2
    turn_s = bench.lead_s + rising_s
    shots = []
    for number, element in enumerate(elements):
        for side in (-1, 1):
            # The frequency passes nominal at the turn, so that it stays as near to it as it can.
            first, last = side * (element.pickup - _REACH_HZ_S), side * (element.pickup + _REACH_HZ_S)
            offset_hz = -side * element.pickup * rising_s
            stages = (
                Stage(0, offset_hz - first * bench.lead_s, first),
                Stage(bench.lead_s, offset_hz, first, side * _CREEP_HZ_S2),
                Stage(turn_s, 0, last, -side * _CREEP_HZ_S2),
            )
            end_s = turn_s + rising_s + element.hysteresis / _CREEP_HZ_S2
            signal = Program(bench.nominal_hz, stages, harmonics)
            shots.append(_Creep(signal=signal, end_s=end_s, where=f"{side * element.pickup:+g} Hz/s", element=number))
    description = (
        f"ROCOF creeps at {_CREEP_HZ_S2:g} Hz/s² from {_REACH_HZ_S:g} Hz/s short of each setting to as far past it, "
        "and back"
    )
    return Plan(description, elements, tuple(shots))
