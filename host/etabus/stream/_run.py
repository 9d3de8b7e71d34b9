"""An estimator on live streams."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from etabus.c37118 import Frame, Row
from etabus.common import Bus, Estimates, Record, Status
from etabus.core import Estimator, RunStopped, judge_noise

from ._feed import Feed
from ._sockets import Address, Loop
from ._subscription import receive_unsolicited

_FEWEST_TO_JUDGE = 40  # rows; and a second of them, if that is more
_BEHIND_S = 1.0  # how far the estimator may fall behind before that is told
_LIVE_PU = (0.09, 4.0)  # the voltages that the core can measure


@dataclass(frozen=True, kw_only=True, eq=False)
class Batch:
    """Some rows, the record that they make, and their estimates. A row's `tick` over `rate` is its time since 1970."""

    rows: Sequence[Row]
    rate: Fraction
    record: Record
    estimates: Estimates


class LiveRun:
    """Subscribes to the PMUs of `bus`, and gives each batch of estimates to the `sinks`. `advance` is its task.

    `make_estimator` takes the bus and the rate, once that is known. If the bus states no noise, the first second is
    held back to judge it from. `tell` gets one-line remarks, and `observe` every frame with the number of its PMU.
    """

    def __init__(
        self,
        loop: Loop,
        bus: Bus,
        make_estimator: Callable[[Bus, float], Estimator] = Estimator,
        sinks: Sequence[Callable[[Batch], None]] = (),
        tell: Callable[[str], None] = lambda _: None,
        observe: Callable[[int, Frame], None] | None = None,
    ) -> None:
        self.bus = bus
        self.feed = Feed(loop, bus, tell, observe)
        self.estimator: Estimator | None = None
        self.latest: Batch | None = None
        self._loop, self._make_estimator, self._sinks, self._tell = loop, make_estimator, sinks, tell
        self._held: list[Row] = []
        self._rate: Fraction | None = None  # of the estimator and of the rows held
        self._origin: Fraction | None = None  # of `t`, in seconds since 1970
        self._last: int | None = None  # the tick that the estimator took last
        self._statuses: Counter[int] = Counter()
        self._lowest_hz, self._highest_hz = math.inf, -math.inf
        self._served_s = 0.0  # the `t` of the last row that was trusted, or on a dead bus
        self._longest_blind_s = 0.0
        self._scale_checked = False
        self._behind_s = 0.0  # infinite once that has been told

    def listen(self, address: Address) -> Address:
        """Also take the frames that the PMUs send to this UDP port."""
        return receive_unsolicited(self._loop, address, self.feed.subscriptions)

    def advance(self, now: float) -> float:
        if rows := self.feed.rows(now):
            self._take(rows)
        return self.feed.due

    def finish(self) -> None:
        """Leave the PMUs, and estimate what has come."""
        self._take(self.feed.close())
        self._estimate()

    def close(self) -> None:
        """Let go of the PMUs and the target, whatever has happened."""
        for subscription in self.feed.subscriptions:
            subscription.close()
        if self.estimator:
            self.estimator.close()

    @property
    def rows(self) -> int:
        return self._statuses.total()

    def summary(self) -> dict[str, Any]:
        """The run so far, ready for JSON."""
        statuses = [(Status(code), count) for code, count in list(self._statuses.items())]
        trusted = sum(count for status, count in statuses if status.trusted)
        return {
            "rate": self.feed.rate and float(self.feed.rate),
            "nominal_hz": self.bus.nominal_hz,
            "noise": self.bus.noise,
            "window_s": self.bus.window_s,
            "wait_s": self.feed.wait_s,
            "rows": (rows := sum(count for _, count in statuses)),
            "trusted_share": trusted / max(rows, 1),
            "longest_blind_s": self._longest_blind_s,
            "frequency_min_hz": self._lowest_hz if trusted else None,
            "frequency_max_hz": self._highest_hz if trusted else None,
            "flags": {str(flag): sum(count for status, count in statuses if flag in status) for flag in Status},
            "pmus": [
                {
                    "address": str(each.address),
                    "id": each.id,
                    "stations": [station.name for station in each.config.stations] if each.config else [],
                    "state": each.state,
                    **self.feed.counts(number),
                }
                for number, each in enumerate(self.feed.subscriptions)
            ],
        }

    def _take(self, rows: list[Row]) -> None:
        if self.feed.rate != self._rate:
            self._estimate()
            if self.estimator:
                self._tell(f"the rate is now {float(self.feed.rate or 0):g} a second; the estimator starts again")
                self.estimator.close()
            self.estimator, self._rate, self._last = None, self.feed.rate, None
        for row in rows:
            if row.fresh:
                self._estimate()
                self._tell("the time stamps went back; the estimator starts again")
                if self.estimator:
                    self.estimator.reset()
                self._last = None
            self._held.append(row)
        if self.bus.noise is not None or len(self._held) >= max(self._rate or 0, _FEWEST_TO_JUDGE):
            self._estimate()

    def _estimate(self) -> None:
        rows, self._held = self._held, []
        if not rows or not self._rate:
            return
        record = self._record(rows)
        estimator = self.estimator or self._start(record)
        if self._last is not None and rows[0].tick - self._last > 1:  # run() bridges gaps only within a record
            nothing = [complex(math.nan, math.nan)] * len(rows[0].values)
            ends = sorted({self._last + 1, rows[0].tick - 1})
            estimator.run(self._record([Row(tick, nothing, False, False) for tick in ends]))
        self._last = rows[-1].tick
        began = time.monotonic()
        try:
            estimates = estimator.run(record)
        except RunStopped as error:
            if done := len(error.estimates.t):
                self._emit(rows[:done], self._record(rows[:done]), error.estimates)
            raise
        self._behind_s = max(self._behind_s + time.monotonic() - began - len(rows) / record.rate, 0)
        if _BEHIND_S < self._behind_s < math.inf:
            self._tell(f"the target is {self._behind_s:.1f} s behind the stream; a board may need a higher --baud")
            self._behind_s = math.inf
        self._emit(rows, record, estimates)

    def _start(self, record: Record) -> Estimator:
        self._tell(f"{record.rate:g} frames a second; late ones are awaited for {self.feed.wait_s * 1e3:g} ms")
        if self.bus.noise is None:
            self.bus = replace(self.bus, noise=judge_noise(record, self.bus))
            self._tell(f"noise: {self.bus.noise:.2g} pu, judged from the first {len(record.t)} rows")
        self.estimator = self._make_estimator(self.bus, record.rate)
        return self.estimator

    def _record(self, rows: Sequence[Row]) -> Record:
        assert self._rate
        if self._origin is None:
            self._origin = rows[0].tick / self._rate
        selection, rate = self.feed.selection, float(self._rate)
        start = float(rows[0].tick - self._origin * self._rate) - rows[0].tick
        columns = np.array([row.values for row in rows], np.complex128).T
        channels = dict(zip(selection.names, columns, strict=True))
        channels |= {name: channels[name].real for name in selection.reals}
        return Record(t=np.array([(row.tick + start) / rate for row in rows]), rate=rate, channels=channels)

    def _emit(self, rows: Sequence[Row], record: Record, estimates: Estimates) -> None:
        assert self._rate
        codes = estimates.status.tolist()
        if trusted := estimates.frequency_hz[estimates.trusted].tolist():
            self._lowest_hz, self._highest_hz = min(self._lowest_hz, *trusted), max(self._highest_hz, *trusted)
        self._statuses.update(codes)
        dead = (estimates.status & int(Status.LOW_VOLTAGE)) != 0
        served = [self._served_s, *estimates.t[estimates.trusted | dead].tolist()]
        self._served_s = served[-1]
        self._longest_blind_s = max(self._longest_blind_s, *np.diff([*served, *estimates.t[-1:]]).tolist())
        if not self._scale_checked and (size := abs(rows[-1].values[0])) > 0:
            self._scale_checked = True
            if not _LIVE_PU[0] < size < _LIVE_PU[1]:
                self._tell(f"the voltage is {size:.6g} pu; if the bus is live, give its scale under [channels]")
        self.latest = Batch(rows=rows, rate=self._rate, record=record, estimates=estimates)
        for sink in self._sinks:
            sink(self.latest)
