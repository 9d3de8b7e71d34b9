"""Non-blocking sockets: their addresses, and the event loop that serves them all in one thread."""

from __future__ import annotations

import ipaddress
import math
import os
import re
import selectors
import socket
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from etabus.common import InputError

Handler = Callable[[int], None]  # takes the selector's events
Task = Callable[[float], float]  # takes the time of a steady clock, and gives that at which it is next due

_LONGEST_NAP_S = 0.1
_SHORTEST_ROUND_S = 2.5e-3  # waking costs more than a frame does, so frames that come this close share a round

Endpoint = tuple[socket.AddressFamily, Any]  # with what `connect` and `bind` take

_FORM = re.compile(r"(?:(tcp|udp)://)?(?:(\d+)|(?:\[([\w:.%]+)\]|([\w.-]*))(?::(\d+))?)", re.ASCII | re.IGNORECASE)
_USUAL_PORTS = {"tcp": 4712, "udp": 4713}
_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Address:
    protocol: str
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, protocol: str = "tcp") -> Address:
        """Of "tcp://host:port", any part may be left out. The host is then loopback, and the port the usual one."""
        found = _FORM.fullmatch(text.strip())
        if not found or not text.strip() or int(found[2] or found[5] or 0) > 0xFFFF:
            raise InputError(f"'{text}' is not an address like 4712, tcp://127.0.0.1:4712 or udp://[::1]:4713")
        protocol = (found[1] or protocol).lower()
        return cls(protocol, found[3] or found[4] or _LOOPBACK, int(found[2] or found[5] or _USUAL_PORTS[protocol]))

    def __str__(self) -> str:
        return f"{self.protocol}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        """Of an address whose host is a number, as `listen` gives."""
        return ipaddress.ip_address(self.host).is_loopback

    def resolve(self) -> list[Endpoint]:
        """This may block, so it is done before a run and never in one. IPv4 comes first."""
        try:
            found = socket.getaddrinfo(self.host, self.port, type=self._kind)
        except (OSError, UnicodeError) as error:
            raise InputError(f"{self}: cannot find the host: {getattr(error, 'strerror', error)}") from None
        return sorted(((family, place) for family, _, _, _, place in found), key=lambda end: end[0] != socket.AF_INET)

    def open(self, family: socket.AddressFamily) -> socket.socket:
        """A socket of this protocol that does not block."""
        sock = socket.socket(family, self._kind)
        sock.setblocking(False)
        return sock

    def listen(self) -> tuple[socket.socket, Address]:
        """A socket that listens here, and where that is: port 0 takes any that is free."""
        family, place = self.resolve()[0]
        sock = None
        try:
            sock = self.open(family)
            if self.protocol == "tcp" and os.name == "posix":  # elsewhere it would let another program share the port
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            sock.bind(place)
            if self.protocol == "tcp":
                sock.listen()
        except OSError as error:
            if sock:
                sock.close()
            raise InputError(f"{self}: cannot listen: {error.strerror}") from None
        host, port = sock.getsockname()[:2]
        return sock, replace(self, host=host, port=port)

    @property
    def _kind(self) -> socket.SocketKind:
        return socket.SOCK_STREAM if self.protocol == "tcp" else socket.SOCK_DGRAM


class Loop:
    """Calls handlers as their sockets get ready, and its tasks after every such round."""

    def __init__(self) -> None:
        self.stopping = False
        self._selector = selectors.DefaultSelector()

    def watch(self, sock: socket.socket, handler: Handler, *, write: bool = False) -> None:
        """Start to watch a socket, or change how."""
        events = selectors.EVENT_READ | (selectors.EVENT_WRITE if write else 0)
        change = self._selector.modify if sock in self._selector.get_map() else self._selector.register
        change(sock, events, handler)

    def discard(self, sock: socket.socket) -> None:
        """Close a socket that is being watched."""
        self._selector.unregister(sock)
        sock.close()

    def run(self, tasks: Sequence[Task], until: Callable[[], bool] = bool, seconds: float = math.inf) -> None:
        """Go on until `until` says so, `seconds` have passed, or `stopping` is set."""
        due, end = 0.0, time.monotonic() + seconds
        while not (self.stopping or until()) and (now := time.monotonic()) < end:
            self._poll(min(max(min(due, end) - now, 0), _LONGEST_NAP_S))
            due = min([task(time.monotonic()) for task in tasks], default=math.inf)
            if (rest := now + _SHORTEST_ROUND_S - time.monotonic()) > 0:
                time.sleep(rest)

    def _poll(self, timeout_s: float) -> None:
        if not self._selector.get_map():  # Windows cannot wait for no socket
            time.sleep(timeout_s)
            return
        for key, events in self._selector.select(timeout_s):
            if key.fileobj.fileno() >= 0:  # type: ignore[union-attr]  # else an earlier handler has closed it
                key.data(events)

    def close(self) -> None:
        """Close every socket."""
        for key in list(self._selector.get_map().values()):
            self.discard(key.fileobj)  # type: ignore[arg-type]
        self._selector.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def error_text(code: int) -> str:
    """The cause that a socket's error number stands for. On Windows, `os.strerror` knows none of them."""
    if sys.platform == "win32":
        import ctypes

        return ctypes.FormatError(code)
    return os.strerror(code)
