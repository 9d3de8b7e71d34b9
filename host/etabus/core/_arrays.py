"""The arrays that the C code reads and fills, and checking a caller's record on its way into them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from etabus.common import InputError, Record, Samples, suggest

from ._c import ffi, lib
from ._design import Design
from ._wiring import Wiring

OUTPUTS = ("rho", "omega", "frequency_hz", "rocof_hz_s", "uncertainty_hz")
DECISIONS = ("pickup", "trip", "blocked")
EXPONENTS = ("gamma_p", "gamma_q")

Progress = Callable[[int, int], None]  # takes the steps done and the steps in all

_SHORT_GAP = 8  # steps; a longer gap need not be a whole number of them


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


def times_of(record: Record | Samples, rate: float) -> NDArray[np.float64]:
    if not math.isclose(record.rate, rate, rel_tol=1e-6):
        raise InputError(f"the record has {record.rate:g} rows a second, and the estimator takes {rate:g}")
    if np.ma.is_masked(record.t):
        raise InputError("the record's times are masked in places; leave those rows out, or mask only the channels")
    t = np.asarray(record.t, np.float64)
    if t.ndim != 1:
        raise InputError(f"the record's times must be one column, not of shape {t.shape}")
    _check_steps(t, rate)
    return t


def _check_steps(t: NDArray[np.float64], rate: float) -> None:
    """Stamps may be rounded and have gaps, but they must not run at another pace than the rate."""
    with np.errstate(invalid="ignore", over="ignore"):
        if len(t) < 3 or abs((t[-1] - t[0]) * rate - (len(t) - 1)) < 0.5:
            return
        steps = np.diff(t) * rate
        if not steps.min() > 0:
            return  # `lost_frames` names the place
        whole = np.rint(steps)
        short = whole <= _SHORT_GAP
        drift = abs((steps - whole)[short].sum()) - np.count_nonzero(~short) - 1e-5 * len(t)
        if drift > 1 or (len(t) > _SHORT_GAP and not (whole == 1).any()):
            step = np.median(steps) / rate
            raise InputError(f"the record's rate is {rate:g} a second, but its times step by {step:.6g} s")


def masked_as_nan(values: ArrayLike) -> NDArray[Any]:
    """An array with NaN, the mark of a missing measurement, wherever it was masked."""
    return np.where(values.mask, np.nan, values) if isinstance(values, np.ma.MaskedArray) else np.asarray(values)


def inputs_of(record: Record | Samples, wiring: Wiring) -> dict[str, NDArray[Any]]:
    rows = len(record.t)
    kind, shape = ("float64", (rows, 3)) if isinstance(record, Samples) else ("complex128", (rows,))
    inputs = {name: _channel(record, name, kind, shape) for name in wiring.phasors}
    return inputs | {name: _channel(record, name, "float64", (rows,)) for name in wiring.breakers}


def _channel(record: Record | Samples, name: str, kind: str, shape: tuple[int, ...]) -> NDArray[Any]:
    if name not in record.channels:
        raise InputError(f"the record has no channel '{name}'; {suggest(name, record.channels)}")
    values = masked_as_nan(record.channels[name])
    if values.shape not in (shape, (*shape, 1), (shape[0], 1)):  # one column of samples is a single phase
        raise InputError(
            f"the channel '{name}' has shape {values.shape}, where {shape} fits the record's {shape[0]} rows"
        )
    if not np.can_cast(values.dtype, kind, "same_kind"):
        raise InputError(f"the channel '{name}' holds {values.dtype}, where {kind} is needed")
    return np.ascontiguousarray(values, kind)


def lost_frames(t: NDArray[np.float64], rate: float) -> NDArray[np.int32] | None:
    """How many frames are absent before each row, up to the number at which the core starts again."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(t)
        steps *= rate
    if not steps.size or 0.5 < steps.min() <= steps.max() < 1.5:
        return None
    if (bad := np.flatnonzero(~(steps > 0.5))).size:
        raise InputError(f"the record's time must rise by a step or more, but goes from {t[bad[0]]} to {t[bad[0] + 1]}")
    most = math.ceil(lib.ETABUS_BRIDGE_MS * rate / 1000) + 1
    return np.concatenate(([0], np.minimum(np.rint(steps) - 1, most))).astype(np.int32)


def names_in_mask(mask: int, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for place, name in enumerate(names) if mask >> place & 1)


def decision_columns(masks: NDArray[np.uint32], names: tuple[str, ...]) -> dict[str, NDArray[Any]]:
    """From a row of masks for each estimate to a column of text for each of `DECISIONS`. Spare bits are ignored."""
    texts = _texts(names)
    return dict(zip(DECISIONS, texts[masks.T % len(texts)], strict=True))


@functools.lru_cache(maxsize=16)  # a live stream asks at every row
def _texts(names: tuple[str, ...]) -> NDArray[Any]:
    """The text of every mask."""
    return np.array(["|".join(names_in_mask(mask, names)) for mask in range(1 << len(names))], object)


def _pointer(array: NDArray[Any] | None) -> Any:  # noqa: ANN401
    return ffi.NULL if array is None else ffi.cast("void *", array.ctypes.data)
