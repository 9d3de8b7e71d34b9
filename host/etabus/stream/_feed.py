"""Subscribes to all the PMUs of a bus, and turns their frames into rows that are aligned in time."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

from etabus.c37118 import Aligner, Config, Frame, Row, Selection, Tap
from etabus.common import Bus, InputError
from etabus.core import delay_steps

from ._sockets import Loop
from ._subscription import Subscription

Values = list[tuple[int, complex]]

USUAL_WAIT_S = 0.1
_TIMERS_S = 0.05
_GATHER_S = 1.0  # once the own voltage is there, how long the start waits for the other PMUs
_START_UP_S = 5.0  # a channel that is found to be absent this early is a mistake, and later a change at its PMU
_MOST_EARLY = 2**13  # frames kept from before the start


class Feed:
    """`rate` is that of the stream with the bus's own voltage, once it is known. Rows hold `selection.names`."""

    def __init__(
        self, loop: Loop, bus: Bus, tell: Callable[[str], None], observe: Callable[[int, Frame], None] | None
    ) -> None:
        if not bus.pmus:
            raise InputError("names no PMU; add a [[pmu]] table with the address and the id of each")
        self.selection = Selection(bus)
        self.wait_s = USUAL_WAIT_S if bus.wait_s is None else bus.wait_s
        self.rate: Fraction | None = None
        self.subscriptions = [
            Subscription(loop, pmu, partial(self._deliver, k), tell, partial(observe, k) if observe else None)
            for k, pmu in enumerate(bus.pmus)
        ]
        self._tell = tell
        self._taps: dict[int, Tap] = {}
        self._delays_s = [bus.delays_s.get(name, 0.0) for name in self.selection.names]
        self._neighbor_delays: dict[int, _NeighborDelay] = {}
        self._aligner: Aligner | None = None
        self._early: deque[tuple[int, Config, Frame]] = deque(maxlen=_MOST_EARLY)
        self._counts = [dict.fromkeys(("late", "stray", "missing"), 0) for _ in bus.pmus]  # besides the aligner's
        self._said: set[str] = set()
        self._began = self._timers_at = time.monotonic()
        self._first: int | None = None  # the stream with the own voltage
        self._start_by = float("inf")

    def rows(self, now: float) -> list[Row]:
        """Those that are due. They are at `rate`, which may have changed since the last call."""
        if now >= self._timers_at:
            self._timers_at = now + _TIMERS_S
            for number, subscription in enumerate(self.subscriptions):
                subscription.check_timers(now)
                if subscription.config and not self._is_tapped(number, subscription.config):
                    self._map_channels(now)
            if now >= self._start_by:
                self._align(now)
        return self._aligner.pop(now) if self._aligner else []

    @property
    def due(self) -> float:
        return min(self._timers_at, self._aligner.due) if self._aligner else self._timers_at

    def close(self) -> list[Row]:
        """Leave the PMUs, and give the rows that were still waiting."""
        for subscription in self.subscriptions:
            subscription.close()
        now = time.monotonic()
        self._align(now)
        return self._aligner.finish(now) if self._aligner else []

    def counts(self, number: int) -> dict[str, int]:
        """What has become of one PMU's frames."""
        aligned = self._aligner.counts(number) if self._aligner else {}
        totals = {key: count + aligned.get(key, 0) for key, count in self._counts[number].items()}
        return self.subscriptions[number].counts | totals

    def _is_tapped(self, number: int, config: Config) -> bool:
        return number in self._taps and self._taps[number].config is config

    def _deliver(self, number: int, config: Config, frame: Frame) -> None:
        now = time.monotonic()
        if not self._is_tapped(number, config):
            self._map_channels(now)
        if self._aligner is None:
            self._early.append((number, config, frame))
        else:
            self._push(number, frame, now)

    def _push(self, number: int, frame: Frame, now: float) -> None:
        assert self._aligner
        assert self.rate
        tap = self._taps[number]
        if not tap.places:
            self._aligner.excuse(number)
        elif (tick := tap.config.tick(frame, self.rate)) is not None:
            values, synced = tap.read(frame)
            self._aligner.push(number, *self._neighbor_delays.get(number, _NO_DELAY).shift(tick, values), synced, now)
        elif tap.config.tick(frame, tap.config.rate) is None:
            self._counts[number]["stray"] += 1

    def _map_channels(self, now: float) -> None:
        """Find the channels again, as a configuration has come."""
        configs = {number: each.config for number, each in enumerate(self.subscriptions) if each.config}
        complete = len(configs) == len(self.subscriptions)
        taps, problems = self.selection.taps(list(configs.values()), complete=complete)
        self._taps = dict(zip(configs, taps, strict=True))
        self._first = next((number for number, tap in self._taps.items() if 0 in tap.places), None)
        if complete and problems and (self.rate is None or now < self._began + _START_UP_S):
            raise InputError(problems[0])
        remarks = [f"{problem}; it is taken as missing" for problem in problems if complete]
        if self._first is not None:
            self._start_by = min(self._start_by, now + _GATHER_S)
            if complete or self._aligner:
                self._align(now)
            remarks += self._remarks(configs[self._first].rate)
        for remark in remarks:
            if remark not in self._said:
                self._tell(remark)
        self._said = set(remarks)

    def _remarks(self, rate: Fraction) -> list[str]:
        remarks = []
        for number, tap in self._taps.items():
            if not tap.places and len(self._taps) == len(self.subscriptions):
                remarks.append(f"{self.subscriptions[number]}: the bus uses none of its channels")
            elif tap.places and tap.config.rate % rate:
                remarks.append(
                    f"{self.subscriptions[number]}: has {float(tap.config.rate):g} frames a second, where the own "
                    f"voltage has {float(rate):g}; its channels are missing in the rows between"
                )
        return remarks

    def _align(self, now: float) -> None:
        """Start to make rows, or go on at the rate and under the lead that now hold."""
        if self._first is None:
            return
        self._start_by = float("inf")
        rate = self._taps[self._first].config.rate
        if self._aligner is None or rate != self.rate:
            for number, counts in enumerate(self._counts):
                counts |= {key: self.counts(number)[key] for key in counts}
            self.rate = rate
            self._aligner = Aligner(len(self.subscriptions), len(self.selection.names), float(rate), self.wait_s, now)
        self._aligner.first = self._first
        self._neighbor_delays = {
            number: _NeighborDelay({place: delay_steps(self._delays_s[place], float(rate)) for place in tap.places})
            for number, tap in self._taps.items()
        }
        while self._early:
            number, config, frame = self._early.popleft()
            if self._is_tapped(number, config):
                self._push(number, frame, now)


class _NeighborDelay:
    """Puts a late neighbor's phasors in the later row that its `delay_s` names, so that no row has to wait for them.

    `steps` is the delay of each channel of one PMU, by its place in a row.
    """

    def __init__(self, steps: Mapping[int, int]) -> None:
        self._least = min(steps.values(), default=0)
        self._more = {place: count - self._least for place, count in steps.items() if count > self._least}
        self._most = max(self._more.values(), default=0)
        self._waiting: dict[int, Values] = {}

    def shift(self, tick: int, values: Values) -> tuple[int, Values]:
        """The row that a frame goes in, and its values there. Channels that are later still come from older frames."""
        if self._more:
            for place, value in values:
                if place in self._more:
                    self._waiting.setdefault(tick + self._more[place], []).append((place, value))
            values = [each for each in values if each[0] not in self._more] + self._waiting.get(tick, [])
            self._waiting = {due: kept for due, kept in self._waiting.items() if 0 < due - tick <= self._most}
        return tick + self._least, values


_NO_DELAY = _NeighborDelay({})
