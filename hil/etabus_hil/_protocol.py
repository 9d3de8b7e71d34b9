"""The wire protocol of docs/protocol.md: the bodies of its messages, and their framing on a byte stream."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cobs import cobs

from ._link import DeviceError

VERSION = 1
HEADER_SIZE = 2
HELLO, CONFIGURE, RESET, STEP, BATCH, COUNTERS = range(1, 7)
REPLY, DAMAGED, REFUSAL = 0x80, 0xFE, 0xFF
MOST_BATCH = 255
TICKS = slice(18, 22)  # of an output record

_ESTIMATOR, _BRANCHES, _CLASS, _ELEMENTS, _SENSORS, _DEVICE, _EXPONENTS, _MACHINE, _UNCERTAINTY, _DELAYS = range(1, 11)
_CUSTOM = 11
_NUMERICS = ("float", "fixed")  # by their number, which is also their capability's bit
_CAN_UNCERTAINTY = 4
_NO_SESSION, _SEQUENCE, _TYPE, _MALFORMED, _NOT_CONFIGURED, _SECTION, _CONFIGURATION = range(1, 8)

OVERHEAD = 9  # bytes that a short frame adds to a body: the header, the CRC, COBS and two zeros
_SHORTEST_FRAME = 6
_LONGEST_FRAME = 2**17
_CRC_RESIDUE = 0x2144DF1C  # the CRC of any message that is followed by its own


@dataclass(frozen=True, kw_only=True)
class Identity:
    """What a device says of itself. `most_*` are its limits, that of a message in bytes.

    Firmware of release 0.1.0 tells neither its `release` nor its `most_channels`, of three phases each.
    """

    capabilities: int
    most_message: int
    most_neighbors: int
    most_currents: int
    most_branches: int
    timer_hz: int
    board: str
    build: str
    release: str
    most_channels: int | None

    @property
    def gives_uncertainty(self) -> bool:
        return bool(self.capabilities & _CAN_UNCERTAINTY)


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """The fields of the core's `etabus_config`, and how many `neighbors` and `currents` a step carries.

    Each of `branches` is (neighbor, current, y_self, y_mutual). The other parts are the fields of their sections in
    docs/protocol.md, in order. `sections` holds any further ones, by tag.
    """

    numeric: str
    method: int
    neighbors: int
    currents: int
    nominal_hz: float
    rate: float
    noise: float
    window_s: float
    bandwidth_hz: float
    damping: float
    branches: Sequence[tuple[int, int, complex, complex]] = ()
    pmu_class: int = 0
    elements: Sequence[tuple[int, float, float, float, float, float]] = ()
    sensors: tuple[int, int] | None = None
    device: tuple[int, float, float] | None = None
    exponents: bool = False
    machine: tuple[float, float, int] | None = None
    sections: Mapping[int, bytes] = field(default_factory=dict)
    uncertainty: bool = False
    delays_s: Sequence[float] = ()
    custom: int | None = None

    def encode(self) -> bytes:
        choices = (_NUMERICS.index(self.numeric), self.method, self.neighbors, self.currents)
        numbers = (self.nominal_hz, self.rate, self.noise, self.window_s, self.bandwidth_hz, self.damping)
        sections = {_ESTIMATOR: struct.pack("<4B6f", *choices, *numbers), **self.sections}
        if self.branches:
            sections[_BRANCHES] = b"".join(
                struct.pack("<2B4f", neighbor, current, own.real, own.imag, mutual.real, mutual.imag)
                for neighbor, current, own, mutual in self.branches
            )
        for tag, layout, entries in (
            (_CLASS, "<B", [(self.pmu_class,)] if self.pmu_class else []),
            (_ELEMENTS, "<B5f", self.elements),
            (_SENSORS, "<2I", [self.sensors] if self.sensors else []),
            (_DEVICE, "<B2f", [self.device] if self.device else []),
            (_EXPONENTS, "", [()] if self.exponents else []),
            (_MACHINE, "<2fI", [self.machine] if self.machine else []),
            (_UNCERTAINTY, "", [()] if self.uncertainty else []),
            (_DELAYS, "<f", [(delay,) for delay in self.delays_s]),
            (_CUSTOM, "<I", [] if self.custom is None else [(self.custom,)]),
        ):
            if entries:
                sections[tag] = b"".join(struct.pack(layout, *entry) for entry in entries)
        return b"".join(struct.pack("<BH", tag, len(body)) + body for tag, body in sorted(sections.items()))

    def check_fits(self, device: Identity) -> None:
        if not device.capabilities >> _NUMERICS.index(self.numeric) & 1:
            raise DeviceError(f"the firmware was built without the number format '{self.numeric}'", "refused")
        for count, limit, what in (
            (self.neighbors, device.most_neighbors, "neighbors"),
            (self.currents, device.most_currents, "currents"),
            (len(self.branches), device.most_branches, "branches"),
            (HEADER_SIZE + len(self.encode()), device.most_message, "bytes"),
        ):
            if count > limit:
                raise DeviceError(f"the configuration has {count} {what}, and the firmware takes {limit}", "refused")


def hello(nonce: bytes) -> bytes:
    return nonce + bytes([VERSION])


def read_identity(body: bytes) -> Identity:
    """Only the nonce and the version are where they are in every version."""
    if (version := unpack("<4xB", body)[0]) != VERSION:
        raise DeviceError(
            f"the firmware speaks version {version} of the protocol, and this host version {VERSION}; "
            "flash an image from this host's 'etabus firmware'",
            "version",
        )
    fixed = "<5xIH3BI"
    capabilities, message, neighbors, currents, branches, timer_hz = unpack(fixed, body)
    board, rest = _read_string(body[struct.calcsize(fixed) :])
    build, rest = _read_string(rest)
    release, rest = _read_string(rest) if rest else ("0.1.0", b"")
    return Identity(
        capabilities=capabilities,
        most_message=message,
        most_neighbors=neighbors,
        most_currents=currents,
        most_branches=branches,
        timer_hz=timer_hz,
        board=board,
        build=build,
        release=release,
        most_channels=rest[0] if rest else None,
    )


def read_refusal(body: bytes) -> DeviceError:
    code, detail = unpack("<2B", body)
    if code == _NO_SESSION:
        return DeviceError("the device was reset and has lost its state; check its supply and watchdog", "reset")
    if code == _SEQUENCE:
        return DeviceError("the device is out of step with this host; is another program using it?")
    if code == _SECTION and detail == _CUSTOM:
        advice = "flash an image from 'etabus firmware' with the same --method"
        return DeviceError(f"the firmware was not built with this method's file as it is now; {advice}", "refused")
    if code == _SECTION:
        return DeviceError(f"the firmware does not know section {detail} of the configuration; update it", "refused")
    if code == _CONFIGURATION:
        cause = _read_string(body[2:])[0] or f"error {detail}"
        return DeviceError(f"the device refused the configuration: {cause}", "refused")
    causes = {_TYPE: "it does not know it", _MALFORMED: "it is malformed", _NOT_CONFIGURED: "nothing is configured"}
    return DeviceError(f"the device refused a request: {causes.get(code, f'cause {code}')}")


def unpack(layout: str, body: bytes) -> tuple[Any, ...]:
    """The leading fields of a reply. Later firmware may add more."""
    try:
        return struct.unpack_from(layout, body)
    except struct.error:
        raise DeviceError("a reply of the device is too short") from None


def _read_string(body: bytes) -> tuple[str, bytes]:
    (size,) = unpack("<B", body)
    (text,) = unpack(f"<x{size}s", body)
    return "".join(chr(code) if 32 <= code < 127 else "?" for code in text), body[1 + size :]


def frame(message: bytes) -> bytes:
    """A zero, then the message and its CRC-32 in COBS, then a zero."""
    return b"\0%b\0" % cobs.encode(message + zlib.crc32(message).to_bytes(4, "little"))


class Deframer:
    """Finds the frames in a stream, however it is cut up."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes | None]:
        """The message of each frame that ends in `data`; None for a damaged one."""
        *whole, rest = (self._rest + data).split(b"\0")
        self._rest = rest[:_LONGEST_FRAME]
        return [_decode_frame(encoded) for encoded in whole if encoded]


def _decode_frame(encoded: bytes) -> bytes | None:
    try:
        checked: bytes = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    return checked[:-4] if len(checked) >= _SHORTEST_FRAME and zlib.crc32(checked) == _CRC_RESIDUE else None
