"""A file of frames, opened: its data frames, sorted by the configuration that they were sent under."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from etabus.common import InputError, is_pcap

from ._config import Config
from ._decoder import Decoder
from ._frames import Frame, Kind, Splitter
from ._packets import Flow, Packets
from ._stamps import stamp_trouble

_MOST_HELD = 2**26
_RAW = Flow(b"", 0, b"", 0, tcp=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class Capture:
    """`parts` holds every configuration with its data frames. `notes` tell what could not be read."""

    path: Path
    parts: tuple[tuple[Config, list[Frame]], ...]
    damaged: int
    undecoded: int
    notes: tuple[str, ...]

    @property
    def configs(self) -> list[Config]:
        return [config for config, _ in self.parts]


def open_capture(path: Path, data: bytes) -> Capture:
    """`data` is pcap, pcapng or raw frames."""
    packets = Packets(data) if is_pcap(data) else None
    splitters: dict[Flow, Splitter] = defaultdict(Splitter)
    streams = _Streams()
    for flow, payload in packets or _pieces(data):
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
    return Capture(path=path, parts=parts, damaged=damaged, undecoded=undecoded, notes=tuple(notes))


def _pieces(data: bytes) -> Iterator[tuple[Flow, bytes]]:
    return ((_RAW, data[start : start + 2**20]) for start in range(0, len(data), 2**20))


class _Streams:
    """A stream is an IDCODE on a flow. Data on a flow that has had no configuration takes that of the same IDCODE
    from the same host, if there is just one: a PMU may be commanded over TCP and send over UDP."""

    def __init__(self) -> None:
        self.decoders: dict[tuple[Flow, int], Decoder] = {}
        self._configured: dict[tuple[bytes, int], dict[int, Decoder]] = defaultdict(dict)  # then by the host's port
        self._parts: dict[Config, list[Frame]] = {}
        self._known: dict[int, tuple[Config, list[Frame]]] = {}  # by identity, as a configuration is slow to hash

    def take(self, flow: Flow, frame: Frame) -> None:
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
