"""Sends one request and gets its reply, resending when the line loses or damages either."""

from __future__ import annotations

import math
import random
from time import monotonic

from ._link import DeviceError, Link
from ._protocol import DAMAGED, HELLO, OVERHEAD, REFUSAL, REPLY, Deframer, frame, read_refusal
from ._targets import Endpoint

_FEWEST_TRIES, _MOST_TRIES = 3, 200
_LONGEST_WAIT_S = 1.0
_NONCE_SIZE = 4
_FIRST_ADVICE = "check the cable, the supply and the firmware, and that no other program is reading the port"


class Exchange:
    """Numbers the requests, and sends each again, unchanged, until its reply comes or the time is up."""

    def __init__(self, endpoint: Endpoint, link: Link) -> None:
        self._end, self._timeout_s = endpoint, link.timeout_s
        self._deframer = Deframer()
        self._faults = [FaultInjector(link.faults, f"{link.seed} {way}") for way in ("out", "in") if link.faults]
        self._sequence = -1
        self._damaged = self._echoed = False
        self.round_trips = self.resends = self.bytes_sent = self.bytes_received = 0

    @property
    def faults_injected(self) -> int:
        return sum(way.count for way in self._faults)

    def ask(self, kind: int, body: bytes = b"", reply_size: int = 64) -> bytes:
        """The body of the reply. `reply_size` is its likely size, which sets how long to wait."""
        self._sequence = (self._sequence + 1) & 0xFF
        message = bytes((kind, self._sequence)) + body
        request = frame(message)
        wire_s = (len(request) + reply_size + OVERHEAD) * self._end.byte_s
        patience_s, heard, start = self._end.patience_s, self.bytes_received, monotonic()
        give_up = start + self._timeout_s + _FEWEST_TRIES * wire_s + (0 if self.round_trips else self._end.start_s)
        for tries in range(1, _MOST_TRIES + 1):
            self._end.line.write(self._faults[0].spoil(request) if self._faults else request)
            self.bytes_sent += len(request)
            if (reply := self._listen(message, wire_s + patience_s, give_up)) is not None:
                self.round_trips += 1
                if reply[0] == REFUSAL:
                    raise read_refusal(reply[2:])
                return reply[2:]
            if tries >= _FEWEST_TRIES and monotonic() >= give_up:
                break
            patience_s = self._end.patience_s if self._damaged else min(2 * patience_s, _LONGEST_WAIT_S)
            self.resends += 1
        raise self._failure(f"{tries} tries in {monotonic() - start:.1f} s", self.bytes_received - heard)

    def _listen(self, request: bytes, wait_s: float, give_up: float) -> bytes | None:
        """The reply, or None when it is time to send again.

        Damage cuts the wait short, but only once the line is quiet: a device that polls its UART is deaf while it
        speaks, so a resend that came at once could be damaged in turn, and so on for ever.
        """
        now = monotonic()
        crossed = now + (len(request) + OVERHEAD) * self._end.byte_s
        deadline = now + wait_s
        self._damaged = False
        while True:
            data = self._end.line.read(min(deadline, give_up) - now)
            self.bytes_received += len(data)
            for message in self._deframer.feed(self._faults[1].spoil(data) if self._faults else data):
                if message is None or message[0] == DAMAGED:
                    self._damaged = True
                elif message == request:
                    self._echoed = True
                elif _answers(message, request):
                    return message
            now = monotonic()
            if data and self._damaged:
                deadline = max(now, crossed) + self._end.quiet_s
                if now < give_up:
                    continue
            if now >= min(deadline, give_up):
                return None

    def _failure(self, effort: str, heard: int) -> DeviceError:
        if self._echoed:
            return DeviceError("the port only echoes what is sent; is it looped back, or a console?", "silent")
        if not heard:
            advice = "the device has stopped" if self.round_trips else _FIRST_ADVICE
            return DeviceError(f"no answer after {effort}; {advice}", "silent")
        advice = "the line is too noisy" if self.round_trips or self._faults else "check the baud rate and the firmware"
        return DeviceError(f"{heard:,} bytes but no sound reply after {effort}; {advice}", "noisy")


def _answers(message: bytes, request: bytes) -> bool:
    """Replies to an earlier session may have any number, but only ours has our nonce, and none comes after it."""
    if request[0] == HELLO:
        return message[0] == HELLO | REPLY and message[1 : 2 + _NONCE_SIZE] == request[1 : 2 + _NONCE_SIZE]
    return message[1] == request[1] and message[0] in (request[0] | REPLY, REFUSAL)


class FaultInjector:
    """One direction of a line, on which each byte has the `chance` to be dropped, flipped or to follow a stray one.

    Where the faults fall depends on the seed alone, and not on how the stream is cut up.
    """

    def __init__(self, chance: float, seed: str) -> None:
        self._random = random.Random(seed)
        self._hazard = -math.log1p(-chance) if chance < 1 else math.inf
        self._clean = self._draw_gap()
        self.count = 0

    def spoil(self, data: bytes) -> bytes:
        spoilt = b""
        while self._clean < len(data):
            at = int(self._clean)
            spoilt += data[:at] + self._strike(data[at])
            data = data[at + 1 :]
            self._clean = self._draw_gap()
        self._clean -= len(data)
        return spoilt + data

    def _draw_gap(self) -> float:
        """The number of good bytes before the next fault is the whole part of this."""
        return self._random.expovariate(self._hazard) if self._hazard else math.inf

    def _strike(self, byte: int) -> bytes:
        self.count += 1
        flipped, stray = byte ^ 1 << self._random.randrange(8), self._random.randrange(256)
        return self._random.choice((b"", bytes([flipped]), bytes([stray, byte])))
