"""The core's encoder of IEEE C37.118 frames."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

from etabus.common import InputError

from ._c import ffi, lib

_ROOM = 2048
_NAME_SIZE = 16
_LONGEST_P_CYCLES = 3  # of a P-class filter


class PmuEncoder:
    """The frames of a PMU that sends `voltages`, then `currents`, with an estimate and the named digital `inputs`.

    `window_s` is the length of the filter that made the phasors, which only CFG-3 tells.
    """

    MOST_INPUTS: int = lib.ETABUS_C37118_MAX_INPUTS

    def __init__(
        self,
        station: str,
        idcode: int,
        nominal_hz: float,
        rate: float,
        voltages: Sequence[str],
        currents: Sequence[str] = (),
        inputs: Sequence[str] = (),
        *,
        window_s: float = 0.0,
    ) -> None:
        names = (*voltages, *currents)
        for right, cause in (
            (nominal_hz in (50, 60), f"a nominal frequency of 50 or 60 Hz, not {nominal_hz:g}"),
            (1 <= rate < 2**15 and rate == int(rate), f"a whole number of frames a second, not {rate:g}"),
            (0 <= idcode < 0xFFFF, f"an id from 0 to 65534, not {idcode}"),
            (0 <= window_s <= 1000, f"a window from 0 to 1000 s, not {window_s:g}"),
            (len(names) <= lib.ETABUS_C37118_MAX_PHASORS, f"at most {lib.ETABUS_C37118_MAX_PHASORS} phasors"),
            (len(inputs) <= self.MOST_INPUTS, f"at most {self.MOST_INPUTS} digital inputs"),
            (
                0 < len(station) <= _NAME_SIZE and station.isascii() and station.isprintable(),
                f"a station name of 1 to {_NAME_SIZE} ASCII characters, not '{station}'",
            ),
        ):
            if not right:
                raise InputError(f"a PMU needs {cause}")
        self.id, self._rate = idcode, int(rate)
        self._texts = {name: ffi.new("char[]", name.encode("ascii", "replace")) for name in (station, *names, *inputs)}
        channels = [(self._texts[name], 1, k >= len(voltages)) for k, name in enumerate(names)]
        self._channels = ffi.new("etabus_c37118_channel[]", channels)
        self._inputs = ffi.new("char *[]", [self._texts[name] for name in inputs])
        facts = (self._texts[station], idcode, int(nominal_hz), self._rate, 0)
        self._pmu = ffi.new("etabus_c37118_pmu *", (*facts, self._channels, len(names), self._inputs, len(inputs)))
        filtering = (window_s * nominal_hz > _LONGEST_P_CYCLES, round(window_s * 1e6), round(window_s * 1e6 / 2))
        self._filter = ffi.new("etabus_c37118_filter *", filtering)
        self._out = ffi.new("uint8_t[]", _ROOM)

    def config(self, second: int) -> bytes:
        """CFG-2, stamped `second` seconds after 1970."""
        instant = ffi.new("etabus_c37118_instant *", (second,))
        return self._frame(lib.etabus_c37118_config(self._pmu, instant, self._out, _ROOM))

    def config3(self, second: int) -> bytes:
        """CFG-3, likewise."""
        instant = ffi.new("etabus_c37118_instant *", (second,))
        return self._frame(lib.etabus_c37118_config3(self._pmu, self._filter, instant, self._out, _ROOM))

    def data(
        self,
        tick: int,
        phasors: Sequence[complex],
        frequency_hz: float,
        rocof_hz_s: float,
        rho: float,
        status: int = 0,
        inputs: Sequence[bool] = (),
        *,
        synced: bool = True,
    ) -> bytes:
        """The data frame `tick` frames after 1970. The phasors are in volts and amperes, and NaN where missing."""
        if len(phasors) != self._pmu.phasor_count:
            raise InputError(f"this PMU sends {self._pmu.phasor_count} phasors, not {len(phasors)}")
        second, frame = divmod(tick, self._rate)
        instant = ffi.new("etabus_c37118_instant *", (second % 2**32, round(frame * 1e6 / self._rate)))
        instant.missing = sum(cmath.isnan(phasor) << k for k, phasor in enumerate(phasors))
        instant.stat = 0 if synced else lib.ETABUS_C37118_SYNC_LOST
        instant.inputs = sum(bool(state) << k for k, state in enumerate(inputs))
        values = ffi.new("etabus_complex_f32[]", [(phasor.real, phasor.imag) for phasor in phasors])
        fields = {"rho": rho, "frequency_hz": frequency_hz, "rocof_hz_s": rocof_hz_s, "status": status}
        estimate = ffi.new("etabus_estimate_f32 *", fields)
        return self._frame(lib.etabus_c37118_data_f32(self._pmu, instant, values, estimate, self._out, _ROOM))

    def _frame(self, size: int) -> bytes:
        return bytes(ffi.buffer(self._out, size))
