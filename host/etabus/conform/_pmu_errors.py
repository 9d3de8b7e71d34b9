"""Measures the TVE, FE and RFE of an estimator on one test signal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from etabus.common import SAME_TIME, Estimates, InputError, Phasors, Reals

from ._results import Check, Curve, Outcome
from ._signals import Signal

ERRORS = (("tve", "TVE", "%"), ("fe", "FE", "Hz"), ("rfe", "RFE", "Hz/s"))


@dataclass(frozen=True)
class Point:
    """A signal, judged on every row stamped from `start_s` to `end_s`. It lies at `x` on the curve called `series`."""

    signal: Signal
    start_s: float
    end_s: float
    where: str = ""
    x: float = 0.0
    series: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Reading:
    """The judged rows of a point. `errors` has a line for each of `ERRORS`, in which what is no number is infinite."""

    point: Point
    stamp: Reals
    latency_s: Reals
    phasor: Phasors
    errors: Reals
    flagged: int


@dataclass(frozen=True)
class Findings:
    """A check may come several times, as for each direction of a step. The rest is as in `Outcome`."""

    checks: Sequence[Check]
    curves: Sequence[Curve]
    focus: tuple[float, float] | None = None


class Procedure(Protocol):
    """One test: the signals that it needs, and what it makes of their readings."""

    @property
    def points(self) -> Sequence[Point]: ...

    @property
    def description(self) -> str: ...

    @property
    def axis(self) -> str: ...

    def assess(self, readings: Sequence[Reading]) -> Findings: ...


def read_errors(point: Point, estimates: Estimates) -> Reading:
    """The status of a row has no bearing on whether it is judged, and an estimator may not skip a frame."""
    if estimates.t_stamp is None or estimates.phasor is None:
        raise InputError("the estimator must give `t_stamp` and `phasor` with each row")
    rows = (estimates.t_stamp >= point.start_s - SAME_TIME) & (estimates.t_stamp <= point.end_s + SAME_TIME)
    stamp, phasor = estimates.t_stamp[rows], estimates.phasor[rows]
    edges = np.concatenate(([point.start_s], stamp, [point.end_s]))
    if (gaps := np.flatnonzero(np.diff(edges) > 1 / point.signal.nominal_hz + SAME_TIME)).size:
        raise InputError(
            f"the estimator must give a row each cycle, but has none stamped between {edges[gaps[0]]:.4f} and "
            f"{edges[gaps[0] + 1]:.4f} s"
        )
    true = point.signal.fundamental(stamp)
    errors = np.abs(
        [
            100 * np.abs(phasor - true.phasor) / true.size,
            estimates.frequency_hz[rows] - point.signal.nominal_hz - true.offset_hz,
            estimates.rocof_hz_s[rows] - true.rocof_hz_s,
        ]
    )
    return Reading(
        point=point,
        stamp=stamp,
        latency_s=np.nan_to_num(estimates.t[rows] - stamp, nan=np.inf, posinf=np.inf),
        phasor=phasor,
        errors=np.where(np.isnan(errors), np.inf, errors),
        flagged=int((~estimates.trusted[rows]).sum()),
    )


def by_series(readings: Sequence[Reading]) -> dict[str, list[Reading]]:
    groups: dict[str, list[Reading]] = {}
    for reading in readings:
        groups.setdefault(reading.point.series, []).append(reading)
    return groups


def pmu_outcome(name: str, procedure: Procedure, readings: Sequence[Reading]) -> Outcome:
    """Of the checks that share a name, the worst stands."""
    findings = procedure.assess(readings)
    worst: dict[str, Check] = {}
    for check in findings.checks:
        if check.name not in worst or check.value > worst[check.name].value:
            worst[check.name] = check
    return Outcome(
        name=name,
        description=procedure.description,
        axis=procedure.axis,
        focus=findings.focus,
        checks=tuple(worst.values()),
        curves=tuple(findings.curves),
        signals=len(readings),
        rows=sum(len(reading.stamp) for reading in readings),
        flagged=sum(reading.flagged for reading in readings),
    )
