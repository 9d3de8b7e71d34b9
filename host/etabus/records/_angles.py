"""Degrees or radians: what an angle's values show, and whether its heading can be believed."""

from __future__ import annotations

import math

import numpy as np

from etabus.common import Reals

_RADIANS, _DEGREES = 1.001 * math.tau, 360.1  # as far as a wrapped angle reaches
_FEWEST_ROWS = 20
_LAG_S, _LEAST_HZ = 0.2, 2e-3


def evident_unit(angles: Reals, magnitudes: Reals) -> str | None:
    """Angles show their unit by where they wrap; or by starting further out than radians do, unless unwrapped ones."""
    known = angles[np.abs(angles) < 1e9]
    if not known.size:
        return None
    reach, jumps = np.abs(known).max(), np.abs(np.diff(known))
    if reach <= _RADIANS:
        return "rad" if (np.abs(jumps - math.tau) < 0.1 * math.tau).any() else None
    if reach <= _DEGREES and (jumps > 300).any():
        return "deg"
    # A phasor's noise is as large across it as along it, so it is 57 times that in degrees.
    with np.errstate(all="ignore"):
        noise = _noise(angles) / _noise(np.log(np.abs(magnitudes)))
    in_range = known.min() >= -180.1 and known.max() <= (_DEGREES if known.min() >= 0 else 180.1)
    if reach <= _DEGREES and abs(known[0]) > _RADIANS and not 0.3 < noise < 3 and (in_range or 15 < noise < 1e3):
        return "deg"
    return None


def unit_by_frequency(angles: Reals, offset_hz: Reals, rate: float) -> str | None:
    """The unit in which the angle turns as fast as the record's own frequency says."""
    lag = max(round(_LAG_S * rate), 1)
    cycles = np.cumsum(np.nan_to_num(offset_hz)) / rate
    turned = cycles[lag:] - cycles[:-lag]
    off_nominal = (np.abs(turned) > _LEAST_HZ * lag / rate) & (np.abs(turned) < 0.4)  # with more, it wraps each time
    with np.errstate(invalid="ignore"):
        per_cycle = (angles[lag:] - angles[:-lag])[off_nominal] / turned[off_nominal]
    for unit, turn in (("deg", 360), ("rad", math.tau)):
        if np.count_nonzero(np.abs(per_cycle / turn - 1) < 0.3) > max(len(per_cycle) / 2, _FEWEST_ROWS):
            return unit
    return None


def contradiction(angles: Reals, unit: str, by_frequency: str | None, mapped: bool) -> str | None:
    """How the values deny the `unit` that they are given in. It is `mapped` if a bus file gives it."""
    angles = angles[np.abs(angles) < 1e9]
    reach = np.abs(angles).max(initial=0)
    given, other = ("degrees", "radians") if unit == "deg" else ("radians", "degrees")
    if by_frequency not in (None, unit):
        return f"is given in {given}, but turns with the frequency column as {other} do; name it as {other}"
    if (reach <= _RADIANS and _wraps(angles, math.tau)) if unit == "deg" else _wraps(angles, 360) and reach > _RADIANS:
        return f"is given in {given}, but wraps by {'2π' if unit == 'deg' else 360} as {other} do; name it as {other}"
    if unit == "rad" and not (mapped or by_frequency) and reach <= _DEGREES and np.abs(angles[:1]).sum() > _RADIANS:
        return (
            f"is given in radians, but starts at {angles[0]:.6g} as degrees would; name it as degrees, "
            "or, for unwrapped radians, give it as rad under [channels] in a bus file"
        )
    return None


def _noise(values: Reals) -> np.float64:
    third = np.abs(np.diff(values, 3))
    third = third[np.isfinite(third)]
    return np.float64(np.median(third) if len(third) >= _FEWEST_ROWS else math.nan)


def _wraps(angles: Reals, turn: float) -> bool:
    """Whether they leap by one turn, from one end of its range to the other, and go on as they went before."""
    low, high = (0, turn) if angles.min(initial=0) >= 0 else (-turn / 2, turn / 2)
    if len(angles) < 3 or angles.min() < 1.001 * low or angles.max() > 1.001 * high:
        return False
    steps = np.diff(angles)
    unwrapped = (steps + turn / 2) % turn - turn / 2
    smooth = np.abs(np.diff(unwrapped)) < turn / 300
    return bool(((np.abs(steps[1:]) > turn / 2) & smooth).any())
