"""A connection to one device: configures it and steps it, in batches or in real time."""

from __future__ import annotations

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator
from typing import Self

from . import _protocol as protocol
from ._exchange import Exchange
from ._link import DeviceError, Link, LinkReport
from ._protocol import Configuration
from ._sources import CustomFile, digest, portable_files
from ._targets import Endpoint, check_target, open_target


def connect(target: str, link: Link | None = None, custom: CustomFile | None = None) -> Device:
    """Greet one of `BOARDS`, which is built, with any `custom`, and started first; or a device path or pyserial URL."""
    link = link or Link()
    check_target(target, link)
    with contextlib.ExitStack() as cleanup:
        try:
            endpoint = open_target(target, link, cleanup, custom)
        except DeviceError as error:
            raise DeviceError(f"{target}: {error}", error.kind) from None
        return Device(target, endpoint, link, cleanup)


class Device:
    """Takes input records and gives output records, as bytes: see docs/protocol.md. Made by `connect`.

    After any failure but a refused configuration, and after an interrupt, the device's state is not known, so every
    later call fails too.
    """

    def __init__(self, target: str, endpoint: Endpoint, link: Link, cleanup: contextlib.ExitStack) -> None:
        self._target, self._endpoint, self._link = target, endpoint, link
        self._exchange = Exchange(endpoint, link)
        self._pacer = Pacer() if link.real_time else None
        self._unusable: DeviceError | None = None
        self._interrupted = DeviceError("a request was interrupted, so the device's state is not known")
        self._steps = self._ticks = self._most_ticks = 0
        self._rate, self._batch, self._most_batch = 1.0, 1, 1
        self.input_size = self.output_size = 0
        with self._blame():
            self.identity = protocol.read_identity(self._ask(protocol.HELLO, protocol.hello(os.urandom(4))))
        self._cleanup = cleanup.pop_all()

    def configure(self, configuration: Configuration) -> None:
        """Have the device design an estimator and start it. This sets `input_size` and `output_size`."""
        with self._blame():
            configuration.check_fits(self.identity)
            sizes = protocol.unpack("<2H", self._ask(protocol.CONFIGURE, configuration.encode()))
            room = self.identity.most_message - protocol.HEADER_SIZE - 1
            if not sizes[0] or sizes[1] < protocol.TICKS.stop:
                raise DeviceError(f"the device's records cannot be of {sizes[0]} and {sizes[1]} bytes")
        self.input_size, self.output_size = sizes
        fitting = min(max(room // max(sizes), 1), protocol.MOST_BATCH)
        self._batch, self._most_batch = 1, 1 if self._pacer else min(fitting, self._link.batch or fitting)
        self._rate = configuration.rate
        self.restart_clock()

    def reset(self) -> None:
        """Start the estimator again."""
        with self._blame():
            self._ask(protocol.RESET)
        self.restart_clock()

    def restart_clock(self) -> None:
        """In real time, make the next step due whenever it is given."""
        if self._pacer:
            self._pacer.restart(self._rate)

    def step(self, record: bytes) -> bytes:
        """One step in one round trip."""
        if self._pacer:
            self._pacer.wait()
        output = self._run(protocol.STEP, record, 1)
        if self._pacer:
            self._pacer.answered()
        return output

    def steps(self, records: bytes) -> Iterator[bytes]:
        """Many steps, giving the output of each round trip as it comes.

        A long frame is more often damaged, so batches grow while the line is clean and are halved when it is not.
        """
        if not self.input_size or len(records) % self.input_size:
            raise ValueError(f"{len(records)} bytes are not whole input records of the present configuration")
        at = 0
        while at < len(records):
            batch = records[at : at + self._batch * self.input_size]
            count, resends = len(batch) // self.input_size, self._exchange.resends
            yield self.step(batch) if count == 1 else self._run(protocol.BATCH, bytes([count]) + batch, count)
            at += len(batch)
            wanted = self._batch + 1 if self._exchange.resends == resends else self._batch // 2
            self._batch = max(min(wanted, self._most_batch, self._steps_between_resends()), 1)

    def report(self) -> LinkReport:
        """Fetch the device's counters, and make sure that it has run each step once."""
        with self._blame():
            _, steps, repeats, damaged, _ = protocol.unpack("<5I", self._ask(protocol.COUNTERS))
            if steps != self._steps % 2**32:
                raise DeviceError(f"the device has run {steps:,} steps, where {self._steps:,} were sent")
        return LinkReport(
            board=self.identity.board,
            build=self.identity.build,
            same_build=self.identity.build == digest(portable_files()),
            low_latency=self._endpoint.line.low_latency,
            timer_hz=self.identity.timer_hz,
            steps=self._steps,
            ticks_mean=self._ticks / self._steps if self._steps else None,
            ticks_max=self._most_ticks if self._steps else None,
            round_trips=self._exchange.round_trips,
            resends=self._exchange.resends,
            bytes_sent=self._exchange.bytes_sent,
            bytes_received=self._exchange.bytes_received,
            faults_injected=self._exchange.faults_injected,
            device_steps=steps,
            device_repeats=repeats,
            device_damaged=damaged,
            missed_deadlines=self._pacer.missed if self._pacer else None,
            worst_response_s=self._pacer.worst_s if self._pacer else None,
        )

    def close(self) -> None:
        """Let go of the port, and end whatever process was started for it."""
        self._unusable = DeviceError("the link is closed", "port")
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _steps_between_resends(self) -> int:
        """A batch cannot be split once it is sent, so a few lucky ones must not lead to one that never gets through."""
        exchange, size = self._exchange, self.input_size + self.output_size
        if not exchange.resends:
            return protocol.MOST_BATCH
        return (exchange.bytes_sent + exchange.bytes_received) // (exchange.resends * size)

    def _run(self, kind: int, body: bytes, count: int) -> bytes:
        size = count * self.output_size
        try:
            output = self._ask(kind, body, size)
            if len(output) != size:
                raise DeviceError(f"the device gave {len(output)} bytes of output, where {size} were due")
        except DeviceError as error:
            raise self._failed(error) from None
        for at in range(0, size, self.output_size):
            ticks = int.from_bytes(output[at + protocol.TICKS.start : at + protocol.TICKS.stop], "little")
            self._ticks += ticks
            self._most_ticks = max(self._most_ticks, ticks)
        self._steps += count
        return output

    def _ask(self, kind: int, body: bytes = b"", reply_size: int = 64) -> bytes:
        if self._unusable:
            raise self._unusable.with_traceback(None)
        self._unusable = self._interrupted  # until the reply is here
        reply = self._exchange.ask(kind, body, reply_size)
        self._unusable = None
        return reply

    @contextlib.contextmanager
    def _blame(self) -> Iterator[None]:
        try:
            yield
        except DeviceError as error:
            raise self._failed(error) from None

    def _failed(self, error: DeviceError) -> DeviceError:
        """Remember a failure, and give it the target's name."""
        if error.kind == "port" and error is not self._unusable and (started := self._endpoint.process):
            with contextlib.suppress(subprocess.TimeoutExpired):
                status = started.process.wait(0.5)
                error = DeviceError(f"its process ended with status {status}: {started.complaint()}", "port")
        self._unusable = None if error.kind == "refused" else error
        return DeviceError(f"{self._target}: {error}", error.kind)


class Pacer:
    """Step k is due k periods after the first, and its reply before step k + 1 is.

    Like an ADC, the schedule does not wait: after a stall, steps go on missing until they have caught up.
    """

    def __init__(self) -> None:
        self.missed = 0
        self.worst_s = 0.0
        self.restart(1.0)

    def restart(self, rate: float) -> None:
        self._period = 1 / rate
        self._due: float | None = None

    def wait(self) -> None:
        """Until the next step is due."""
        if self._due is None:
            self._due = time.monotonic()
        elif (early := self._due - time.monotonic()) > 0:
            time.sleep(early)

    def answered(self) -> None:
        assert self._due is not None
        response_s = time.monotonic() - self._due
        self.missed += response_s > self._period
        self.worst_s = max(self.worst_s, response_s)
        self._due += self._period
