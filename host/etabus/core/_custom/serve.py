"""A worker's side: it takes pickled requests on its input, and answers each on its output."""

from __future__ import annotations

import faulthandler
import mmap
import numbers
import os
import pickle
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, InputError

from .._c import ffi, lib
from .._columns import Columns
from .._design import Design, configured_chain, error_text
from .._native import NativeCore
from .hooks import CHooks, PythonHooks
from .program import Program
from .worker import CRASH, PRINTED, STATE

_MOST_DELAY_CYCLES = 100


class _Server:
    """Its public methods are the requests."""

    def __init__(self, folder: Path) -> None:
        with (folder / STATE).open("r+b") as file:
            self._state = mmap.mmap(file.fileno(), 0)
        self._crash = os.open(folder / CRASH, os.O_WRONLY | os.O_APPEND)
        self._hooks: CHooks | PythonHooks | None = None

    def load(self, program: Program) -> tuple[tuple[str, ...], float]:
        """The functions that it defines, and its delay."""
        if self._hooks:
            self._hooks.close()
        self._hooks = None
        if not program.c:
            faulthandler.enable(self._crash, all_threads=False)
        self._hooks = hooks = CHooks(program, self._crash) if program.c else PythonHooks(program)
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
