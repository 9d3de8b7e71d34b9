"""Aligns live streams by their time stamps, as a phasor data concentrator does, with a bounded wait for late frames."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from ._channels import Values
from ._config import MISSING

_SILENT_S = 1.0  # a stream that has been quiet for longer is not waited for
_LEAP_S = 0.4  # a stamp further than this from where its stream should be needs a second to confirm it
_BEHIND_S = 2.0  # with only late frames for this long, the rows were wrongly ahead
_KEPT_S = 10.0  # of frames of each stream, besides the wait


class Row(NamedTuple):
    """The values of one instant, NaN where missing.

    `synced` is false if no clock that gave its stamp can be believed. `fresh` says that time does not follow on from
    the row before, as a clock was set back.
    """

    tick: int
    values: list[complex]
    synced: bool
    fresh: bool


class _Stream:
    def __init__(self, now: float) -> None:
        self.frames: dict[int, tuple[Values, bool]] = {}
        self.arrivals: deque[tuple[float, int]] = deque()  # of the frames that were the newest when they came
        self.tick: int | None = None  # the latest to come
        self.heard = now
        self.synced = False
        self.suspect: int | None = None
        self.late = self.stray = self.missing = 0


class Aligner:
    """Joins the frames of several streams into rows, by their stamps in `ticks`, steps at `rate` since 1970.

    A row is due when every stream has given its part, or `wait_s` after a frame of that instant or later came from the
    leading stream. That is `first`, the one with the bus's own voltage, while it flows with a good clock; so a
    neighbor whose clock is wrong loses only its own frames. An instant of which no stream gave anything has no row.
    Times such as `now` are those of any steady clock.
    """

    def __init__(self, streams: int, width: int, rate: float, wait_s: float, now: float) -> None:
        self.first = 0
        self._streams = [_Stream(now) for _ in range(streams)]
        self._width, self._rate, self._wait_s = width, rate, wait_s
        self._capacity = round(rate * (_KEPT_S + wait_s))
        self._next: int | None = None  # the first tick that has not been passed
        self._moved = now  # when the last row went
        self._fresh = False
        self._awaited = self._streams  # as of the last look
        self.due = now  # no row can come before this time, unless a frame does

    def counts(self, stream: int) -> dict[str, int]:
        """A stream's frames that came `late` or twice, those whose stamps were `stray`, and rows with it `missing`."""
        found = self._streams[stream]
        return {"late": found.late, "stray": found.stray, "missing": found.missing}

    def push(self, stream: int, tick: int, values: Values, synced: bool, now: float) -> None:
        """Take one frame."""
        own = self._streams[stream]
        if own.tick is not None and self._leaps(tick - own.tick, now - own.heard):
            if own.suspect is None or not 0 < tick - own.suspect <= _LEAP_S * self._rate:
                own.suspect = tick
                own.stray += 1
                return
            if tick < own.tick:
                own.frames.clear()
                own.arrivals.clear()
                if self._next is not None and tick < self._next and self._leader(now) is own:
                    self._restart()
        if now - own.heard > self._wait_s + _SILENT_S and not any(self._is_heard(s, now) for s in self._streams):
            self._moved = now  # nothing was late in the silence
        own.tick, own.heard, own.synced, own.suspect = tick, now, synced, None
        if self._next is not None and tick < self._next and now - self._moved > _BEHIND_S + self._wait_s:
            self._restart()
        if (self._next is not None and tick < self._next) or tick in own.frames:
            own.late += 1
            return
        own.frames[tick] = values, synced
        if self._next is None or all(self._next in other.frames for other in self._awaited):
            self.due = now
        elif self.due > now + self._wait_s:
            self.due = now + self._wait_s
        if not own.arrivals or tick > own.arrivals[-1][1]:
            own.arrivals.append((now, tick))
        if len(own.frames) > self._capacity:
            del own.frames[next(iter(own.frames))]
            own.stray += 1
        if len(own.arrivals) > self._capacity:
            own.arrivals.popleft()

    def excuse(self, stream: int) -> None:
        """Wait no longer for a stream that has nothing to give, until it does."""
        self._streams[stream].heard = -math.inf

    def pop(self, now: float) -> list[Row]:
        """The rows that are due, in order."""
        if now < self.due:
            return []
        leader = self._leader(now)
        if leader is None:
            self.due = math.inf
            return []
        expired = None
        while leader.arrivals and leader.arrivals[0][0] + self._wait_s <= now:
            expired = leader.arrivals.popleft()[1]
        rows = []
        if expired is not None:
            rows = [self._row(tick) for tick in self._ticks_to(expired, leader)]
        self._awaited = awaited = [stream for stream in self._streams if self._is_heard(stream, now)]
        while self._next in leader.frames and all(self._next in stream.frames for stream in awaited):
            assert self._next is not None
            rows.append(self._row(self._next))
        if rows:
            self._moved = now
            for stream in self._streams:
                while stream.arrivals and stream.arrivals[0][1] <= rows[-1].tick:
                    stream.arrivals.popleft()
        self.due = min([stream.arrivals[0][0] for stream in self._streams if stream.arrivals], default=math.inf)
        self.due += self._wait_s
        if self.due <= now:  # of a stream that does not lead, but may come to
            self.due = min(now + 1 / self._rate, leader.arrivals[0][0] + self._wait_s if leader.arrivals else math.inf)
        return rows

    def finish(self, now: float) -> list[Row]:
        """The last rows, without the wait. Those that a flowing stream has yet to reach lack nothing but time."""
        rows = self.pop(now)
        ticks = [stream.tick for stream in self._streams if stream.tick is not None and self._is_heard(stream, now)]
        if ticks and (leader := self._leader(now)):
            rows += [self._row(tick) for tick in self._ticks_to(min(ticks), leader)]
        return rows

    def _leaps(self, steps: int, elapsed_s: float) -> bool:
        return not -_LEAP_S <= steps / self._rate <= elapsed_s + _LEAP_S

    def _is_heard(self, stream: _Stream, now: float) -> bool:
        return now - stream.heard <= self._wait_s + _SILENT_S

    def _leader(self, now: float) -> _Stream | None:
        """Of the streams that flow, `first` before the others and a good clock before a bad one."""
        started = [stream for stream in self._streams if stream.tick is not None]
        if not started:
            return None
        recent = max(stream.heard for stream in started) - self._wait_s - 2 / self._rate
        flowing = [stream for stream in started if stream.heard >= recent]
        first = self._streams[self.first]
        if first.synced and first in flowing:
            return first
        if self._next is not None:  # a clock that is far ahead of the rows must not take them over
            furthest = self._next + self._rate * (now - self._moved + self._wait_s + _SILENT_S)
            flowing = [stream for stream in flowing if stream is first or (stream.tick or 0) <= furthest]
        flowing = [stream for stream in flowing if stream.synced] or ([first] if first in flowing else flowing)
        return min(flowing, key=lambda stream: abs((stream.tick or 0) - (self._next or 0)), default=first)

    def _ticks_to(self, last: int, leader: _Stream) -> list[int]:
        """Those that any stream has. Frames from long before the leader's are dropped, as their clock is another."""
        if self._next is not None and last - self._next < self._rate:
            return [tick for tick in range(self._next, last + 1) if any(tick in s.frames for s in self._streams)]
        oldest = min(leader.frames, default=last) - self._rate * (self._wait_s + _SILENT_S)
        for stream in self._streams:
            for tick in [tick for tick in stream.frames if tick < oldest]:
                del stream.frames[tick]
                stream.stray += 1
        return sorted({tick for stream in self._streams for tick in stream.frames if tick <= last})

    def _row(self, tick: int) -> Row:
        values, synced = [MISSING] * self._width, False
        for stream in self._streams:
            if frame := stream.frames.pop(tick, None):
                synced = synced or frame[1]
                for place, value in frame[0]:
                    if value == value:  # of two streams with the same station, one may have it
                        values[place] = value
            else:
                stream.missing += 1
        row = Row(tick, values, synced, self._fresh)
        self._next, self._fresh = tick + 1, False
        return row

    def _restart(self) -> None:
        self._next, self._fresh = None, True
        for stream in self._streams:
            stream.frames.clear()
            stream.arrivals.clear()
