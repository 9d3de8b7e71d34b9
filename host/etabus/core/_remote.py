"""The core in firmware, at the far end of a serial line."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

from etabus.common import InputError
from etabus_hil import BOARDS, Configuration, DeviceError, Link, LinkReport, connect

from ._c import ffi, lib
from ._columns import Columns, Progress
from ._design import Design, chain_parts

_INPUTS_AT_ONCE = 256  # few enough that packing them holds up no step in real time


class RemoteCore:
    """The counterpart of `NativeCore`. The same C turns rows into frames for both, so that they get the same bits."""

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
                raise self._suspected(error, "init") from None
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
            raise self._suspected(error, "step") from None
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
                raise self._suspected(error, "sample" if self._design.pace else "step") from None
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

    def _suspected(self, error: DeviceError, function: str) -> DeviceError:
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
