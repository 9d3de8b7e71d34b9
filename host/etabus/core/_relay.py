"""The core's relay elements on estimates that the core did not make."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, Estimates, InputError, Reals, Status

from ._arrays import DECISIONS, OUTPUTS, decision_columns, lost_frames
from ._c import ffi, lib
from ._design import element_settings, error_text

_ESTIMATE = "etabus_estimate_f32"
BLIND_S: float = lib.ETABUS_BLIND_MS / 1000
_LARGEST = 1e30  # within float32


def with_decisions(bus: Bus, rate: float, estimates: Estimates, voltage: Reals) -> Estimates:
    """`estimates`, at `rate` a second, with what the bus's elements make of them. `voltage` is a magnitude a row."""
    return Relay(bus, rate).decide(estimates, voltage) if bus.elements else estimates


class Relay:
    """The elements of a bus, on estimates that come at `rate` a second. It goes on from one call to the next."""

    def __init__(self, bus: Bus, rate: float) -> None:
        settings = element_settings(bus)
        config = ffi.new("etabus_config *", {"nominal_hz": bus.nominal_hz, "rate": rate})
        coefficients, relay = ffi.new("etabus_relay_coefficients_f32 *"), ffi.new("etabus_relay_f32 *")
        error = lib.etabus_relay_design_f32(coefficients, config, ffi.new("etabus_element[]", settings), len(settings))
        if error := error or lib.etabus_relay_init_f32(relay, coefficients):
            raise InputError(f"cannot set up the relay elements: {error_text(error)}")
        self._relay, self._coefficients = relay, coefficients  # the first points to the second
        self._names, self._rate = bus.element_names, rate

    def decide(self, estimates: Estimates, voltage: Reals) -> Estimates:
        """As `with_decisions`."""
        rows, lost = _rows(estimates, voltage), lost_frames(estimates.t, self._rate)
        held = rows.copy()
        held["status"] = Status.SETTLING
        masks = np.zeros((len(rows), ffi.sizeof("etabus_decision") // 4), np.uint32)
        given, absent = (ffi.from_buffer(f"{_ESTIMATE}[]", each) for each in (rows, held))
        decided = ffi.from_buffer("etabus_decision[]", masks)
        for row in range(len(rows)):
            for _ in range(0 if lost is None else lost[row]):
                lib.etabus_relay_step_f32(self._relay, absent + row - 1, decided + row)
            lib.etabus_relay_step_f32(self._relay, given + row, decided + row)

        return replace(
            estimates, extras={**estimates.extras, **decision_columns(masks[:, : len(DECISIONS)], self._names)}
        )


def _rows(estimates: Estimates, voltage: Reals) -> NDArray[Any]:
    """An array of the C struct."""
    offsets = {name: ffi.offsetof(_ESTIMATE, name) for name in (*OUTPUTS, "status", "voltage")}
    layout: Any = {
        "names": list(offsets),
        "formats": [*["f4"] * len(OUTPUTS), "u4", "c8"],
        "offsets": list(offsets.values()),
        "itemsize": ffi.sizeof(_ESTIMATE),
    }
    rows: NDArray[Any] = np.zeros(len(estimates.t), layout)
    for name in OUTPUTS:
        rows[name] = getattr(estimates, name).clip(-_LARGEST, _LARGEST)
    rows["status"], rows["voltage"] = estimates.status, voltage.clip(0, _LARGEST)
    return rows
