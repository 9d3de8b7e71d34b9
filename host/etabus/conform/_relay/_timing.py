"""How long an element takes to start, to operate and to reset."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from etabus.analysis import Operation
from etabus.common import Element, Estimates

from .._bench import Bench
from ._shots import SIDES, Measured, Plan, Quantity, Shot, onsets, some
from ._signals import Program, Stage

_DELAY_S = 0.2
_HOLD_S = 0.7  # beyond the setting, and again after the return
_SETTING_HZ = 1.0  # from nominal
_NARROW_HZ = 0.02  # the smallest sudden change is from this far short of the setting to as far past it
_PAST_HZ = (_NARROW_HZ, 0.2, 0.5, 2)
_SLOPES_HZ_S = (0.5, 1, 2, 5, 20)
_SLOPE_PAST_HZ = 0.5
_SETTING_HZ_S = 1.0
_ROCOFS_HZ_S = (1.2, 2, 5, 10)


def _limits(start_ms: float, reset_ms: float) -> tuple[Quantity, ...]:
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
    for (number, element), past, onset in itertools.product(enumerate(elements), some(bench, _PAST_HZ), onsets(bench)):
        side = math.copysign(1, element.pickup - bench.nominal_hz)
        before, after = (_SETTING_HZ - past, _SETTING_HZ - past - element.hysteresis) if past == _NARROW_HZ else (0, 0)
        stages = (
            Stage(0, side * before),
            Stage(onset, side * (_SETTING_HZ + past)),
            Stage(onset + _HOLD_S, side * after),
        )
        shots.append(
            _Excursion(
                signal=Program(bench.nominal_hz, stages, harmonics),
                end_s=onset + 2 * _HOLD_S,
                where=f"{bench.nominal_hz + side * before:g} to {element.pickup + side * past:g} Hz",
                element=number,
                passes_s=onset,
                returns_s=onset + _HOLD_S,
                quantities=_limits(start_ms=100, reset_ms=150),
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
        enumerate(elements), some(bench, _SLOPES_HZ_S), onsets(bench)
    ):
        side = math.copysign(1, element.pickup - bench.nominal_hz)
        back_s = onset + furthest / hz_s + _HOLD_S
        returns_s = back_s + (_SLOPE_PAST_HZ + element.hysteresis) / hz_s
        stages = (
            Stage(0, 0),
            Stage(onset, 0, side * hz_s),
            Stage(back_s - _HOLD_S, side * furthest),
            Stage(back_s, side * furthest, -side * hz_s),
            Stage(back_s + furthest / hz_s, 0),
        )
        shots.append(
            _Excursion(
                signal=Program(bench.nominal_hz, stages, harmonics),
                end_s=returns_s + _HOLD_S,
                where=f"{side * hz_s:+g} Hz/s",
                element=number,
                passes_s=onset + _SETTING_HZ / hz_s,
                returns_s=returns_s,
                quantities=_limits(start_ms=70, reset_ms=150),
            )
        )
    description = (
        f"The frequency leaves nominal at {_SLOPES_HZ_S[0]:g} to {_SLOPES_HZ_S[-1]:g} Hz/s, passes a setting "
        f"{_SETTING_HZ:g} Hz away, and comes back. Times count from the crossings. The delay is {_DELAY_S:g} s"
    )
    return Plan(description, elements, tuple(shots))


def rocof(bench: Bench, harmonics: bool) -> Plan:
    slopes = [side * hz_s for side in (-1, 1) for hz_s in some(bench, _ROCOFS_HZ_S)]
    shots = tuple(
        _Excursion(
            signal=Program(
                bench.nominal_hz,
                (Stage(0, 0), Stage(onset, 0, hz_s), Stage(onset + _HOLD_S, hz_s * _HOLD_S)),
                harmonics,
            ),
            end_s=onset + 2 * _HOLD_S,
            where=f"{hz_s:+g} Hz/s",
            element=0,
            passes_s=onset,
            returns_s=onset + _HOLD_S,
            quantities=_limits(start_ms=220, reset_ms=220),
        )
        for hz_s, onset in itertools.product(slopes, onsets(bench))
    )
    description = (
        f"A slope of {_ROCOFS_HZ_S[0]:g} to {_ROCOFS_HZ_S[-1]:g} Hz/s, of either sign, lasts {_HOLD_S:g} s. "
        f"The setting is {_SETTING_HZ_S:g} Hz/s, and the delay {_DELAY_S:g} s"
    )
    return Plan(description, (Element(kind="81R", pickup=_SETTING_HZ_S, delay_s=_DELAY_S),), shots)
