"""The TCP and UDP payloads of a pcap or pcapng file, each flow in its order."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Any, NamedTuple

from etabus.common import IPV4, IPV6, Pcap

_MOST_AHEAD = 256  # segments kept behind a hole, before it is given up
_MOST_FRAGMENTED = 64  # datagrams under way


class Flow(NamedTuple):
    """One direction of a conversation."""

    source: bytes
    source_port: int
    destination: bytes
    destination_port: int
    tcp: bool


class Packets:
    """Iterate to get each flow's bytes. `trouble` then lists what kept a part of the file from being read."""

    def __init__(self, data: bytes) -> None:
        self._pcap = Pcap(data)
        self.trouble = self._pcap.trouble
        self._streams: dict[Flow, _TcpStream] = {}
        self._fragments: dict[tuple[bytes, bytes, int], dict[int, tuple[bytes, bool]]] = {}

    def __iter__(self) -> Iterator[tuple[Flow, bytes]]:
        import dpkt

        for _, _, kind, packet in self._pcap.frames():
            try:
                ip: Any = kind in (IPV4, IPV6) and (dpkt.ip.IP if kind == IPV4 else dpkt.ip6.IP6)(packet)
                segment = ip and self._transport(ip)
            except Exception:  # dpkt lets errors of many kinds out on a malformed packet
                continue
            if isinstance(segment, dpkt.udp.UDP):
                yield Flow(ip.src, segment.sport, ip.dst, segment.dport, tcp=False), segment.data
            elif isinstance(segment, dpkt.tcp.TCP):
                flow = Flow(ip.src, segment.sport, ip.dst, segment.dport, tcp=True)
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
