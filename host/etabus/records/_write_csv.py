"""Records, truth and estimates as CSV text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etabus.common import Estimates, Record, Status, Truth

from ._formats import text_cell

_Column = tuple[str, str, NDArray[Any]]  # heading, printf format, values

_TIME = "%r"  # the shortest digits that read back as the same number
_MEASURED = "%.12g"  # float32 holds 9 digits
_TEXT = "%s"
_DECIMALS = 7  # of an estimate: 0.1 µHz
_BLOCK = 2**14


def format_record(record: Record) -> str:
    """`t`, then `X_re,X_im` for each phasor and one column for each real channel. NaN is an empty cell."""
    columns: list[_Column] = [("t", _TIME, record.t)]
    for name, values in record.channels.items():
        if np.iscomplexobj(values):
            whole = np.where(np.isnan(values), complex(np.nan, np.nan), values)
            columns += [(f"{name}_re", _MEASURED, whole.real), (f"{name}_im", _MEASURED, whole.imag)]
        else:
            columns.append((name, _MEASURED, values))
    return _csv(columns)


def format_truth(truth: Truth) -> str:
    """`t,rho,omega`."""
    return _csv([("t", _TIME, truth.t), ("rho", _MEASURED, truth.eta.real), ("omega", _MEASURED, truth.eta.imag)])


def format_estimates(estimates: Estimates, *, uncertainty: bool = False) -> str:
    """`t,rho,omega,frequency_hz,rocof_hz_s,status`; from samples `t_stamp,v_mag,v_deg`; then each of the extras.

    `uncertainty` adds `uncertainty_hz` as the last column.
    """
    columns: list[_Column] = [("t", _TIME, estimates.t)]
    columns += [_decimal(name, getattr(estimates, name)) for name in ("rho", "omega", "frequency_hz", "rocof_hz_s")]
    codes, which = np.unique(estimates.status, return_inverse=True)
    columns.append(("status", _TEXT, np.array([str(Status(int(code))) for code in codes], dtype=object)[which]))
    if estimates.t_stamp is not None:
        columns.append(("t_stamp", _TIME, estimates.t_stamp))
    if estimates.phasor is not None:
        columns += [_decimal("v_mag", np.abs(estimates.phasor)), _decimal("v_deg", np.angle(estimates.phasor, True))]
    for name, values in estimates.extras.items():
        if values.dtype.kind == "f":
            columns.append(_decimal(name, values))
        else:
            columns.append((name, "%d" if values.dtype.kind in "biu" else _TEXT, values))
    if uncertainty:
        columns.append(_decimal("uncertainty_hz", estimates.uncertainty_hz))
    return _csv(columns)


def _decimal(name: str, values: NDArray[Any]) -> _Column:
    return name, f"%.{_DECIMALS}f", np.asarray(values, np.float64).round(_DECIMALS) + 0.0  # adding 0 turns -0 into 0


def _csv(columns: Sequence[_Column]) -> str:
    blocks = [",".join(text_cell(heading) for heading, _, _ in columns) + "\n"]
    for start in range(0, len(columns[0][2]), _BLOCK):
        formats, cells = zip(
            *(_cells(form, values[start : start + _BLOCK]) for _, form, values in columns), strict=True
        )
        blocks.append("".join(map((",".join(formats) + "\n").__mod__, zip(*cells, strict=True))))
    return "".join(blocks)


def _cells(form: str, values: NDArray[Any]) -> tuple[str, list[Any]]:
    """The values of a block, and the format that is still to be applied to them."""
    items = values.tolist()
    if form == _TEXT:
        spelt = {item: text_cell(str(item)) for item in set(items)}
        return form, [spelt[item] for item in items]
    if np.isnan(values).any():
        return _TEXT, ["" if math.isnan(item) else form % item for item in items]
    return form, items
