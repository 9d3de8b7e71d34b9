"""Runs the core and gives its inputs and outputs in its own number format, for test vectors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Columns
from ._c import lib
from ._design import Design
from ._targets import NativeCore


@dataclass(frozen=True, kw_only=True)
class Trace:
    """Values are float32, or in fixed point integers.

    `values` and `valid` have a row for each input and a column for each of the wiring's phasors. A value's parts, real
    and imaginary or a, b and c, are on a third axis. Each of `outputs` is a field of a C result, at the inputs `at`.
    """

    values: NDArray[Any]
    valid: NDArray[np.bool_]
    at: NDArray[np.int64]
    outputs: dict[str, NDArray[Any]]


def trace(design: Design, channels: Mapping[str, NDArray[Any]]) -> Trace:
    """Run the chain afresh, with its breakers closed, on the parts of each phasor or sample as the core rounds them."""
    wiring, fixed = design.wiring, design.configuration.numeric == "fixed"

    def own(values: NDArray[Any], bits: int) -> NDArray[Any]:
        known = np.nan_to_num(values)
        if not fixed:
            return np.asarray(known, np.float32)
        return np.asarray(np.rint(np.ldexp(known, bits)).clip(1 - 2**31, 2**31 - 1), np.int64)

    values, inputs = [], {}
    for name in wiring.phasors:
        bits = lib.ETABUS_Q_CURRENT if name in wiring.currents else lib.ETABUS_Q_VOLTAGE
        values.append(own(channels[name], bits))
        rounded = np.ldexp(values[-1].astype(np.float64), -bits if fixed else 0)
        inputs[name] = np.ascontiguousarray(np.where(np.isnan(channels[name]), np.nan, rounded))
    steps = len(values[0])
    at = design.pace.rows(0, steps)[0] if design.pace else np.arange(steps)
    columns = Columns(design, inputs | {name: np.ones(steps) for name in wiring.breakers}, rows=len(at))
    core = NativeCore(design)
    core.reset()
    core.run(columns, None)

    rho, omega, frequency_hz, rocof_hz_s, uncertainty_hz = columns.values
    outputs = {
        "estimate.rho": own(rho, lib.ETABUS_Q_ETA),
        "estimate.omega": own(omega, lib.ETABUS_Q_ETA),
        "estimate.frequency_hz": own(frequency_hz, lib.ETABUS_Q_FREQUENCY),
        "estimate.rocof_hz_s": own(rocof_hz_s, lib.ETABUS_Q_ROCOF),
        "estimate.uncertainty_hz": own(uncertainty_hz, lib.ETABUS_Q_FREQUENCY),
        "estimate.status": columns.status,
    }
    if columns.phasor is not None:
        outputs["phasor.re"] = own(columns.phasor.real, lib.ETABUS_Q_VOLTAGE)
        outputs["phasor.im"] = own(columns.phasor.imag, lib.ETABUS_Q_VOLTAGE)
    if columns.decisions is not None:
        masks = zip(("picked_up", "tripped", "blocked"), columns.decisions.T, strict=True)
        outputs |= {f"decision.{name}": mask for name, mask in masks}
    if columns.gamma is not None:
        for part, gamma in zip("pq", columns.gamma.T, strict=True):
            outputs[f"gamma.gamma_{part}"] = own(gamma, lib.ETABUS_Q_EXPONENT)
            outputs[f"gamma.{part}_known"] = np.isfinite(gamma).astype(np.uint8)
    if columns.rotor_hz is not None:
        outputs["emf.frequency_hz"] = own(columns.rotor_hz, lib.ETABUS_Q_FREQUENCY)
        outputs["emf.status"] = columns.rotor_status
    valid = np.array([~np.isnan(inputs[name]).any(axis=1) for name in wiring.phasors]).T
    return Trace(values=np.stack(values, axis=1), valid=valid, at=at, outputs=outputs)
