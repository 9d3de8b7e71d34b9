"""Captures of IEC 61850-9-2, made without the code under test."""

import struct
from dataclasses import dataclass

import numpy as np

from recorder import wave

SECOND = 1_700_000_000


def tag(kind, body):
    size = bytes([len(body)]) if len(body) < 128 else b"\x82" + len(body).to_bytes(2)
    return bytes([kind]) + size + body


@dataclass(kw_only=True)
class Unit:
    """A merging unit that measures 400 A and 63.5 kV, from the sample `first` of a second."""

    name: str = "MU1"
    rate: int = 4000
    hz: float = 49.9
    asdus: int = 1
    first: int = 3500
    samples: int = 1200
    modulus: int | None = None
    synced: int = 2
    degrees: float = 0
    tags: bytes = b""
    fields: bytes = b""
    members: tuple = tuple(range(8))
    delay_s: float = 1e-3

    def phases(self, counts):
        return wave(np.asarray(counts) / self.rate, self.hz, np.array((0, -120, 120)) + self.degrees)

    def frames(self, quality=None):
        """Each with its time. `quality` gives that of Va by the sample's place."""
        counts = range(self.first, self.first + self.samples)
        phases = np.pad(self.phases(counts), ((0, 0), (0, 1)))
        values = np.rint(np.hstack((400e3 * phases, 63.5e5 * phases))).astype(int).tolist()
        asdus = []
        for place, (count, row) in enumerate(zip(counts, values, strict=True)):
            data = b"".join(struct.pack(">iI", row[k], (quality or {}).get(place, 0) * (k == 4)) for k in self.members)
            head = tag(0x80, self.name.encode()) + tag(0x82, (count % (self.modulus or self.rate)).to_bytes(2))
            asdus.append(
                tag(
                    0x30,
                    head + tag(0x83, b"\0\0\0\1") + tag(0x85, bytes([self.synced])) + self.fields + tag(0x87, data),
                )
            )
        frames = []
        for at in range(0, len(asdus), self.asdus):
            pdu = tag(0x60, tag(0x80, bytes([self.asdus])) + tag(0xA2, b"".join(asdus[at : at + self.asdus])))
            head = (
                bytes.fromhex("010ccd040001020000000001")
                + self.tags
                + struct.pack(">HHHI", 0x88BA, 0x4000, len(pdu) + 8, 0)
            )
            frames.append(((counts[at] + self.asdus) / self.rate + self.delay_s + at * 37 % 90 * 1e-6, head + pdu))
        return frames


def pcap(frames):
    heads = (
        struct.pack("<4I", *divmod(SECOND * 10**6 + round(t * 1e6), 10**6), len(raw), len(raw)) + raw
        for t, raw in frames
    )
    return struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(heads)


def pcapng(frames):
    """With times in nanoseconds."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    start = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
    start += block(1, struct.pack("<HHIHHB3xI", 1, 0, 65535, 9, 1, 9, 0))
    packets = (
        struct.pack("<5I", 0, *divmod(SECOND * 10**9 + round(t * 1e9), 2**32), len(raw), len(raw)) + raw
        for t, raw in frames
    )
    return start + b"".join(block(6, packet) for packet in packets)
