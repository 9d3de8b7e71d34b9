"""`Estimator`, the one interface to every method, number format and target."""

from __future__ import annotations

import functools
import math
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from etabus.common import Bus, Estimates, InputError, Record, Samples, Status
from etabus_hil import DeviceError, Link, LinkReport

from ._arrays import (
    DECISIONS,
    EXPONENTS,
    OUTPUTS,
    Columns,
    Progress,
    decision_columns,
    inputs_of,
    lost_frames,
    names_in_mask,
    times_of,
)
from ._c import lib
from ._design import Design, design
from ._methods import find_method
from ._targets import CustomCore, NativeCore, RemoteCore, check_target

_P = ParamSpec("_P")
_T = TypeVar("_T")


class RunStopped(DeviceError):
    """The target failed during `Estimator.run`. `estimates` holds the rows that it had answered, which are good."""

    estimates: Estimates


@dataclass(frozen=True, kw_only=True, slots=True)
class Estimate:
    """One step's result: `rho` in 1/s, and `omega` in rad/s from nominal.

    `uncertainty_hz` is one standard deviation of the error of `frequency_hz`, and NaN for a method that gives none.
    `pickup`, `trip` and `blocked` name relay elements. The rest are None without their part, or while unknown.
    `phasor` is for a user's step on samples to give.
    """

    rho: float = 0.0
    omega: float = 0.0
    frequency_hz: float
    rocof_hz_s: float = 0.0
    status: Status = Status.OK
    pickup: tuple[str, ...] = ()
    trip: tuple[str, ...] = ()
    blocked: tuple[str, ...] = ()
    gamma_p: float | None = None
    gamma_q: float | None = None
    rotor_hz: float | None = None
    rotor_status: Status | None = None
    uncertainty_hz: float = math.nan
    phasor: complex | None = None


def _exclusive(method: Callable[Concatenate[Estimator, _P], _T]) -> Callable[Concatenate[Estimator, _P], _T]:
    @functools.wraps(method)
    def alone(self: Estimator, /, *arguments: _P.args, **options: _P.kwargs) -> _T:
        if not self._busy.acquire(blocking=False):
            raise InputError("this estimator is in use in another thread; give each thread an estimator of its own")
        try:
            return method(self, *arguments, **options)
        finally:
            self._busy.release()

    return alone


class Estimator:
    """The complex frequency of `bus`, from frames that come at `rate` a second.

    `method` is "eta", "local", "srf-pll" or "lag-pll", and `numeric` "float" or "fixed". `bandwidth_hz`, the natural
    frequency, and `damping` tune a PLL. A bus that states no noise is taken to have 1e-4; see `judge_noise`.
    With `pmu_class` "P" or "M" it takes three-phase samples at `rate`, and the method may be "ddsrf-pll",
    "zero-crossing" or "ipdft" too. It may also be the path of a .c or .py file: see docs/methods.md.
    `exponents` adds those of the load at the bus. The bus's elements, device and machine run if it has them.
    `target` is where the C runs: one of `TARGETS`, or a board's device path or pyserial URL. Any but "native" is
    reached over a serial line, which `link` sets up.

    What cannot be set up raises `InputError`, and a target that fails raises `DeviceError`. An estimator has one
    history, so a thread that calls it while another is doing so gets an `InputError`.
    """

    def __init__(
        self,
        bus: Bus,
        rate: float,
        *,
        method: str | os.PathLike[str] = "eta",
        numeric: str = "float",
        target: str = "native",
        link: Link | None = None,
        bandwidth_hz: float | None = None,
        damping: float | None = None,
        pmu_class: str | None = None,
        exponents: bool = False,
    ) -> None:
        link, method = link or Link(), str(method)
        check_target(target, link, find_method(method))
        self._plan = plan = design(bus, rate, method, numeric, bandwidth_hz, damping, pmu_class, exponents=exponents)
        self._rate = rate
        self._busy = threading.RLock()  # a `progress` callback may ask for the link's report
        self._taken = 0  # samples
        kinds = dict.fromkeys(plan.wiring.phasors, "complex128") | dict.fromkeys(plan.wiring.breakers, "float64")
        self._frame = Columns(plan, {name: np.zeros(1, kind) for name, kind in kinds.items()})
        self._core: NativeCore | CustomCore | RemoteCore
        if target != "native":
            self._core = RemoteCore(plan, target, link)
        else:
            self._core = CustomCore(plan, bus, link.timeout_s) if plan.program else NativeCore(plan)

    @_exclusive
    def step(self, frame: Mapping[str, complex | None]) -> Estimate:
        """Take one frame, by channel name. None or NaN is a missing measurement, and a breaker is open at 0."""
        if self._plan.pace:
            raise InputError("an estimator with a class takes samples: give them to run(), in pieces of any length")
        for name, cell in self._frame.inputs.items():
            if name not in frame:
                raise InputError(f"the frame has no '{name}'; give None for a missing measurement")
            value: object = frame[name]
            try:
                cell[0] = math.nan if value is None or value is np.ma.masked else value
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"the frame's '{name}' cannot be {frame[name]!r}") from None
        self._core.step(self._frame)
        if self._plan.program:
            _check_finite(self._plan, self._frame)
        status = Status(self._frame.status.item())
        more: dict[str, Any] = dict(zip(OUTPUTS, self._frame.values.ravel().tolist(), strict=True))
        if self._frame.decisions is not None:
            masks = zip(DECISIONS, self._frame.decisions[0].tolist(), strict=True)
            more |= {key: names_in_mask(mask, self._plan.element_names) for key, mask in masks}
        if self._frame.gamma is not None:
            found = zip(EXPONENTS, self._frame.gamma[0].tolist(), strict=True)
            more |= {key: gamma for key, gamma in found if not math.isnan(gamma)}
        if self._frame.rotor_hz is not None:
            more |= {"rotor_hz": self._frame.rotor_hz.item(), "rotor_status": Status(self._frame.rotor_status.item())}
        return Estimate(status=status, **more)

    @_exclusive
    def run(self, record: Record | Samples, progress: Progress | None = None) -> Estimates:
        """Take a whole record, going on from the present state. Rows absent from phasors count as lost frames.

        Samples give four rows a nominal cycle. A serial target calls `progress` with the steps done and the steps in
        all, and raises `RunStopped` if it fails.
        """
        plan = self._plan
        t, t_stamp = times_of(record, self._rate), None
        lookahead_s = record.lookahead_s if isinstance(record, Samples) else 0.0
        if isinstance(record, Samples) and plan.pace:
            at, lag = plan.pace.rows(self._taken, len(t))
            inputs = inputs_of(record, plan.wiring)
            inputs |= {name: _three_phases(inputs[name]) for name in plan.wiring.phasors}
            columns = Columns(plan, inputs, rows=len(at))
            self._taken += len(t)
            t, t_stamp = t[at] + lookahead_s, t[at] - lag
        elif isinstance(record, Samples) or plan.pace:
            raise InputError("an estimator takes samples if it has a pmu_class, and phasors if it has none")
        else:
            columns = Columns(plan, inputs_of(record, plan.wiring), lost_frames(t, self._rate))
        try:
            self._core.run(columns, progress)
            if plan.program:
                columns.done = columns.rows
                _check_finite(plan, columns)
        except DeviceError as error:
            columns.done = _finite_rows(columns.status[: columns.done])
            stopped = RunStopped(f"{error} (after {columns.done:,} of {len(t):,} rows)", error.kind)
            stopped.estimates = _estimates(plan, t, t_stamp, columns, columns.done, lookahead_s)
            raise stopped from None
        return _estimates(plan, t, t_stamp, columns, len(t), lookahead_s)

    @_exclusive
    def link_report(self) -> LinkReport | None:
        """How the serial link and the device have fared since the estimator was made; None for "native"."""
        return self._core.link_report()

    @_exclusive
    def reset(self) -> None:
        """Forget every frame so far."""
        self._core.reset()
        self._taken = 0

    def close(self) -> None:
        """Let go of the target. Leaving a `with` block does this."""
        self._core.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _finite_rows(status: NDArray[np.uint8]) -> int:
    """How many come before the first for which the user's method gave no number."""
    return int(np.argmax(np.append(status & lib.CHAIN_NOT_FINITE, 1) > 0))


def _check_finite(plan: Design, columns: Columns) -> None:
    if (program := plan.program) and (row := _finite_rows(columns.status)) < columns.rows:
        function = program.step_on(samples=plan.pace is not None)
        upto = (row + 1) * columns.steps // columns.rows
        gaps = any(np.isnan(values[:upto]).any() for values in columns.inputs.values())
        gaps = gaps or (columns.lost is not None and bool(columns.lost[:upto].any()))
        advice = "; it has had missing input, through which it should hold its answer" * bool(gaps)
        raise DeviceError(
            f"{program.place_of(function)}: {program.name_of(function)} gave NaN or an infinity{advice}", "method"
        )


def _three_phases(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """One phase goes in as adc.h gives it: as three whose positive sequence is that phase."""
    return samples * (2.0, -1.0, -1.0) if samples.shape[1] == 1 else samples


def _estimates(
    plan: Design,
    t: NDArray[np.float64],
    t_stamp: NDArray[np.float64] | None,
    columns: Columns,
    rows: int,
    lookahead_s: float,
) -> Estimates:
    extras: dict[str, NDArray[Any]] = {}
    if columns.decisions is not None:
        extras |= decision_columns(columns.decisions[:rows], plan.element_names)
    if columns.gamma is not None:
        extras |= dict(zip(EXPONENTS, columns.gamma[:rows].T, strict=True))
    if columns.rotor_hz is not None:
        codes, places = np.unique(columns.rotor_status[:rows], return_inverse=True)
        texts = np.array([str(Status(code)) for code in codes.tolist()], object)
        extras |= {"rotor_hz": columns.rotor_hz[:rows], "rotor_status": texts[places]}
    phasor = None if columns.phasor is None else columns.phasor[:rows]
    if plan.program and phasor is not None and t_stamp is not None and columns.own_phasor is not None:
        # The rows stand for the time that the file states. A phasor of the front end is turned to that time.
        own = t_stamp if plan.program.step_on(samples=True) == "step" else t - lookahead_s
        own = own - plan.program.delay_cycles / plan.configuration.nominal_hz
        turn = np.where(columns.own_phasor[:rows], 0, columns.values[1, :rows] * (own - t_stamp)[:rows])
        phasor, t_stamp = phasor * np.exp(1j * turn), own
    return Estimates(
        t=t[:rows],
        t_stamp=None if t_stamp is None else t_stamp[:rows],
        phasor=phasor,
        status=columns.status[:rows],
        extras=extras,
        **dict(zip(OUTPUTS, columns.values[:, :rows], strict=True)),
    )
