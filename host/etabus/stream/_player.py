"""A simulated grid, played in real time as one PMU a bus."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from etabus.common import Bus, InputError, Pmu, Record, Truth
from etabus.core import PmuEncoder
from etabus.signals import Chain, measure

from ._server import Server
from ._sockets import Address, Loop

_MOST_BUSES = 100  # of a larger grid, only the bus and its neighbors play: each PMU takes open files
_LEAD_IN_S = 0.25  # from the first request for data, for the client to reach the other PMUs
_MOST_BEHIND_S = 2.0  # after a longer pause, frames are lost and not made up for


@dataclass(frozen=True, kw_only=True, eq=False)
class _Pmu:
    """What the instruments at one bus record. FREQ, DFREQ and RHO are the truth."""

    encoder: PmuEncoder
    server: Server
    phasors: list[list[complex]]
    breakers: list[list[float]]
    truth: list[list[float]]

    def frame(self, tick: int, row: int) -> bytes:
        frequency_hz, rocof_hz_s, rho = (column[row] for column in self.truth)
        closed = [column[row] == 1 for column in self.breakers]
        return self.encoder.data(
            tick, [column[row] for column in self.phasors], frequency_hz, rocof_hz_s, rho, 0, closed
        )


class Player:
    """Bus 8 is the station "BUS8", with the channels "V8" and "I8" in per unit. Its id is its place among the buses.

    The PMUs listen on the ports from that of `address` on, or with port 0 on any that are free. `bus` describes the
    bus `at` with its PMUs. Play begins when a client first asks for data, with the stamps of this machine's clock, and
    goes round again at the end if `repeat`. `advance` is its task.
    """

    def __init__(
        self,
        loop: Loop,
        scenario: str | Path,
        address: Address,
        *,
        at: int | None = None,
        rate: float = 240.0,
        chain: Chain | None = None,
        repeat: bool = False,
    ) -> None:
        from etabus.grid import load_scenario, simulate  # slow to import

        chain, loaded = chain or Chain(), load_scenario(scenario)
        every = chain.oversampling(rate)
        at = loaded.measured_bus(at)
        PmuEncoder("BUS", 1, loaded.nominal_hz, rate, ())  # its checks, before the wait
        run = simulate(loaded, rate * every)
        bus, record = measure(*run.at(at)[:2], chain, rate)
        needed = [at, *(int(branch.neighbor[1:]) for branch in bus.branches)]
        playing = run.buses if len(run.buses) <= _MOST_BUSES else sorted(set(needed))
        if address.port + len(playing) > 2**16:
            raise InputError(f"{address}: {len(playing)} PMUs need as many ports from there on")

        self.name, self.rows = f"{loaded.name} at bus {at}", len(record.t)
        self.pmus: dict[int, Pmu] = {}
        self._rate, self._repeat = int(rate), repeat
        self._pmus: list[_Pmu] = []
        for place, number in enumerate(playing):
            own, perfect, truth = run.at(number)
            port = address.port and address.port + place
            server = Server(loop, replace(address, port=port), place + 1, f"etabus: {loaded.name} at bus {number}")
            self._pmus.append(
                _instruments(number, place + 1, server, *measure(own, perfect, chain, rate), truth, every)
            )
            self.pmus[number] = Pmu(address=str(server.address), id=place + 1)
        self.bus = replace(_with_stations(bus, at), pmus=tuple(self.pmus[number] for number in dict.fromkeys(needed)))
        self.played = 0  # instants so far
        self._first_tick = 0
        self._start = math.inf  # on the steady clock

    @property
    def done(self) -> bool:
        return not self._repeat and self.played >= self.rows

    def advance(self, now: float) -> float:
        if self._start == math.inf:
            if not any(pmu.server.listeners for pmu in self._pmus):
                return math.inf
            clock = time.time()
            self._first_tick = math.ceil((clock + _LEAD_IN_S) * self._rate)
            self._start = now + self._first_tick / self._rate - clock
        end = math.floor((now - self._start) * self._rate) + 1
        end = end if self._repeat else min(end, self.rows)
        if steps := range(max(self.played, end - math.ceil(_MOST_BEHIND_S * self._rate)), end):
            for pmu in self._pmus:
                if pmu.server.listeners:
                    pmu.server.publish([pmu.frame(self._first_tick + step, step % self.rows) for step in steps])
            self.played = end
        return math.inf if self.done else self._start + self.played / self._rate


def _instruments(number: int, idcode: int, server: Server, bus: Bus, record: Record, truth: Truth, every: int) -> _Pmu:
    currents = [bus.current] if bus.current else []
    breakers = bus.breaker_names[: PmuEncoder.MOST_INPUTS]
    encoder = PmuEncoder(
        f"BUS{number}", idcode, bus.nominal_hz, record.rate, [bus.voltage], currents, breakers, window_s=bus.window_s
    )
    server.set_up(encoder)
    eta = truth.eta[::every]
    frequency_hz = bus.nominal_hz + eta.imag / math.tau
    rocof_hz_s = np.diff(frequency_hz, prepend=frequency_hz[0]) * record.rate
    return _Pmu(
        encoder=encoder,
        server=server,
        phasors=[record.channels[name].tolist() for name in (bus.voltage, *currents)],
        breakers=[record.channels[name].tolist() for name in breakers],
        truth=[frequency_hz.tolist(), rocof_hz_s.tolist(), eta.real.tolist()],
    )


def _with_stations(bus: Bus, at: int) -> Bus:
    """The simulator's names, each behind that of its station."""

    def own(name: str | None) -> str | None:
        return name and f"BUS{at}/{name}"

    branches = [replace(b, neighbor=f"BUS{b.neighbor[1:]}/{b.neighbor}", closed=own(b.closed)) for b in bus.branches]
    return replace(bus, voltage=f"BUS{at}/{bus.voltage}", current=own(bus.current), branches=tuple(branches))
