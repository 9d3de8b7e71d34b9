"""Live estimates, served as a PMU."""

from __future__ import annotations

from fractions import Fraction

from etabus.common import Bus, Channel
from etabus.core import PmuEncoder

from ._address import Address
from ._loop import Loop
from ._run import Batch
from ._server import Server

_HEADER = "etabus: FREQ, DFREQ and RHO (1/s) are the complex frequency of the bus. The digital word is its status."


class Publisher:
    """A sink that sends the bus's voltage "V" and total current "I" as they came, with the estimate of that instant.

    The trips of the bus's relay elements are the digital word's inputs.
    """

    def __init__(self, loop: Loop, address: Address, bus: Bus, station: str, idcode: int) -> None:
        self._scales = {name: bus.channels.get(name, Channel()).scale for name in (bus.voltage, bus.current) if name}
        self._elements = bus.element_names[: PmuEncoder.MOST_INPUTS]
        self._facts = station, idcode, bus.nominal_hz
        self._window_s = bus.window_s
        self._rate: Fraction | None = None
        self._encoder = self._encoder_at(1)  # for its checks: the rate is not yet known
        self.server = Server(loop, address, idcode, _HEADER)

    def __call__(self, batch: Batch) -> None:
        if batch.rate != self._rate:
            self._rate, self._encoder = batch.rate, self._encoder_at(float(batch.rate))
            self.server.set_up(self._encoder)
        if not self.server.listeners:
            return
        found = batch.estimates
        phasors = [(batch.record.channels[name].tolist(), abs(scale)) for name, scale in self._scales.items()]
        columns = (found.frequency_hz, found.rocof_hz_s, found.rho, found.status)
        frames = []
        for k, (row, *values) in enumerate(zip(batch.rows, *(column.tolist() for column in columns), strict=True)):
            frequency_hz, rocof_hz_s, rho, status = values
            tripped = found.extras["trip"][k].split("|") if self._elements else ()
            trips = [name in tripped for name in self._elements]
            sent = [column[k] / scale for column, scale in phasors]
            frame = self._encoder.data(row.tick, sent, frequency_hz, rocof_hz_s, rho, status, trips, synced=row.synced)
            frames.append(frame)
        self.server.publish(frames)

    def _encoder_at(self, rate: float) -> PmuEncoder:
        currents = ["I"][: len(self._scales) - 1]
        return PmuEncoder(*self._facts, rate, ["V"], currents, self._elements, window_s=self._window_s)
