"""The worker's side: it takes pickled requests on its input, calls the user's functions, and answers on its output."""

from __future__ import annotations

import faulthandler
import math
import mmap
import numbers
import os
import pickle
import reprlib
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, InputError

from .._arrays import Columns
from .._c import ffi, lib
from .._design import Design, configured_chain, error_text
from .._estimator import Estimate
from .._targets import NativeCore
from .._wiring import Wiring
from .program import Program
from .worker import CRASH, PRINTED, STATE

_MOST_DELAY_CYCLES = 100

_FUNCTIONS = ("init", "step", "sample")
_NO_PHASOR, _NO_SAMPLE = complex(math.nan, math.nan), (math.nan,) * 3
_MODULE = "etabus_custom"

_LOADER = cffi.FFI()
_LOADER.cdef(
    "".join(f"void etabus_custom_{name}(void);" for name in _FUNCTIONS)
    + "extern float etabus_custom_delay_cycles; void etabus_guard(int);"
)


def serve(folder: Path) -> None:
    """The pipes are moved aside, so that the user's code may print, and finds its input empty."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    printed = os.open(folder / PRINTED, os.O_WRONLY | os.O_APPEND)
    os.dup2(printed, 1)
    os.dup2(printed, 2)
    sys.dont_write_bytecode = True
    server = _Server(folder)
    reply: object = None
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        try:
            directory, request, arguments = pickle.load(requests)
        except EOFError:
            return
        if directory:
            os.chdir(directory)
        try:
            reply = getattr(server, request)(*arguments)
        except InputError as error:
            reply = error


class _Server:
    """Its public methods are the requests."""

    def __init__(self, folder: Path) -> None:
        with (folder / STATE).open("r+b") as file:
            self._state = mmap.mmap(file.fileno(), 0)
        self._crash = os.open(folder / CRASH, os.O_WRONLY | os.O_APPEND)
        self._hooks: _CHooks | _PythonHooks | None = None

    def load(self, program: Program) -> tuple[tuple[str, ...], float]:
        """The functions that it defines, and its delay."""
        if self._hooks:
            self._hooks.close()
        self._hooks = None
        if not program.c:
            faulthandler.enable(self._crash, all_threads=False)
        self._hooks = hooks = _CHooks(program, self._crash) if program.c else _PythonHooks(program)
        if not {"step", "sample"} & {*hooks.functions}:
            raise InputError(
                f"{program.path}: defines neither {program.name_of('step')} nor {program.name_of('sample')}"
            )
        delay = hooks.delay_cycles
        if not (isinstance(delay, numbers.Real) and 0 <= float(delay) <= _MOST_DELAY_CYCLES):
            name = program.name_of("delay_cycles")
            raise InputError(f"{program.path}: {name} must be from 0 to {_MOST_DELAY_CYCLES}, not {delay!r}")
        return hooks.functions, float(delay)

    def start(self, design: Design, bus: Bus) -> None:
        program = design.program
        assert program
        self.load(program)
        assert self._hooks
        self._state[:] = bytes(len(self._state))
        self._custom = ffi.from_buffer("chain_custom *", self._state)
        self._hooks.attach(self._custom, bus, design.wiring)
        chain, error = configured_chain(design.configuration, self._custom)
        if error != lib.ETABUS_OK:
            refusal = f"{program.place_of('init')}: {program.name_of('init')} refused, with: {error_text(error)}"
            raise InputError(self._hooks.failure or refusal)
        self._design = replace(design, chain=chain)
        self._core = NativeCore(self._design)

    def run(
        self, inputs: Mapping[str, NDArray[Any]], lost: NDArray[np.int32] | None, rows: int
    ) -> tuple[list[NDArray[Any]], str | None]:
        """The outputs, and the exception if one has ended the run."""
        assert self._hooks
        columns = Columns(self._design, inputs, lost, rows)
        self._core.run(columns, None)
        return columns.outputs(), self._hooks.failure


class _CHooks:
    """A library is loaded anew for each run, which puts its statics back. A crash is reported to `descriptor`."""

    failure: str | None = None

    def __init__(self, program: Program, descriptor: int) -> None:
        try:
            self._library = _LOADER.dlopen(str(program.library))
        except OSError as error:
            raise InputError(f"{program.path}: cannot be loaded: {error}") from None
        self._library.etabus_guard(descriptor)
        self.functions = tuple(name for name in _FUNCTIONS if hasattr(self._library, f"etabus_custom_{name}"))
        try:
            self.delay_cycles = self._library.etabus_custom_delay_cycles
        except (AttributeError, KeyError):
            self.delay_cycles = 0.0

    def attach(self, custom: Any, bus: Bus, wiring: Wiring) -> None:  # noqa: ANN401 (a C struct)
        for name in self.functions:
            function = getattr(self._library, f"etabus_custom_{name}")
            setattr(custom, name, ffi.cast(ffi.typeof(getattr(custom, name)), function))

    def close(self) -> None:
        _LOADER.dlclose(self._library)


class _PythonHooks:
    """The file is run anew for each run. After an exception, which `failure` describes, every answer is NaN."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.failure: str | None = None
        self._before = set(sys.modules)
        self._folder = program.location.parent
        module = sys.modules[_MODULE] = types.ModuleType(_MODULE)
        module.__file__ = str(program.location)
        if str(self._folder) not in sys.path:
            sys.path.insert(0, str(self._folder))
        try:
            exec(compile(program.source, module.__file__, "exec", dont_inherit=True), vars(module))
        except BaseException as error:
            raise InputError(self._described(error)) from None
        self._class: Any = vars(module).get("Custom")
        if not callable(self._class):
            raise InputError(f"{program.path}: has no class Custom")
        self.functions = ("init", *(name for name in _FUNCTIONS[1:] if callable(getattr(self._class, name, None))))
        self.delay_cycles = getattr(self._class, "delay_cycles", 0.0)

    def attach(self, custom: Any, bus: Bus, wiring: Wiring) -> None:  # noqa: ANN401 (a C struct)
        def init(config: Any) -> int:  # noqa: ANN401
            try:
                self._instance = self._class(bus, float(f"{config.rate:.7g}"))
            except BaseException as error:
                self.failure = self._described(error, "init")
                return int(lib.ETABUS_ERROR_METHOD)
            return int(lib.ETABUS_OK)

        hooks: dict[str, Callable[..., object]] = {
            "init": init,
            "step": self._stepping("step", _reader(wiring, lambda v: complex(v.re, v.im), _NO_PHASOR)),
            "sample": self._stepping("sample", _reader(wiring, lambda v: (v.a, v.b, v.c), _NO_SAMPLE)),
        }
        self._callbacks = {
            name: ffi.callback(ffi.typeof(getattr(custom, name)), hooks[name]) for name in self.functions
        }
        for name, callback in self._callbacks.items():
            setattr(custom, name, callback)

    def close(self) -> None:
        """Forget the modules that it took from beside itself too, as they may hold state or be edited."""
        for name in set(sys.modules) - self._before:
            if Path(getattr(sys.modules[name], "__file__", None) or "").parent == self._folder:
                del sys.modules[name]

    def _stepping(self, function: str, read: Callable[[Any], dict[str, Any]]) -> Callable[[Any, Any], None]:
        program = self._program

        def step(given: Any, estimate: Any) -> None:  # noqa: ANN401
            if self.failure is None:
                try:
                    answer = getattr(self._instance, function)(read(given))
                    if _put(answer, estimate):
                        return
                    self.failure = (
                        f"{program.place_of(function)}: {program.name_of(function)} returned {reprlib.repr(answer)}, "
                        "where the frequency in Hz or an etabus.Estimate is due"
                    )
                except BaseException as error:
                    self.failure = self._described(error, function)
            estimate.frequency_hz = math.nan

        return step

    def _described(self, error: BaseException, function: str | None = None) -> str:
        """An exception, at the last line of the file that it came through."""
        program = self._program
        frames = traceback.extract_tb(error.__traceback__)
        lines, text = [frame.lineno for frame in frames if frame.filename == str(program.location)], str(error)
        if isinstance(error, SyntaxError) and error.filename == str(program.location):
            lines, text = [error.lineno], error.msg
        place = f"{program.path}:{lines[-1]}" if lines else program.place_of(function) if function else program.path
        return ": ".join(filter(None, (str(place), type(error).__name__, text[:500])))


def _reader(wiring: Wiring, value: Callable[[Any], object], missing: object) -> Callable[[Any], dict[str, Any]]:
    """From a C frame or sample to its channels by name. A breaker is 1 while it is closed."""
    neighbors, currents = list(enumerate(wiring.neighbors)), list(enumerate(wiring.currents))
    breakers = [(name, wiring.switched_by(name)[0]) for name in wiring.breakers]

    def read(given: Any) -> dict[str, Any]:  # noqa: ANN401
        channels = {wiring.voltage: value(given.voltage) if given.voltage_valid else missing}
        for k, name in neighbors:
            channels[name] = value(given.neighbor[k]) if given.neighbors_valid >> k & 1 else missing
        for k, name in currents:
            channels[name] = value(given.current[k]) if given.currents_valid >> k & 1 else missing
        for name, branches in breakers:
            channels[name] = float(not given.branches_open & branches)
        return channels

    return read


def _put(answer: object, estimate: Any) -> bool:  # noqa: ANN401
    """Fill the C estimate, if the answer is of a kind that can."""
    if isinstance(answer, Estimate):
        estimate.rho, estimate.frequency_hz, estimate.rocof_hz_s = answer.rho, answer.frequency_hz, answer.rocof_hz_s
        estimate.uncertainty_hz = 0 if math.isnan(answer.uncertainty_hz) else answer.uncertainty_hz
        estimate.status = answer.status
        if answer.phasor is not None:
            estimate.voltage = (answer.phasor.real, answer.phasor.imag)
        return True
    if isinstance(answer, np.ndarray) and not answer.ndim:
        answer = answer.item()
    if isinstance(answer, float | numbers.Real) and not isinstance(answer, bool):
        estimate.frequency_hz = float(answer)
        return True
    return False
