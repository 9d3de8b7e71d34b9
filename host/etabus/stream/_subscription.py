"""The C37.118 client of one PMU. It reconnects after any failure, and also takes unsolicited UDP frames."""

from __future__ import annotations

import contextlib
import errno
import itertools
import socket
import time
from collections.abc import Callable

from etabus.c37118 import Command, Config, Decoder, Frame, Kind, Splitter, make_command, stamp_trouble
from etabus.common import InputError, Pmu

from ._sockets import Address, Loop, error_text

_CONNECTING = (0, errno.EINPROGRESS, errno.EWOULDBLOCK)
_ASK_AGAIN_S = 0.5
_SILENCE_S = 2.0  # with no data for this long, or for three of its steps, the connection is made anew
_FIRST_RETRY_S, _SLOWEST_RETRY_S = 0.1, 2.0
_STAMPS_AT_ONCE = 30  # frames whose stamps are judged together
_DATAGRAMS_AT_ONCE = 256


class Subscription:
    """Connects, asks for the configuration, turns the data on, and hands each data frame to `deliver`.

    `state` says in a few words how it fares, and `tell` is given each change of that which a user should know of.
    `observe` gets every frame as it comes.
    """

    def __init__(
        self,
        loop: Loop,
        pmu: Pmu,
        deliver: Callable[[Config, Frame], None],
        tell: Callable[[str], None],
        observe: Callable[[Frame], None] | None = None,
    ) -> None:
        self.id, self.address = pmu.id, Address.parse(pmu.address)
        self.state = "connecting"
        self.config: Config | None = None  # the last that was in use, which outlives its connection
        self.frames = self.reconnects = 0
        self.may_be_unsolicited = False  # its frames may also come to a port of ours: see `receive_unsolicited`
        self._loop, self._deliver, self._tell, self._observe = loop, deliver, tell, observe
        self._endpoints = self.address.resolve()
        self._socket: socket.socket | None = None
        self._splitter, self._unsolicited, self._decoder = Splitter(), Splitter(), Decoder()
        self._damaged = self._undecoded = 0  # on earlier connections
        self._connected = self._started = self._flowing = False
        self._failures = self._asked = 0
        self._retry_at = self._ask_at = self._heard = 0.0
        self._other_id: int | None = None
        self._config_was_unsolicited = False
        self._data_at = 0.0
        self._unjudged: list[Frame] = []
        self._stamps_are_off = False

    def __str__(self) -> str:
        return f"{self.address} (id {self.id})"

    @property
    def hosts(self) -> set[str]:
        return {place[0] for _, place in self._endpoints}

    @property
    def counts(self) -> dict[str, int]:
        return {
            "frames": self.frames,
            "damaged": self._damaged + self._splitter.damaged + self._unsolicited.damaged,
            "undecoded": self._undecoded + self._decoder.undecoded,
            "reconnects": self.reconnects,
        }

    def check_timers(self, now: float) -> None:
        """Reconnect, give up on a silent connection, or repeat a command, if that is due."""
        if self._socket is None:
            if now >= self._retry_at:
                self._connect(now)
        elif now - self._heard > _SILENCE_S and (not self.config or now - self._heard > 3 / self.config.rate):
            self._fail(self._why_silent())
        elif self._connected:
            self._command(now)

    def take_unsolicited(self, datagram: bytes) -> None:
        """Take what this PMU's host sent to a port of ours. It may be of another stream of that host."""
        for frame in self._unsolicited.feed(datagram):
            self._take(frame, unsolicited=True)

    def close(self) -> None:
        """Turn the data off: over UDP, nothing else would."""
        if self._socket:
            with contextlib.suppress(OSError):
                self._socket.send(make_command(Command.STOP, self.id, int(time.time())))
            self._loop.discard(self._socket)
            self._socket = None

    def _connect(self, now: float) -> None:
        family, place = self._endpoints[self._failures % len(self._endpoints)]
        self._heard, self._ask_at, self._asked = now, now, 0
        try:
            self._socket = self.address.open(family)
            self._loop.watch(self._socket, self._on_connected, write=True)
            if (code := self._socket.connect_ex(place)) not in _CONNECTING:
                raise OSError(code, error_text(code))
        except OSError as error:
            self._fail(f"cannot connect: {error.strerror}")

    def _on_connected(self, _: int) -> None:
        assert self._socket
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self._fail(f"cannot connect: {error_text(code)}")
            return
        self._connected = True
        self._loop.watch(self._socket, self._on_readable)
        if not self._decoder.wants_config:  # kept from before, so a device that does answer may know better
            self._send(Command.SEND_CFG2)
        if self._connected:
            self._command(time.monotonic())

    def _on_readable(self, _: int) -> None:
        tcp = self.address.protocol == "tcp"
        for _ in range(1 if tcp else _DATAGRAMS_AT_ONCE):
            if self._socket is None:
                return
            try:
                data = self._socket.recv(2**16)
            except BlockingIOError:
                return
            except OSError as error:
                self._refused(error)
                return
            if tcp and not data:
                self._fail("it closed the connection")
            for frame in self._splitter.feed(data):
                self._take(frame)

    def _take(self, frame: Frame, *, unsolicited: bool = False) -> None:
        if frame.id != self.id:
            self._other_id = frame.id
            return
        if self._observe:
            self._observe(frame)
        decoded = self._decoder.take(frame)
        now = time.monotonic()
        if frame.kind != Kind.DATA and not self._decoder.wants_config:
            if self.config is not self._decoder.config:
                self._heard = now  # the data gets its own time to come
            self.config, self._asked = self._decoder.config, 0
            self._config_was_unsolicited = unsolicited
        if decoded:
            self._heard, self._data_at, self._failures = now, now, 0
            if not self._flowing:
                self._flowing = True
                self.reconnects += self.frames > 0
                self._report("streaming")
        if self._connected:
            self._command(now)
        self.frames += len(decoded)
        for config, data in decoded:
            self._judge_stamps(config, data)
            self._deliver(config, data)

    def _judge_stamps(self, config: Config, frame: Frame) -> None:
        self._unjudged.append(frame)
        if len(self._unjudged) >= _STAMPS_AT_ONCE:
            trouble, self._unjudged = stamp_trouble(config, self._unjudged), []
            if bool(trouble) != self._stamps_are_off:
                self._stamps_are_off = bool(trouble)
                self._report(trouble or "streaming")

    def _command(self, now: float) -> None:
        """A device whose configuration does not fit in CFG-2 answers only a request for CFG-3."""
        if self._decoder.wants_config:
            self._started = False  # some devices stop sending when they are set up anew
            if now >= self._ask_at:
                self._ask_at, self._asked = now + _ASK_AGAIN_S, self._asked + 1
                self._send(Command.SEND_CFG3 if self._asked % 3 == 0 else Command.SEND_CFG2)
        elif not self._started:
            self._started = True
            self._send(Command.START)

    def _send(self, command: Command) -> None:
        assert self._socket
        try:
            self._socket.send(make_command(command, self.id, int(time.time())))
        except BlockingIOError:
            pass  # a device that reads no commands is judged by its data
        except OSError as error:
            self._refused(error)

    def _refused(self, error: OSError) -> None:
        """A device that sends to a port of ours unasked may have none open for commands."""
        if self.address.protocol == "tcp" or not self.may_be_unsolicited:
            self._fail(f"{'connection lost' if self._flowing else 'cannot connect'}: {error.strerror}")

    def _why_silent(self) -> str:
        if not self._connected:
            return "cannot connect: no answer"
        if self._decoder.error:
            return self._decoder.error
        if self._other_id is not None and not self.frames:
            return f"its frames have the id {self._other_id}"
        if self._decoder.wants_config and self._decoder.undecoded and self.may_be_unsolicited:
            return "its data comes, but no configuration yet"
        if self._decoder.wants_config:
            return "it sends no configuration" + ("" if self.config else "; check the id")
        return "it sends no data"

    def _fail(self, cause: str) -> None:
        self.close()
        self._damaged += self._splitter.damaged
        self._splitter = Splitter()
        self._connected = self._started = False
        now = time.monotonic()
        if self._config_was_unsolicited and self._flowing and now - self._data_at < _SILENCE_S:
            self._retry_at = now + _SLOWEST_RETRY_S  # it takes no commands, and needs none
            return
        self._retry_at = now + min(_FIRST_RETRY_S * 2 ** min(self._failures, 8), _SLOWEST_RETRY_S)
        self._failures += 1
        self._flowing = self._stamps_are_off = False
        self._unjudged = []
        # The device may come back set up otherwise. But one that is never asked may not say so again for a minute.
        if not self._config_was_unsolicited:
            self._undecoded += self._decoder.undecoded
            self._decoder = Decoder()
        self._report(cause, "; trying again")

    def _report(self, state: str, remedy: str = "") -> None:
        if state != self.state:
            self.state = state
            self._tell(f"{self}: {state}{remedy}")


def receive_unsolicited(loop: Loop, address: Address, subscriptions: list[Subscription]) -> Address:
    """Listen for PMUs that send to a fixed UDP port. Only the hosts of `subscriptions` are heard."""
    for first, second in itertools.combinations(subscriptions, 2):
        if first.id == second.id and first.hosts & second.hosts:
            raise InputError(f"{address}: could not tell the frames of {first} from those of {second}; change one id")
    sock, bound = address.listen()
    for subscription in subscriptions:
        subscription.may_be_unsolicited = True

    def on_readable(_: int) -> None:
        for _ in range(_DATAGRAMS_AT_ONCE):
            try:
                datagram, sender = sock.recvfrom(2**16)
            except OSError:
                return
            for subscription in subscriptions:
                if sender[0].removeprefix("::ffff:") in subscription.hosts:
                    subscription.take_unsolicited(datagram)

    loop.watch(sock, on_readable)
    return bound
