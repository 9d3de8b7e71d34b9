"""Arrays for a number of rows, laid out for the C code to read and fill."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._c import ffi
from ._design import Design

OUTPUTS = ("rho", "omega", "frequency_hz", "rocof_hz_s", "uncertainty_hz")
DECISIONS = ("pickup", "trip", "blocked")
EXPONENTS = ("gamma_p", "gamma_q")

Progress = Callable[[int, int], None]  # takes the steps done and the steps in all


class Columns:
    """`batch` points into `inputs`, which are contiguous and of one length, and into the outputs made here.

    Each of the `steps` inputs gives a row, but samples give only `rows`. A core that fails in mid-run leaves the number
    of rows that it filled in `done`.
    """

    def __init__(
        self,
        design: Design,
        inputs: Mapping[str, NDArray[Any]],
        lost: NDArray[np.int32] | None = None,
        rows: int | None = None,
    ) -> None:
        wiring = design.wiring
        self.inputs, self.lost = inputs, lost
        self.steps = len(inputs[wiring.voltage])
        self.rows = self.steps if rows is None else rows
        self.done = 0
        self.values = np.empty((len(OUTPUTS), self.rows))
        self.status = np.empty(self.rows, np.uint8)
        self.phasor = np.empty(self.rows, np.complex128) if design.pace else None
        self.own_phasor = np.empty(self.rows, np.bool_) if design.pace and design.program else None
        self.decisions = np.zeros((self.rows, len(DECISIONS)), np.uint32) if design.element_names else None
        self.gamma = np.empty((self.rows, len(EXPONENTS))) if design.parts.exponents else None
        self.rotor_hz = np.empty(self.rows) if design.parts.machine else None
        self.rotor_status = np.empty(self.rows if design.parts.machine else 0, np.uint8)
        switched = [wiring.switched_by(name) for name in wiring.breakers]
        self.batch = ffi.new(
            "batch *",
            {
                "voltage": _pointer(inputs[wiring.voltage]),
                "neighbor": [_pointer(inputs[name]) for name in wiring.neighbors],
                "current": [_pointer(inputs[name]) for name in wiring.currents],
                "breaker": [_pointer(inputs[name]) for name in wiring.breakers],
                "breaker_branches": [branches for branches, _, _ in switched],
                "breaker_currents": [currents for _, currents, _ in switched],
                "breaker_neighbors": [neighbors for _, _, neighbors in switched],
                "lost": _pointer(lost),
                "phasor": _pointer(self.phasor),
                "own_phasor": _pointer(self.own_phasor),
                "decisions": _pointer(self.decisions),
                "gamma": _pointer(self.gamma),
                "rotor_hz": _pointer(self.rotor_hz),
                "rotor_status": _pointer(self.rotor_status),
                "status": _pointer(self.status),
                **{name: _pointer(row) for name, row in zip(OUTPUTS, self.values, strict=True)},
            },
        )

    def outputs(self) -> list[NDArray[Any]]:
        """The arrays that any method fills, each with the rows on its first axis."""
        arrays = (self.values.T, self.status, self.phasor, self.own_phasor, self.decisions)
        return [each for each in arrays if each is not None]


def named(mask: int, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for place, name in enumerate(names) if mask >> place & 1)


def decision_columns(masks: NDArray[np.uint32], names: tuple[str, ...]) -> dict[str, NDArray[Any]]:
    """From a row of masks for each estimate to a column of text for each of `DECISIONS`. Spare bits are ignored."""
    texts = _texts(names)
    return dict(zip(DECISIONS, texts[masks.T % len(texts)], strict=True))


@functools.lru_cache(maxsize=16)  # a live stream asks at every row
def _texts(names: tuple[str, ...]) -> NDArray[Any]:
    """The text of every mask."""
    return np.array(["|".join(named(mask, names)) for mask in range(1 << len(names))], object)


def _pointer(array: NDArray[Any] | None) -> Any:  # noqa: ANN401
    return ffi.NULL if array is None else ffi.cast("void *", array.ctypes.data)
