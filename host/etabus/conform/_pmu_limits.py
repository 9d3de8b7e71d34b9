"""The ranges and limits of each class, for one frame a nominal cycle. docs/conformance.md gives their sources."""

from __future__ import annotations

from dataclasses import dataclass

Errors = tuple[float, float | None, float | None]  # TVE in %, FE in Hz and RFE in Hz/s; None where there is no limit


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Times are in nominal cycles. A step's response lasts while an error is over its limit in `frequency`."""

    range_hz: float
    least_size: float
    harmonic_size: float
    fastest_modulation_hz: float
    frequency: Errors
    magnitude: Errors = (1, None, None)
    harmonics: Errors
    out_of_band: Errors | None
    modulation: Errors
    ramp: Errors
    ramp_exclusion: float
    response: tuple[float, float, float]
    delay: float = 0.25
    overshoot_percent: float
    latency: float
    latency_confirmed: bool


LIMITS = {
    "P": Limits(
        range_hz=2,
        least_size=0.8,
        harmonic_size=0.01,
        fastest_modulation_hz=2,
        frequency=(1, 0.005, 0.4),
        harmonics=(1, 0.005, 0.4),
        out_of_band=None,
        modulation=(3, 0.06, 2.3),
        ramp=(1, 0.01, 0.4),
        ramp_exclusion=2,
        response=(2, 4.5, 6),
        overshoot_percent=5,
        latency=2,
        latency_confirmed=True,
    ),
    "M": Limits(
        range_hz=5,
        least_size=0.1,
        harmonic_size=0.1,
        fastest_modulation_hz=5,
        frequency=(1, 0.005, 0.1),
        harmonics=(1, 0.025, None),
        out_of_band=(1.3, 0.01, None),
        modulation=(3, 0.3, 14),
        ramp=(1, 0.01, 0.2),
        ramp_exclusion=7,
        response=(7, 14, 14),
        overshoot_percent=10,
        latency=7,
        latency_confirmed=False,
    ),
}
