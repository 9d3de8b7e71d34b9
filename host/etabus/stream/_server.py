"""The network side of a PMU. No client can make it wait."""

from __future__ import annotations

import socket
import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from etabus.c37118 import Command, Kind, Splitter, make_frame
from etabus.core import PmuEncoder

from ._address import Address
from ._loop import Loop

MOST_CLIENTS = 16
_BACKLOG = 2**16  # bytes that a client may be behind, here and again in the kernel
_MOST_INPUT = 4096  # bytes a second from one client: some 200 commands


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

    def close(self) -> None:
        for key in list(self._clients):
            self._remove(key)
        self._loop.discard(self._socket)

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
