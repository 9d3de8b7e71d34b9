"""Logs a live run to files as it goes on: the estimates as CSV, and the frames as pcap."""

from __future__ import annotations

import contextlib
import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from etabus.c37118 import Frame
from etabus.common import InputError, concatenated, file_errors, partial_name
from etabus.records import format_estimates

from ._run import Batch

_FLUSH_S = 0.25
_RAW_IP, _PORT, _LARGEST_DATAGRAM = 101, 4713, 65000


class _GrowingFile:
    """A new file is written in place, so that it can be followed. One that exists stays as it is until the run has
    ended well: the new content grows beside it, in NAME.partial.SUFFIX, and stays there if the run fails."""

    def __init__(self, path: Path) -> None:
        self.path = self._target = path
        self._written = False
        with file_errors(self.path, "write"):
            if path.is_dir():
                raise InputError(f"{path}: cannot write: it is a folder")
            self._is_file = path.is_file() or not path.exists()
            if self._is_file:
                self._target = self.path = Path(os.path.realpath(path)) if path.is_symlink() else path
                self.path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_file():
                if not os.access(path, os.W_OK):
                    raise InputError(f"{path}: cannot write: it is read-only")
                self.path = partial_name(self._target)
            self._file: BinaryIO = self.path.open("xb" if self._is_file else "wb")

    def write(self, data: bytes) -> None:
        with file_errors(self.path, "write"):
            self._file.write(data)
            self._file.flush()
        self._written = True

    def close(self, *, ended_well: bool) -> Path | None:
        """Gives where the content is, if there was any."""
        with contextlib.suppress(OSError):  # every write was flushed, and has told of its failure
            self._file.close()
        with file_errors(self.path, "write"):
            if not self._written:
                if self._is_file:
                    self.path.unlink(missing_ok=True)
                return None
            if ended_well and self.path != self._target:
                with contextlib.suppress(OSError):
                    shutil.copymode(self._target, self.path)
                self.path = self.path.replace(self._target)
        return self.path


class _Log:
    """Gathers what is to be written, and writes it a few times a second. `advance` is its task."""

    def __init__(self, file: _GrowingFile | None) -> None:
        self._file = file
        self._flush_at = 0.0

    @property
    def path(self) -> Path | None:
        """The file that is being written, if it is one."""
        return self._file.path if self._file else None

    def advance(self, now: float) -> float:
        if now >= self._flush_at:
            self._flush_at = now + _FLUSH_S
            self._flush()
        return self._flush_at

    def close(self, *, ended_well: bool) -> Path | None:
        """Gives the file that has the content, if there is one."""
        try:
            self._flush()
        except InputError:
            if ended_well:
                if self._file:
                    self._file.close(ended_well=False)
                raise
        return self._file.close(ended_well=ended_well) if self._file else None

    def _flush(self) -> None:
        raise NotImplementedError


class CsvLog(_Log):
    """A sink for the columns of `format_estimates` and then `utc_s`, to a file or to a function that takes text."""

    def __init__(self, output: Path | Callable[[str], None]) -> None:
        if isinstance(output, Path):
            super().__init__(file := _GrowingFile(output))
            self._write: Callable[[str], None] = lambda text: file.write(text.encode())
        else:
            super().__init__(None)
            self._write = output
        self._batches: list[Batch] = []
        self._headed = False

    def __call__(self, batch: Batch) -> None:
        self._batches.append(batch)

    def _flush(self) -> None:
        batches, self._batches = self._batches, []
        if not batches:
            return
        head, *lines = format_estimates(concatenated([batch.estimates for batch in batches])).splitlines()
        stamps = (row.tick / float(batch.rate) for batch in batches for row in batch.rows)
        text = "".join(f"{line},{stamp:.6f}\n" for line, stamp in zip(lines, stamps, strict=True))
        self._write(text if self._headed else f"{head},utc_s\n{text}")
        self._headed = True


class CaptureLog(_Log):
    """Frames as a pcap file. Those of PMU 1, 2 and so on are datagrams from 127.1.0.1, 127.1.0.2 and so on."""

    def __init__(self, path: Path) -> None:
        super().__init__(_GrowingFile(path))
        self._frames: list[tuple[float, int, bytes]] = []
        self._headed = False

    def __call__(self, number: int, frame: Frame) -> None:
        self._frames.append((time.time(), number, frame.raw))

    def _flush(self) -> None:
        frames, self._frames = self._frames, []
        if not frames or not self._file:
            return
        import dpkt

        parts = [] if self._headed else [bytes(dpkt.pcap.FileHdr(snaplen=2**16, linktype=_RAW_IP))]
        for arrival, number, raw in frames:
            source, (second, microsecond) = b"\x7f\x01" + (number + 1).to_bytes(2), divmod(int(arrival * 1e6), 10**6)
            for start in range(0, len(raw), _LARGEST_DATAGRAM):
                data = raw[start : start + _LARGEST_DATAGRAM]
                datagram = bytes(dpkt.udp.UDP(sport=_PORT, dport=_PORT, ulen=8 + len(data), data=data))
                packet = bytes(dpkt.ip.IP(src=source, dst=b"\x7f\0\0\x01", p=dpkt.ip.IP_PROTO_UDP, data=datagram))
                head = dpkt.pcap.PktHdr(tv_sec=second, tv_usec=microsecond, caplen=len(packet), len=len(packet))
                parts += (bytes(head), packet)
        self._file.write(b"".join(parts))
        self._headed = True
