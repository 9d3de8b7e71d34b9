"""C37.118 framing: the common header, the CRC, and finding frames in a stream of bytes."""

from __future__ import annotations

import enum
import heapq
import re
import struct
from binascii import crc_hqx
from typing import NamedTuple

_HEAD = struct.Struct(">BBHHII")
OVERHEAD = _HEAD.size + 2
LARGEST = 0xFFFF

_START = re.compile(b"\xaa[%b].." % bytes(kind << 4 | version for kind in range(6) for version in (1, 2)), re.DOTALL)
_CHEAP = 512  # bytes: a checksum over no more is always worked out
_CREDIT_PER_BYTE, _MOST_CREDIT = 64, 16 * LARGEST  # random bytes use 6 a byte


class Kind(enum.IntEnum):
    DATA = 0
    HEADER = 1
    CFG1 = 2
    CFG2 = 3
    COMMAND = 4
    CFG3 = 5


class Command(enum.IntEnum):
    STOP = 1
    START = 2
    SEND_HEADER = 3
    SEND_CFG1 = 4
    SEND_CFG2 = 5
    SEND_CFG3 = 6


class Frame(NamedTuple):
    """A frame whose checksum is good. `fraction` and `quality` are the two parts of FRACSEC; `raw` is every byte."""

    kind: int
    id: int
    second: int
    fraction: int
    quality: int
    raw: bytes

    @property
    def body(self) -> bytes:
        return self.raw[_HEAD.size : -2]


def make_frame(kind: Kind, idcode: int, body: bytes, second: int = 0, fraction: int = 0) -> bytes:
    """`body` with its head and its checksum."""
    version = 2 if kind == Kind.CFG3 else 1
    start = _HEAD.pack(0xAA, kind << 4 | version, OVERHEAD + len(body), idcode, second, fraction) + body
    return start + crc_hqx(start, 0xFFFF).to_bytes(2)


def make_command(command: Command, idcode: int, second: int = 0) -> bytes:
    return make_frame(Kind.COMMAND, idcode, command.to_bytes(2), second)


class Splitter:
    """Cuts bytes into frames, however they are split or joined, and passes over whatever is not one.

    Every sync word starts a candidate, and the first to end with a good checksum wins. So a damaged size, which may
    promise 64 KiB, does not hold up the frames behind it. No more than one largest frame is kept. Time is linear in
    the input: failed checksums over long candidates spend a credit that only more input earns back.

    `damaged` counts the stretches of bytes that were passed over before a frame.
    """

    def __init__(self) -> None:
        self.damaged = 0
        self._buffer = bytearray()
        self._base = self._scanned = self._taken = 0  # places in the whole stream
        self._waiting: list[tuple[int, int]] = []  # a heap of the ends and starts of incomplete candidates
        self._credit = _MOST_CREDIT

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that `data` completes."""
        buffer, base, waiting = self._buffer, self._base, self._waiting
        buffer += data
        total = base + len(buffer)
        frames = []
        while True:
            found = _START.search(buffer, self._scanned - base)
            reached = base + found.start() if found else total
            if waiting and waiting[0][0] <= reached:
                end, start = heapq.heappop(waiting)
            elif found:
                start, end = reached, reached + int.from_bytes(found[0][2:])
                self._scan_to(start + 1)
                if end - start < OVERHEAD:
                    continue
                if end > total:
                    heapq.heappush(waiting, (end, start))
                    continue
            else:
                break
            if frame := self._check(start - base, end - base):
                frames.append(frame)
                self.damaged += start > self._taken
                self._scanned = self._taken = end
                waiting.clear()
        self._scan_to(max(self._scanned, total - 3))
        self._base = max(self._taken, base, total - LARGEST) if waiting else self._scanned
        del buffer[: self._base - base]
        return frames

    def _scan_to(self, place: int) -> None:
        self._credit = min(self._credit + _CREDIT_PER_BYTE * (place - self._scanned), _MOST_CREDIT)
        self._scanned = place

    def _check(self, start: int, end: int) -> Frame | None:
        cost = end - start if end - start > _CHEAP else 0
        if cost > self._credit:
            return None
        raw = bytes(self._buffer[start:end])
        if crc_hqx(raw, 0xFFFF):  # a frame with its checksum leaves no remainder
            self._credit -= cost
            return None
        self._credit = min(self._credit + _CREDIT_PER_BYTE * len(raw), _MOST_CREDIT)
        _, sync, _, idcode, second, fracsec = _HEAD.unpack_from(raw)
        return Frame(sync >> 4, idcode, second, fracsec & 0xFFFFFF, fracsec >> 24, raw)
