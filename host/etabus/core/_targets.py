"""Where the C runs: in this process, in a worker with the user's method, or in firmware behind a serial line."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import etabus_hil
from etabus.common import Bus, InputError, suggest
from etabus_hil import BOARDS, Configuration, DeviceError, Link, LinkReport, connect

from ._arrays import Columns, Progress
from ._c import ffi, lib
from ._custom.worker import Worker
from ._design import Design, chain_parts
from ._methods import Method

TARGETS = ("native", *BOARDS)

_PIECE_S = 0.25  # of input in one request, and so the most that a crash takes with it
_LEAST_PIECE = 64

_INPUTS_AT_ONCE = 256  # few enough that packing them holds up no step in real time


def check_target(target: str, link: Link, method: Method | None = None) -> None:
    """Raise `InputError` unless the target is known or like a port, and takes this link and method. It opens none."""
    file = method and method.path
    if target == "native":
        if (replace(link, timeout_s=Link.timeout_s) if file else link) != Link():  # a file's step has a time-out too
            raise InputError("the target 'native' has no serial link to set up; choose one that has, such as 'model'")
        return
    try:
        etabus_hil.check_target(str(target), link)
    except LookupError:
        raise InputError(
            f"the target '{target}' is not known, nor a device path or a pyserial URL; {suggest(str(target), TARGETS)}"
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None
    if file and file.suffix.lower() != ".c":
        raise InputError(f"{file}: a method in Python runs on the target 'native' only; for '{target}', write it in C")


class NativeCore:
    """The core in this process."""

    def __init__(self, design: Design) -> None:
        self._state = design.chain
        self._reset = getattr(lib, f"chain_reset_{design.suffix}")
        self._run = getattr(lib, f"batch_run_{'samples_' if design.pace else ''}{design.suffix}")

    def reset(self) -> None:
        self._reset(self._state)

    def step(self, columns: Columns) -> None:
        self._run(self._state, columns.batch, 1)

    def run(self, columns: Columns, progress: Progress | None) -> None:
        """Too quick to have any progress."""
        self._run(self._state, columns.batch, columns.steps)

    def link_report(self) -> None:
        """There is no link."""

    def close(self) -> None:
        """Nothing outlives the object."""


class CustomCore:
    """The chain with a file's method in it, in a worker on this machine. One call of a step may take `timeout_s`."""

    def __init__(self, design: Design, bus: Bus, timeout_s: float) -> None:
        assert design.program
        self._design, self._program = replace(design, chain=None), design.program
        self._bus, self._timeout_s = bus, timeout_s
        self._worker: Worker | None = Worker.take(self._program)
        try:
            self.reset()
        except InputError:
            self.close()
            raise

    def reset(self) -> None:
        self._open().prepare(self._program, "start", self._design, self._bus)
        self._taken = 0

    def step(self, columns: Columns) -> None:
        self.run(columns, None)

    def run(self, columns: Columns, progress: Progress | None) -> None:
        pace, worker = self._design.pace, self._open()
        function = self._program.step_on(samples=pace is not None)
        size = max(round(_PIECE_S * self._design.configuration.rate), _LEAST_PIECE)
        columns.done = 0
        for first in range(0, columns.steps, size):
            piece, count = slice(first, first + size), min(size, columns.steps - first)
            rows = len(pace.rows(self._taken, count)[0]) if pace else count
            inputs = {name: values[piece] for name, values in columns.inputs.items()}
            lost = None if columns.lost is None else columns.lost[piece]
            outputs, failure = worker.run(self._program, function, self._timeout_s, inputs, lost, rows)
            for whole, part in zip(columns.outputs(), outputs, strict=True):
                whole[columns.done : columns.done + rows] = part
            self._taken += count
            columns.done += rows
            if failure:
                raise DeviceError(failure, "method")
            if progress:
                progress(first + count, columns.steps)

    def link_report(self) -> None:
        """There is no link."""

    def close(self) -> None:
        if worker := self._worker:
            self._worker = None
            worker.release()

    def _open(self) -> Worker:
        if not self._worker:
            raise InputError("this estimator is closed")
        return self._worker


class RemoteCore:
    """The core in firmware. The same C turns rows into frames as for `NativeCore`, so both get the same bits."""

    def __init__(self, design: Design, target: str, link: Link) -> None:
        self._design, self._target, self._link = design, target, link
        self._pack = getattr(lib, f"batch_pack_{design.suffix}")
        self._unpack = getattr(lib, f"batch_unpack_{design.suffix}")
        self._connect()

    def _connect(self) -> None:
        design, target = self._design, self._target
        with contextlib.ExitStack() as cleanup:
            try:
                device = cleanup.enter_context(connect(target, self._link, design.c_file))
            except DeviceError as error:
                if error.kind == "method":  # the user's file does not build for this board
                    raise InputError(str(error)) from None
                raise
            self._device, self._fresh = device, True
            wanted = replace(design.configuration, uncertainty=device.identity.gives_uncertainty)
            try:
                device.configure(wanted)
            except DeviceError as error:
                raise self._blamed_on_method(error, "init") from None
            self._layout = _layout_of(wanted)
            sizes = (self._layout.input_size, self._layout.output_size)
            if (found := (device.input_size, device.output_size)) != sizes:
                raise DeviceError(f"{target}: the device's records are of {found} bytes, where {sizes} were due")
            cleanup.pop_all()
        self._record = ffi.new("uint8_t[]", sizes[0])
        self._record_bytes = ffi.buffer(self._record)

    def reset(self) -> None:
        """A file's statics are put back only by starting the firmware again, which we can for a board of our own."""
        if self._design.program and self._target in BOARDS and not self._fresh:
            self._device.close()
            self._connect()
        else:
            self._device.reset()

    def step(self, columns: Columns) -> None:
        self._pack(self._layout, columns.batch, 0, 1, self._record)
        self._fresh = False
        try:
            output = self._device.step(self._record_bytes[:])
        except DeviceError as error:
            raise self._blamed_on_method(error, "step") from None
        self._unpack(self._layout, columns.batch, 0, 1, output, len(output))

    def run(self, columns: Columns, progress: Progress | None) -> None:
        layout, done, total = self._layout, 0, _steps(columns, 0, columns.steps)
        rows, self._fresh = 0, False
        self._device.restart_clock()
        for first in range(0, columns.steps, _INPUTS_AT_ONCE):
            end = min(first + _INPUTS_AT_ONCE, columns.steps)
            records = ffi.new("uint8_t[]", _steps(columns, first, end) * layout.input_size)
            self._pack(layout, columns.batch, first, end, records)
            outputs = bytearray()
            try:
                for output in self._device.steps(ffi.buffer(records)[:]):
                    outputs += output
                    if progress:
                        progress(done := done + len(output) // layout.output_size, total)
            except DeviceError as error:
                raise self._blamed_on_method(error, "sample" if self._design.pace else "step") from None
            finally:
                rows = self._unpack(layout, columns.batch, rows, columns.rows, bytes(outputs), len(outputs))
                columns.done = min(rows, columns.rows)
        if rows != columns.rows:
            columns.done = 0  # there is no telling which time each stands for
            raise DeviceError(f"{self._target}: the device gave {rows:,} rows, where {columns.rows:,} were due")

    def link_report(self) -> LinkReport:
        return self._device.report()

    def close(self) -> None:
        self._device.close()

    def _blamed_on_method(self, error: DeviceError, function: str) -> DeviceError:
        """A device that dies or falls silent while it runs the user's file has most likely done so there."""
        program = self._design.program
        if not program or error.kind not in ("port", "reset", "silent"):
            return error
        function = function if function == "init" else program.step_on(samples=function == "sample")
        what = "never returned" if error.kind == "silent" else "crashed"
        return DeviceError(
            f"{program.place_of(function)}: {program.name_of(function)} may have "
            f"{what}, and the target 'native' would show the line; {error}",
            error.kind,
        )


def _layout_of(wanted: Configuration) -> Any:  # noqa: ANN401 (a C struct)
    counts = (wanted.neighbors, wanted.currents, len(wanted.branches))
    layout = ffi.new("batch_layout *", (chain_parts(wanted), *counts, wanted.uncertainty))
    lib.batch_lay_out(layout)
    return layout


def _steps(columns: Columns, first: int, end: int) -> int:
    """In these inputs, with the lost frames before each."""
    return end - first + (0 if columns.lost is None else int(columns.lost[first:end].sum()))
