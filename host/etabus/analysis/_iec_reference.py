"""The reference estimator in the annex of IEC/IEEE 60255-118-1, whose filter also turns samples into phasors."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import PHASE_ROTATIONS, Bus, Estimates, InputError, Phasors, Reals, Record, Samples, Status, suggest
from etabus.core import ROWS_A_CYCLE

REFERENCE_METHOD = "reference"

_LEAST_SAMPLES_A_CYCLE = 8
_LEAST_VOLTAGE = 1e-3  # per unit: below it there is no angle to speak of
_M_FILTERS = {50.0: (7.75, 142), 60.0: (8.19, 164)}  # Ffr in Hz, and the order at 16 samples a cycle
_POSITIVE = PHASE_ROTATIONS / 3

_WINDOW_CYCLES = 2


def reference_estimates(bus: Bus, samples: Samples, pmu_class: str = "P") -> Estimates:
    """The annex's model on the bus's own voltage, in double precision.

    Its rows have the same `t` as those of the core, four a cycle, and use no later sample. `t_stamp` is the centre of
    the window. The model knows nothing of jumps and holds nothing: a row is flagged only if its window reaches before
    the start or over a missing sample (`settling`), or has no voltage (`low_voltage`), and then it reads nominal.
    """
    f0, cycle = bus.nominal_hz, _samples_a_cycle(samples.rate, bus.nominal_hz)
    weights = _weights(pmu_class, f0, cycle)
    phases = _voltage(bus, samples)
    count, span = len(phases), len(weights) + 2  # the differences take one more sample on each side
    newest = row_samples(bus, samples)

    missing = np.asarray(~np.isfinite(phases).all(axis=1))
    vector = np.where(missing[:, None], 0, phases) @ (_POSITIVE if phases.shape[1] == 3 else np.ones(1, complex))
    turned = math.sqrt(2) * vector * np.resize(np.exp(-2j * np.pi * np.arange(cycle) / cycle), count)
    before, phasor, after = _filtered(turned, weights, newest)
    missed = np.concatenate(([0], np.cumsum(missing)))
    whole = (newest >= span - 1) & (missed[newest + 1] == missed[np.maximum(newest + 1 - span, 0)])
    live = np.abs([before, phasor, after]).min(axis=0) >= _LEAST_VOLTAGE

    good = whole & live
    first, second = np.zeros((2, len(newest)), complex)
    first[good], second[good] = np.log(phasor[good] / before[good]), np.log(after[good] / phasor[good])
    eta = (first + second) * samples.rate / 2
    offset_hz = eta.imag / math.tau
    if pmu_class == "P":  # the triangle's droop; the formula is for small offsets, and has a pole at 0.62 f0
        phasor = phasor / np.sin(np.pi / 2 * (1 + 1.625 * offset_hz.clip(-f0 / 4, f0 / 4) / f0))
    return Estimates(
        t=samples.t[newest],
        rho=eta.real,
        omega=eta.imag,
        frequency_hz=f0 + offset_hz,
        rocof_hz_s=(second - first).imag * samples.rate**2 / math.tau,
        status=np.select([~whole, ~live], [Status.SETTLING, Status.LOW_VOLTAGE]).astype(np.uint8),
        t_stamp=samples.t[newest] - (span // 2) / samples.rate,
        phasor=phasor,
    )


def as_phasors(bus: Bus, record: Record | Samples, longest_s: float = math.inf) -> tuple[Bus, Record]:
    """Samples through the standard's P-class filter, with the bus that states its window; phasors as they are.

    Each row is timed at the centre of its window. Only the first `longest_s` of samples are taken.
    """
    if isinstance(record, Record):
        return bus, record
    f0, taken = bus.nominal_hz, slice(np.searchsorted(record.t, record.t[0] + longest_s))
    samples = replace(record, t=record.t[taken], channels={k: v[taken] for k, v in record.channels.items()})
    newest = row_samples(bus, samples)
    channels: dict[str, NDArray[Any]] = {name: samples.channels[name][newest] for name in bus.breaker_names}
    for name in bus.phasor_names:
        rows = reference_estimates(Bus(nominal_hz=f0, voltage=name), samples)
        channels[name] = np.where(rows.status == Status.SETTLING, math.nan, np.asarray(rows.phasor))
    phasors = Record(t=samples.t[newest] - _WINDOW_CYCLES / 2 / f0, rate=ROWS_A_CYCLE * f0, channels=channels)
    return replace(bus, window_s=_WINDOW_CYCLES / f0), phasors


def row_samples(bus: Bus, samples: Samples) -> NDArray[np.int_]:
    """The place of the newest sample in each row: the first at or after each quarter of a cycle."""
    cycle = round(samples.rate / bus.nominal_hz)
    return -(-np.arange((len(samples.t) - 1) * ROWS_A_CYCLE // cycle + 1) * cycle // ROWS_A_CYCLE)


def _samples_a_cycle(rate: float, nominal_hz: float) -> int:
    cycle = rate / nominal_hz
    if not (_LEAST_SAMPLES_A_CYCLE <= cycle < math.inf and math.isclose(cycle, round(cycle), rel_tol=1e-6)):
        raise InputError(
            f"the reference estimator needs a whole number of samples a cycle, from {_LEAST_SAMPLES_A_CYCLE}, "
            f"not {cycle:g}"
        )
    return round(cycle)


def _voltage(bus: Bus, samples: Samples) -> Reals:
    if bus.voltage not in samples.channels:
        raise InputError(f"the samples have no channel '{bus.voltage}'; {suggest(bus.voltage, samples.channels)}")
    phases = np.asarray(samples.channels[bus.voltage], np.float64)
    if phases.shape not in ((len(samples.t), 3), (len(samples.t), 1)) or not len(phases):
        raise InputError(
            f"the channel '{bus.voltage}' has shape {phases.shape}; it needs three phases, or one, at each time"
        )
    return phases


def _weights(pmu_class: str, nominal_hz: float, cycle: int) -> Reals:
    """The low-pass filter, with a gain of 1. The M filter keeps its length in seconds at any sample rate."""
    if pmu_class == "P":
        weights = 1 - np.abs(np.arange(1 - cycle, cycle)) / cycle
    elif pmu_class != "M":
        raise InputError(f"the class '{pmu_class}' is not known; choose P or M")
    elif nominal_hz not in _M_FILTERS:
        raise InputError(f"the reference estimator has an M class for 50 and 60 Hz, not for {nominal_hz:g}")
    else:
        reference_hz, order = _M_FILTERS[nominal_hz]
        half = round(order / 2 * cycle / 16)
        weights = np.hamming(2 * half + 1) * np.sinc(4 * reference_hz * np.arange(-half, half + 1) / cycle / nominal_hz)
    return np.asarray(weights / weights.sum())


def _filtered(values: Phasors, weights: Reals, newest: NDArray[np.int_]) -> Phasors:
    """The filter's output for the windows that end two, one and no samples before each of `newest`."""
    span = len(weights) + 2
    taps = np.array([np.pad(weights, (lag, 2 - lag)) for lag in range(3)]).T
    out = np.empty((len(newest), 3), complex)
    step = 2**17 // span + 1  # rows whose windows are copied at once
    for part, result in ((values.real, out.real), (values.imag, out.imag)):
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(part, (span - 1, 0)), span)
        for start in range(0, len(newest), step):
            result[start : start + step] = windows[newest[start : start + step]] @ taps
    return out.T
