"""The tests that no element picks up or stays blind when the voltage jumps or sags at a steady frequency."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from etabus.analysis import Operation, unmeasured
from etabus.common import Element, Estimates
from etabus.core import BLIND_S

from ._bench import Bench
from ._relay_plan import SIDES, Measured, Plan, Quantity, Shot, onsets, thinned
from ._signals import Disturbed

_Factors = tuple[complex, complex, complex]

_SETTING_HZ, _SETTING_HZ_S = 0.5, 1.0
_OFFSETS_HZ = (0, 0.2, -0.2)  # taken in turn from one point on the wave to the next
_JUMPS_DEG = (1, 5, 10, 20, 50, 90, 180)
_ONE_PHASE_JUMP_DEG = 60
_LEVELS = (0, 0.1, 0.4, 0.7, 0.9, 1.2)  # pu
_SAG_JUMP_DEG = -20
_JUMP_S, _SAG_S, _AFTER_S = 0.5, 0.1, 0.5

_PICKUPS = Quantity("pickups", "false pick-ups", "a shot", 0)
_ERROR = Quantity("fe", "trusted FE", "mHz", None)
_BLIND = Quantity("blind", "unmeasured", "ms", 1e3 * BLIND_S)


@dataclass(frozen=True, kw_only=True)
class _Disturbance(Shot):
    true_hz: float

    def measure(self, bench: Bench, estimates: Estimates, operated: Sequence[Operation]) -> Iterator[Measured]:
        """An estimator that trusts nothing would be stable, so its time without a measurement is judged too."""
        for operation in operated:
            count = sum(end is None or end > bench.lead_s for _, end in operation.pickups)
            yield Measured(operation.element.kind, _PICKUPS, count)
        errors = np.abs(estimates.frequency_hz - self.true_hz)[estimates.trusted & (estimates.t >= bench.lead_s)]
        yield Measured("", _ERROR, 1e3 * float(np.where(np.isnan(errors), np.inf, errors).max(initial=0)))
        starts, ends = unmeasured(estimates, operated[0].blocks)
        yield Measured("", _BLIND, 1e3 * float((ends - starts)[ends > bench.lead_s].max(initial=0)))


def jumps(bench: Bench) -> Plan:
    cases: dict[str, _Factors] = {}
    for side in (-1, 1):
        for degrees in thinned(bench, _JUMPS_DEG):
            cases[f"{side * degrees:+g}°"] = (_rotation(side * degrees),) * 3
        cases[f"phase a, {side * _ONE_PHASE_JUMP_DEG:+g}°"] = (_rotation(side * _ONE_PHASE_JUMP_DEG), 1, 1)
    description = (
        f"All phases jump by {_JUMPS_DEG[0]} to {_JUMPS_DEG[-1]}°, or one by {_ONE_PHASE_JUMP_DEG}°, either way, and "
        f"jump back {_JUMP_S:g} s later"
    )
    return _plan(bench, description, cases, _JUMP_S)


def sags(bench: Bench) -> Plan:
    cases: dict[str, _Factors] = {}
    for level in thinned(bench, _LEVELS):
        # A fault between b and c shrinks the voltage between them, and leaves phase a.
        phase_b = complex(-1, -math.sqrt(3) * level) / 2 * _rotation(120)
        cases[f"all to {level:g} pu"] = (level,) * 3
        cases[f"all to {level:g} pu, {_SAG_JUMP_DEG}°"] = (level * _rotation(_SAG_JUMP_DEG),) * 3
        cases[f"phase a to {level:g} pu"] = (level, 1, 1)
        cases[f"b - c to {level:g} pu"] = (1, phase_b, phase_b.conjugate())
    description = (
        f"For {_SAG_S:g} s, one, two or three phases go to {_LEVELS[0]} to {_LEVELS[-1]} pu, and three also with a "
        f"jump of {_SAG_JUMP_DEG}°"
    )
    return _plan(bench, description, cases, _SAG_S)


def _plan(bench: Bench, description: str, cases: Mapping[str, _Factors], length_s: float) -> Plan:
    elements = [Element(kind=kind, pickup=bench.nominal_hz + side * _SETTING_HZ) for kind, side in SIDES.items()]
    shots = tuple(
        _Disturbance(
            signal=Disturbed(bench.nominal_hz, offset_hz, onset, onset + length_s, factors),
            end_s=onset + length_s + _AFTER_S,
            where=where,
            true_hz=bench.nominal_hz + offset_hz,
        )
        for where, factors in cases.items()
        for onset, offset_hz in zip(onsets(bench), itertools.cycle(_OFFSETS_HZ))
    )
    description += f". The settings are nominal ± {_SETTING_HZ:g} Hz and {_SETTING_HZ_S:g} Hz/s, with no delay"
    return Plan(description, (*elements, Element(kind="81R", pickup=_SETTING_HZ_S)), shots)


def _rotation(degrees: float) -> complex:
    return cmath.rect(1, math.radians(degrees))
