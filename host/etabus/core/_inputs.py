"""From a caller's record to arrays that the C code can read."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from etabus.common import InputError, Record, Samples, suggest

from ._c import lib
from ._wiring import Wiring

_SHORT_GAP = 8  # steps; a longer gap need not be a whole number of them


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


def filled(values: ArrayLike) -> NDArray[Any]:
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
    values = filled(record.channels[name])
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
