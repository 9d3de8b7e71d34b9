"""The frames of a pcap or pcapng file, whatever they carry."""

from __future__ import annotations

import struct
from collections.abc import Iterator

IPV4, IPV6, SAMPLED_VALUES = 0x0800, 0x86DD, 0x88BA  # EtherTypes

_PCAPNG = b"\x0a\x0d\x0d\x0a"
_PCAP = {b"\xa1\xb2\xc3\xd4": 1e-6, b"\xd4\xc3\xb2\xa1": 1e-6, b"\xa1\xb2\x3c\x4d": 1e-9, b"\x4d\x3c\xb2\xa1": 1e-9}
_TYPED_LINKS = {1: (6, 12, 14), 113: (6, 14, 16), 276: (12, 0, 20)}  # where the source, the type and the payload are
_IP_LINKS = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}  # loopback and raw IP: where the packet is
_TAGS = {0x8100: 4, 0x88A8: 4, 0x9100: 4, 0x892F: 6}  # of VLANs and of HSR, with their lengths


def is_pcap(start: bytes) -> bool:
    return start.startswith((_PCAPNG, *_PCAP))


class Pcap:
    """After `frames`, `trouble` lists what kept a part of the file from being read.

    dpkt's own readers give every packet of a pcapng file the first interface's link type, and trust any length.
    """

    def __init__(self, data: bytes) -> None:
        self.trouble: dict[str, None] = {}
        self._data = data

    def frames(self) -> Iterator[tuple[float, bytes, int, bytes]]:
        """Each frame's time in seconds since 1970, its source address if it has one, its EtherType and its payload."""
        for time, link, packet in self._pcapng() if self._data.startswith(_PCAPNG) else self._pcap():
            if link in _TYPED_LINKS:
                source, at, start = _TYPED_LINKS[link]
                while (kind := int.from_bytes(packet[at : at + 2])) in _TAGS:
                    at, start = start + _TAGS[kind] - 2, start + _TAGS[kind]
                yield time, packet[source : source + 6], kind or _ip_version(packet[start:]), packet[start:]
            elif link in _IP_LINKS:
                yield time, b"", _ip_version(packet[_IP_LINKS[link] :]), packet[_IP_LINKS[link] :]
            else:
                self.trouble[f"link type {link} is not read, only Ethernet, loopback, raw IP and Linux cooked"] = None

    def _pcap(self) -> Iterator[tuple[float, int, bytes]]:
        data, place, tick = self._data, 24, _PCAP[self._data[:4]]
        big = data[0] == 0xA1
        link = int.from_bytes(data[20:24], "big" if big else "little") & 0xFFFF
        head = struct.Struct(">4I" if big else "<4I")
        while place + head.size <= len(data):
            second, fraction, kept, sent = head.unpack_from(data, place)
            if (end := place + head.size + kept) > len(data):
                break
            self._note_snap(kept, sent)
            yield second + fraction * tick, link, data[end - kept : end]
            place = end
        self._note_end(place)

    def _pcapng(self) -> Iterator[tuple[float, int, bytes]]:
        data, place, order, time = self._data, 0, "<", 0.0
        links: list[tuple[int, float]] = []  # each interface's type, and the tick of its clock
        while place + 12 <= len(data):
            if data.startswith(_PCAPNG, place):
                order, links = ">" if data[place + 8] == 0x1A else "<", []
            kind, size = struct.unpack_from(f"{order}II", data, place)
            if size < 12 or size % 4 or place + size > len(data):
                break
            body = data[place + 8 : place + size - 4]
            if kind == 1 and len(body) >= 2:
                links.append((struct.unpack_from(f"{order}H", body)[0], _timestamp_resolution(body[8:], order)))
            elif kind in (2, 6) and len(body) >= 20:
                interface, high, low, kept, sent = struct.unpack_from(order + ("H2x4I" if kind == 2 else "5I"), body)
                if interface < len(links):
                    self._note_snap(kept, sent)
                    time = min((high << 32 | low) * links[interface][1], 2.0**33)
                    yield time, links[interface][0], body[20 : 20 + kept]
            elif kind == 3 and links:
                yield time, links[0][0], body[4:]
            place += size
        self._note_end(place)

    def _note_snap(self, kept: int, sent: int) -> None:
        if kept < sent:
            self.trouble["packets were cut short as they were captured (capture with -s 0)"] = None

    def _note_end(self, place: int) -> None:
        if place != len(self._data):
            self.trouble[f"the file is cut off or damaged at byte {min(place, len(self._data)):,}"] = None


def _ip_version(packet: bytes) -> int:
    return IPV4 if packet < b"\x50" else IPV6


def _timestamp_resolution(options: bytes, order: str) -> float:
    """The option if_tsresol of an interface: a negative power of 10, or of 2 if its top bit is set."""
    at = 0
    while at + 5 <= len(options):
        code, size = struct.unpack_from(f"{order}HH", options, at)
        if code == 9:
            return 2.0 ** -(options[at + 4] & 0x7F) if options[at + 4] > 0x7F else 10.0 ** -options[at + 4]
        at += 4 + size + -size % 4
    return 1e-6
