"""The chain with a file's method in it, in a worker on this machine."""

from __future__ import annotations

from dataclasses import replace

from etabus.common import Bus, InputError
from etabus_hil import DeviceError

from .._columns import Columns, Progress
from .._design import Design
from .worker import Worker

_PIECE_S = 0.25  # of input in one request, and so the most that a crash takes with it
_LEAST_PIECE = 64


class CustomCore:
    """The counterpart of `NativeCore`. One call of a step may take `timeout_s`."""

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
