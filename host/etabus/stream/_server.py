"""Serves as a C37.118 PMU: publishes live estimates, and answers clients without ever waiting for one."""

from __future__ import annotations

import socket
import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from etabus.c37118 import Command, Kind, Splitter, make_frame
from etabus.common import Bus, Channel
from etabus.core import PmuEncoder

from ._run import Batch
from ._sockets import Address, Loop

_HEADER = "etabus: FREQ, DFREQ and RHO (1/s) are the complex frequency of the bus. The digital word is its status."

MOST_CLIENTS = 16
_BACKLOG = 2**16  # bytes that a client may be behind, here and again in the kernel
_MOST_INPUT = 4096  # bytes a second from one client: some 200 commands


class Publisher:
    """A sink that sends the bus's voltage "V" and total current "I" as they came, with the estimate of that instant.

    The trips of the bus's relay elements are the digital word's inputs.
    """

    def __init__(self, loop: Loop, address: Address, bus: Bus, station: str, idcode: int) -> None:
        self._scales = {name: bus.channels.get(name, Channel()).scale for name in (bus.voltage, bus.current) if name}
        self._elements = bus.element_names[: PmuEncoder.MOST_INPUTS]
        self._facts = station, idcode, bus.nominal_hz
        self._window_s = bus.window_s
        self._rate: Fraction | None = None
        self._encoder = self._encoder_at(1)  # for its checks: the rate is not yet known
        self.server = Server(loop, address, idcode, _HEADER)

    def __call__(self, batch: Batch) -> None:
        if batch.rate != self._rate:
            self._rate, self._encoder = batch.rate, self._encoder_at(float(batch.rate))
            self.server.set_up(self._encoder)
        if not self.server.listeners:
            return
        found = batch.estimates
        phasors = [(batch.record.channels[name].tolist(), abs(scale)) for name, scale in self._scales.items()]
        columns = (found.frequency_hz, found.rocof_hz_s, found.rho, found.status)
        frames = []
        for k, (row, *values) in enumerate(zip(batch.rows, *(column.tolist() for column in columns), strict=True)):
            frequency_hz, rocof_hz_s, rho, status = values
            tripped = found.extras["trip"][k].split("|") if self._elements else ()
            trips = [name in tripped for name in self._elements]
            sent = [column[k] / scale for column, scale in phasors]
            frame = self._encoder.data(row.tick, sent, frequency_hz, rocof_hz_s, rho, status, trips, synced=row.synced)
            frames.append(frame)
        self.server.publish(frames)

    def _encoder_at(self, rate: float) -> PmuEncoder:
        currents = ["I"][: len(self._scales) - 1]
        return PmuEncoder(*self._facts, rate, ["V"], currents, self._elements, window_s=self._window_s)


@dataclass(eq=False)
class _Client:
    socket: socket.socket | None  # none over UDP
    splitter: Splitter = field(default_factory=Splitter)
    unsent: bytearray = field(default_factory=bytearray)
    streaming: bool = False
    unanswered: Command | None = None  # a request from before the PMU was set up
    second: int = 0
    input_bytes: int = 0  # in that second


class Server:
    """Answers commands, and sends data to the clients that have turned it on.

    A client that falls behind or floods the server is dropped. With all places taken, a new client takes that of the
    oldest one that gets no data; or over UDP, where nothing shows that a client has gone, that of the oldest of all.
    """

    def __init__(self, loop: Loop, address: Address, idcode: int, header: str) -> None:
        self.dropped = 0
        self._loop, self._id, self._header = loop, idcode, header.encode("ascii", "replace")[:1000]
        self._encoder: PmuEncoder | None = None
        self._clients: dict[Hashable, _Client] = {}
        self._socket, self.address = address.listen()
        loop.watch(self._socket, self._on_connection if address.protocol == "tcp" else self._on_datagram)

    @property
    def listeners(self) -> int:
        """The clients that get data."""
        return sum(client.streaming for client in self._clients.values())

    def set_up(self, encoder: PmuEncoder) -> None:
        """Give the PMU its configuration. Clients of an earlier one are let go, so that they ask again."""
        earlier, self._encoder = self._encoder, encoder
        for key, client in list(self._clients.items()):
            if earlier:
                self._remove(key)
            elif client.unanswered:
                self._obey(key, client, client.unanswered)

    def publish(self, frames: list[bytes]) -> None:
        for key, client in list(self._clients.items()):
            if client.streaming:
                for data in [b"".join(frames)] if client.socket else frames:
                    self._send(key, client, data)

    def _on_connection(self, _: int) -> None:
        try:
            sock, _ = self._socket.accept()
        except OSError:
            return
        try:
            sock.setblocking(False)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BACKLOG)
            admitted = self._make_room()
        except OSError:
            admitted = False
        if admitted:
            self._clients[sock] = _Client(sock)
            self._loop.watch(sock, partial(self._on_client, sock))
        else:
            sock.close()

    def _on_client(self, sock: socket.socket, _: int) -> None:
        client = self._clients[sock]
        try:
            data = sock.recv(_MOST_INPUT)
        except BlockingIOError:
            self._send(sock, client, b"")
            return
        except OSError:
            data = b""
        if data:
            self._read(sock, client, data)
        else:
            self._remove(sock)

    def _on_datagram(self, _: int) -> None:
        try:
            data, sender = self._socket.recvfrom(_MOST_INPUT)
        except OSError:
            return
        if sender not in self._clients:
            if not any(frame.kind == Kind.COMMAND and frame.id == self._id for frame in Splitter().feed(data)):
                return
            self._make_room()
            self._clients[sender] = _Client(None)
        self._read(sender, self._clients[sender], data)

    def _make_room(self) -> bool:
        if len(self._clients) >= MOST_CLIENTS:
            idle = [key for key, client in self._clients.items() if not client.streaming]
            if not idle and self.address.protocol == "tcp":
                return False
            self._remove(idle[0] if idle else next(iter(self._clients)))
        return True

    def _read(self, key: Hashable, client: _Client, data: bytes) -> None:
        second = int(time.monotonic())
        client.input_bytes, client.second = len(data) + client.input_bytes * (second == client.second), second
        if client.input_bytes >= _MOST_INPUT:
            self._drop(key)
            return
        for frame in client.splitter.feed(data):
            if frame.kind == Kind.COMMAND and frame.id == self._id and key in self._clients:
                self._obey(key, client, int.from_bytes(frame.body[:2]))

    def _obey(self, key: Hashable, client: _Client, command: int) -> None:
        second = int(time.time())
        if command in (Command.START, Command.STOP):
            client.streaming = command == Command.START
        elif command == Command.SEND_HEADER:
            self._send(key, client, make_frame(Kind.HEADER, self._id, self._header, second))
        elif command in (Command.SEND_CFG1, Command.SEND_CFG2, Command.SEND_CFG3):
            if self._encoder is None:
                client.unanswered = Command(command)
                return
            config = self._encoder.config3(second) if command == Command.SEND_CFG3 else self._encoder.config(second)
            if command == Command.SEND_CFG1:  # all that it can send, it does
                config = make_frame(Kind.CFG1, self._id, Splitter().feed(config)[0].body, second)
            self._send(key, client, config)

    def _send(self, key: Any, client: _Client, data: bytes) -> None:  # noqa: ANN401 (a socket or a sender's address)
        waited = bool(client.unsent)
        try:
            if client.socket is None:
                self._socket.sendto(data, key)
                return
            client.unsent += data
            del client.unsent[: client.socket.send(client.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._remove(key)
            return
        if len(client.unsent) > _BACKLOG:
            self._drop(key)
        elif client.socket and waited != bool(client.unsent):
            self._loop.watch(client.socket, partial(self._on_client, client.socket), write=not waited)

    def _drop(self, key: Hashable) -> None:
        self.dropped += 1
        self._remove(key)

    def _remove(self, key: Hashable) -> None:
        if (client := self._clients.pop(key, None)) and client.socket:
            self._loop.discard(client.socket)
