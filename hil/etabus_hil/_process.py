"""Starts child processes, such as QEMU or a compiler, that cannot outlive this one."""

from __future__ import annotations

import contextlib
import os
import re
import subprocess
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from ._link import DeviceError

POSIX = hasattr(os, "killpg")

# Waits for the end of its input, which comes however we die, and then kills the process group that it leads.
_GUARD = ("/bin/sh", "-c", "read line; kill -s KILL 0")

# A compiler's or a linker's own words come first, as the source that it quotes may hold any of the others.
_SIGNS = (
    r"^(?!collect2)\S.*: (fatal )?error: |undefined reference|multiple definition|overflowed by",
    "error|undefined|cannot|overflow",
)


def check_posix() -> None:
    if not POSIX:
        raise DeviceError("running the firmware on this machine needs Linux or macOS; on Windows use WSL", "tools")


class Tethered:
    """A command in a process group of its own, which ends at `close` or with this process, even if that is killed.

    Without POSIX there are no groups, so only the command itself is ended. That will do for a compiler.
    """

    def __init__(
        self,
        command: Sequence[str | Path],
        *,
        stdin: int = subprocess.DEVNULL,
        stdout: int = subprocess.DEVNULL,
        cwd: Path | None = None,
    ) -> None:
        processes: list[subprocess.Popen[bytes]] = []
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by _end)
        self.close = weakref.finalize(self, _end, processes, self._errors, os.getpid())
        try:
            quiet, group = subprocess.DEVNULL, None
            if POSIX:
                guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0)
                processes.append(guard)
                group = guard.pid
            self.process = subprocess.Popen(
                command, stdin=stdin, stdout=stdout, stderr=self._errors, cwd=cwd, process_group=group
            )
            processes.append(self.process)
        except OSError as error:
            self.close()
            raise DeviceError(f"cannot run {command[0]}: {error.strerror}", "tools") from None

    def complaint(self) -> str:
        """The line of its standard error that most likely says why it failed."""
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        telling = (line for sign in _SIGNS for line in lines if re.search(sign, line))
        return next(telling, lines[-1] if lines else "it gave no reason")


def _end(processes: Sequence[subprocess.Popen[bytes]], errors: IO[bytes], owner: int) -> None:
    if os.getpid() != owner:  # a fork of ours is leaving
        return
    if processes and POSIX:
        os.killpg(processes[0].pid, 9)  # the guard is not yet reaped, so its number is still its own
    elif processes:
        processes[0].kill()
    for process in processes:
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(BrokenPipeError):  # what it never read
                pipe.close()
    errors.close()
