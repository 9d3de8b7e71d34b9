"""The host's side of a worker: starts it, loads the user's file in it, watches it, and says where that file failed."""

from __future__ import annotations

import contextlib
import mmap
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from array import array
from dataclasses import replace
from pathlib import Path
from typing import Any

from etabus.common import InputError
from etabus_hil import DeviceError, Tethered

from .._c import ffi
from .program import Program

_known: dict[tuple[Path, Path], Program] = {}

STATE, CRASH, PRINTED = "state", "crash", "printed"  # the files that both sides have open

_START = "import sys, pathlib; sys.path[:] = sys.argv[2:]; import {0}; {0}.serve(pathlib.Path(sys.argv[1]))"
_LOADING_S = 20.0  # at least, as a file may import much
_POLL_S, _EXIT_WAIT_S = 0.1, 2.0
_MOST_IDLE = 4
_EXACT_CALLS = 3  # a backtrace has the handler, the kernel's return and the very instruction; then return addresses

_idle: list[Worker] = []
_idle_lock = threading.Lock()


def load_program(path: Path) -> Program:
    """The file as it is now. Raises `InputError` if it does not compile or load, or has no step."""
    program = Program.read(path)
    known = _known.get(key := (path, program.location))
    if known and known.digest == program.digest and (not known.library or known.library.is_file()):
        return known
    program = program.built()
    worker = Worker.take(program)
    try:
        functions, delay_cycles = worker.prepare(program, "load", program)
    finally:
        worker.release()
    c = program.c and replace(program.c, functions=functions)
    _known[key] = replace(program, c=c, functions=functions, delay_cycles=delay_cycles)
    return _known[key]


class Worker:
    """A process for the file at one place. A new one takes as long as importing NumPy, so a few are kept for reuse."""

    def __init__(self, location: Path) -> None:
        self._owner = (location, os.getpid())
        self._folder = folder = Path(tempfile.mkdtemp(prefix="etabus-method-"))
        for name, size in ((STATE, ffi.sizeof("chain_custom")), (CRASH, 0), (PRINTED, 0)):
            (folder / name).write_bytes(bytes(size))
        with (folder / STATE).open("r+b") as file:
            self._custom = ffi.from_buffer("chain_custom *", mmap.mmap(file.fileno(), 0))
        command = [
            sys.executable,
            "-u",
            "-c",
            _START.format(f"{__package__}.serve"),
            str(folder),
            *filter(None, sys.path),
        ]
        self._tethered = tethered = Tethered(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._printed = (folder / PRINTED).open("rb")
        self._watchdog = _Watchdog(tethered.process, self._custom)
        self._end = weakref.finalize(self, _end, tethered, self._printed, folder, os.getpid())
        assert tethered.process.stdin
        assert tethered.process.stdout
        self._requests, self._replies = tethered.process.stdin, tethered.process.stdout
        try:
            pickle.load(self._replies)
        except EOFError:
            raise DeviceError(f"no process for {location.name} could start: {tethered.complaint()}", "tools") from None

    @classmethod
    def take(cls, program: Program) -> Worker:
        with _idle_lock:
            for worker in _idle:
                if worker._owner == (program.location, os.getpid()) and worker._tethered.process.poll() is None:
                    _idle.remove(worker)
                    return worker
        return cls(program.location)

    def release(self) -> None:
        if self._end.alive:
            with _idle_lock:
                _idle[:] = [self, *_idle[: _MOST_IDLE - 1]]

    def prepare(self, program: Program, request: str, *arguments: object) -> Any:  # noqa: ANN401
        """A request that runs the file's top level, or its init. Whatever goes wrong there is bad input."""
        try:
            return self._ask(program, "init" if request == "start" else None, _LOADING_S, request, arguments)
        except DeviceError as error:
            raise InputError(str(error)) from None

    def run(self, program: Program, function: str, timeout_s: float, *arguments: object) -> Any:  # noqa: ANN401
        return self._ask(program, function, timeout_s, "run", arguments)

    def _ask(self, program: Program, function: str | None, timeout_s: float, request: str, arguments: object) -> Any:  # noqa: ANN401
        if not self._end.alive:
            raise DeviceError(f"{program.path}: its process has ended, so this estimator cannot go on", "method")
        try:
            self._watchdog.begin(timeout_s)
            self._requests.write(pickle.dumps((request != "run" and Path.cwd(), request, arguments)))
            self._requests.flush()
            reply = pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._pass_on_prints()
            error = DeviceError(self._failure_message(program, function, timeout_s), "method")
            self._end()
            raise error from None
        except BaseException:
            self._end()
            raise
        finally:
            self._watchdog.end()
        self._pass_on_prints()
        if isinstance(reply, InputError):
            raise reply
        return reply

    def _pass_on_prints(self) -> None:
        """To standard error, as standard output may hold CSV or JSON."""
        if (text := self._printed.read()) and sys.stderr:
            sys.stderr.write(text.decode(errors="replace"))

    def _failure_message(self, program: Program, function: str | None, timeout_s: float) -> str:
        process = self._tethered.process
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_EXIT_WAIT_S)
        status = process.returncode or 0
        if self._watchdog.fired:
            what = f"did not return within {timeout_s:g} s"
        elif status < 0:
            what = f"crashed ({signal.strsignal(-status)})"
        else:
            what = f"ended its process, with status {status}"
        if function in ("step", "sample"):
            what += f", at call {self._custom.calls:,}"
        place = self._place(program) or (program.place_of(function) if function else program.path)
        return f"{place}: {program.name_of(function) if function else 'the file'} {what}"

    def _place(self, program: Program) -> str | None:
        """From the backtrace of guard.c, or the traceback of Python's fault handler."""
        report = (self._folder / CRASH).read_bytes()
        if program.c and program.library:
            offsets = array("Q", report[: len(report) // 8 * 8])
            return program.c.place(program.library, [at - (k >= _EXACT_CALLS) for k, at in enumerate(offsets)])
        name = re.escape(program.location.name.encode("ascii", "backslashreplace"))
        found = re.search(rb'File ".*[/\\]%b", line (\d+)' % name, report)
        return f"{program.path}:{int(found[1])}" if found else None


class _Watchdog:
    """A thread that aborts the process once a request has waited too long on one call of the user's code."""

    def __init__(self, process: subprocess.Popen[bytes], custom: Any) -> None:  # noqa: ANN401 (a C struct)
        self._process, self._custom = process, custom
        self._requests, self._timeout_s = 0, 0.0
        self.fired = False
        threading.Thread(target=self._poll, daemon=True).start()

    def begin(self, timeout_s: float) -> None:
        self._requests += 1
        self._timeout_s = timeout_s

    def end(self) -> None:
        self._timeout_s = 0.0

    def _poll(self) -> None:
        """Time is counted in polls, so that time for which this process was suspended does not count."""
        seen, waited_s = None, 0.0
        while self._process.returncode is None:
            time.sleep(_POLL_S)
            now, timeout_s = (self._requests, self._custom.calls), self._timeout_s
            seen, waited_s = now, waited_s + _POLL_S if now == seen else 0.0
            if timeout_s and waited_s >= timeout_s:
                self.fired = True
                if sys.platform != "win32":
                    self._process.send_signal(signal.SIGABRT)
                    time.sleep(_EXIT_WAIT_S)
                self._process.kill()
                return


def _end(tethered: Tethered, printed: Any, folder: Path, owner: int) -> None:  # noqa: ANN401
    if os.getpid() == owner:
        tethered.close()
        printed.close()
        shutil.rmtree(folder, ignore_errors=True)
