"""Reads a capture of C37.118 traffic: reassembles its TCP and UDP flows, and sorts the frames by configuration."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from etabus.common import IPV4, IPV6, InputError, Pcap, is_pcap

from ._config import Config, stamp_trouble
from ._decoder import Decoder
from ._frames import Frame, Kind, Splitter

_MOST_HELD = 2**26

_MOST_AHEAD = 256  # segments kept behind a hole, before it is given up
_MOST_FRAGMENTED = 64  # datagrams under way


@dataclass(frozen=True, kw_only=True, eq=False)
class Capture:
    """`parts` holds every configuration with its data frames. `notes` tell what could not be read."""

    parts: tuple[tuple[Config, list[Frame]], ...]
    notes: tuple[str, ...]

    @property
    def configs(self) -> list[Config]:
        return [config for config, _ in self.parts]


def open_capture(path: Path, data: bytes) -> Capture:
    """`data` is pcap, pcapng or raw frames."""
    packets = _Payloads(data) if is_pcap(data) else None
    splitters: dict[_Flow, Splitter] = defaultdict(Splitter)
    streams = _Streams()
    for flow, payload in packets or _raw_chunks(data):
        if b"\xaa" in payload or flow in splitters:
            for frame in splitters[flow].feed(payload):
                streams.take(flow, frame)
    parts = streams.finish()

    damaged = sum(splitter.damaged for splitter in splitters.values())
    undecoded = sum(decoder.undecoded for decoder in streams.decoders.values())
    notes = [*(packets.trouble if packets else ())]
    notes += dict.fromkeys(f"stream {key[1]}: {each.error}" for key, each in streams.decoders.items() if each.error)
    if not parts:
        if undecoded:
            cause = (
                f"has {undecoded:,} data frames but no configuration for them; capture from before the client starts"
            )
        elif streams.decoders:
            cause = "has IEEE C37.118 frames, but no data frame"
        else:
            cause = (
                "has no IEEE C37.118 frame, and no sampled values"
                if packets
                else "is neither pcap, pcapng nor IEEE C37.118 frames"
            )
        raise InputError("; ".join((f"{path}: {cause}", *notes[:3])))
    notes += [
        f"stream {config.id}: {trouble}" for config, frames in parts if (trouble := stamp_trouble(config, frames))
    ]
    if damaged:
        notes.append(f"{damaged:,} damaged {'stretch was' if damaged == 1 else 'stretches were'} passed over")
    if undecoded:
        notes.append(f"no configuration accounts for {undecoded:,} of the data frames")
    return Capture(parts=parts, notes=tuple(notes))


def _raw_chunks(data: bytes) -> Iterator[tuple[_Flow, bytes]]:
    return ((_RAW, data[start : start + 2**20]) for start in range(0, len(data), 2**20))


class _Flow(NamedTuple):
    """One direction of a conversation."""

    source: bytes
    source_port: int
    destination: bytes
    destination_port: int
    tcp: bool


_RAW = _Flow(b"", 0, b"", 0, tcp=True)


class _Streams:
    """A stream is an IDCODE on a flow. Data on a flow that has had no configuration takes that of the same IDCODE
    from the same host, if there is just one: a PMU may be commanded over TCP and send over UDP."""

    def __init__(self) -> None:
        self.decoders: dict[tuple[_Flow, int], Decoder] = {}
        self._configured: dict[tuple[bytes, int], dict[int, Decoder]] = defaultdict(dict)  # then by the host's port
        self._parts: dict[Config, list[Frame]] = {}
        self._known: dict[int, tuple[Config, list[Frame]]] = {}  # by identity, as a configuration is slow to hash

    def take(self, flow: _Flow, frame: Frame) -> None:
        if frame.kind in (Kind.COMMAND, Kind.HEADER):
            return
        key, ports = (flow, frame.id), self._configured[flow.source, frame.id]
        decoder = self.decoders.get(key) or self.decoders.setdefault(key, Decoder(_MOST_HELD))
        if frame.kind != Kind.DATA:
            ports[flow.source_port] = decoder
        elif decoder.config is None and not decoder.error:
            only = next(iter(ports.values())) if len(ports) == 1 and not flow.tcp else None
            decoder = ports.get(flow.source_port) or only or decoder
        self._keep(decoder.take(frame))

    def finish(self) -> tuple[tuple[Config, list[Frame]], ...]:
        for decoder in self.decoders.values():
            self._keep(decoder.finish())
        return tuple(self._parts.items())

    def _keep(self, decoded: list[tuple[Config, Frame]]) -> None:
        for config, frame in decoded:
            if id(config) not in self._known:
                self._known[id(config)] = config, self._parts.setdefault(config, [])
            self._known[id(config)][1].append(frame)


class _Payloads:
    """Iterate to get each flow's bytes. `trouble` then lists what kept a part of the file from being read."""

    def __init__(self, data: bytes) -> None:
        self._pcap = Pcap(data)
        self.trouble = self._pcap.trouble
        self._streams: dict[_Flow, _TcpStream] = {}
        self._fragments: dict[tuple[bytes, bytes, int], dict[int, tuple[bytes, bool]]] = {}

    def __iter__(self) -> Iterator[tuple[_Flow, bytes]]:
        import dpkt

        for _, _, kind, packet in self._pcap.frames():
            try:
                ip: Any = kind in (IPV4, IPV6) and (dpkt.ip.IP if kind == IPV4 else dpkt.ip6.IP6)(packet)
                segment = ip and self._transport(ip)
            except Exception:  # dpkt lets errors of many kinds out on a malformed packet
                continue
            if isinstance(segment, dpkt.udp.UDP):
                yield _Flow(ip.src, segment.sport, ip.dst, segment.dport, tcp=False), segment.data
            elif isinstance(segment, dpkt.tcp.TCP):
                flow = _Flow(ip.src, segment.sport, ip.dst, segment.dport, tcp=True)
                opens = bool(segment.flags & dpkt.tcp.TH_SYN)
                if opens and flow in self._streams:
                    yield flow, self._streams.pop(flow).drain(0)
                if flow not in self._streams:
                    self._streams[flow] = _TcpStream(segment.seq + opens)
                if segment.data:
                    yield flow, self._streams[flow].take(segment.seq + opens, segment.data)
        for flow, stream in self._streams.items():
            yield flow, stream.drain(0)

    def _transport(self, ip: Any) -> Any:  # noqa: ANN401
        """What an IP packet carries. A UDP datagram in fragments, as a long configuration is, comes with its last."""
        import dpkt

        if isinstance(ip, dpkt.ip.IP):
            name, offset, more = ip.id, ip.offset, ip.mf
        elif piece := ip.extension_hdrs.get(dpkt.ip.IP_PROTO_FRAGMENT):
            name, offset, more = piece.id, piece.frag_off, piece.m_flag
        else:
            return ip.data
        if not (offset or more):
            return ip.data
        if ip.p != dpkt.ip.IP_PROTO_UDP:
            return None
        key = (ip.src, ip.dst, name)
        pieces = self._fragments.setdefault(key, {})
        pieces[8 * offset] = bytes(ip.data), bool(more)
        if len(self._fragments) > _MOST_FRAGMENTED:
            del self._fragments[next(iter(self._fragments))]
        whole = b""
        while (found := pieces.get(len(whole))) and found[0]:
            whole += found[0]
            if not found[1]:
                self._fragments.pop(key, None)
                return dpkt.udp.UDP(whole)
        return None


class _TcpStream:
    """Puts segments in order, and drops what was sent twice."""

    def __init__(self, start: int) -> None:
        self._next = start  # goes on counting where the sequence number wraps
        self._ahead: list[tuple[int, bytes]] = []

    def take(self, sequence: int, data: bytes) -> bytes:
        distance = (sequence - self._next + 2**31) % 2**32 - 2**31
        if distance < -(2**24):  # another connection, whose opening was not captured
            rest = self.drain(0)
            self._next = sequence + len(data)
            return rest + data
        heapq.heappush(self._ahead, (self._next + distance, data))
        return self.drain(_MOST_AHEAD)

    def drain(self, keep: int) -> bytes:
        """The bytes that are in order, skipping holes until no more than `keep` segments wait."""
        parts = []
        while self._ahead and (self._ahead[0][0] <= self._next or len(self._ahead) > keep):
            start, data = heapq.heappop(self._ahead)
            parts.append(data[max(0, self._next - start) :])
            self._next = max(self._next, start + len(data))
        return b"".join(parts)
