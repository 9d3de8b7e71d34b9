"""Running an estimator through the kinds of trouble, and judging what it trusted."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from etabus.analysis import Case, Setup
from etabus.common import Estimates, Reals, check_known
from etabus.core import DeviceError, Link

from . import _phasors, _samples
from ._phasors import PhasorScene
from ._samples import SampleScene
from ._scene import Kind

KINDS = (*_phasors.KINDS, *_samples.KINDS)
INPUTS = ("phasors", "samples")

_START_S = 0.8  # before which nothing is judged
_END_S = 0.2  # likewise at the end, where a centred window runs out of signal
_LAG_S = {"phasors": 0.05, "samples": 0.12}  # that is forgiven, beside half of a stated window
_EARLY_S = 0.05  # by which a trip may lead its cause
_ROCOF_LATE_S = 0.75
_LEAST_COVERED = 0.95


@dataclass(frozen=True, kw_only=True)
class Score:
    """One kind over all its runs: the worst of each time and error, the mean of each share, and the sum of the trips.

    `covered` is the share of rows within three times their uncertainty of the truth. It is None for a method that has
    none, and `late_ms` is None on phasors, where no element runs.
    """

    kind: Kind
    wrong_mhz: float
    blind_ms: float
    trusted: float
    rms_mhz: float
    covered: float | None
    late_ms: float | None
    false_trips: int
    missed_trips: int

    @property
    def failures(self) -> tuple[str, ...]:
        """A word for each limit that was passed."""
        limits = self.kind.limits
        failed = {
            "wrong": self.wrong_mhz > limits.wrong_mhz,
            "blind": self.blind_ms > (limits.blind_ms or math.inf) or self.trusted < (limits.trusted or 0),
            "late": (self.late_ms or 0) > (limits.late_ms or math.inf),
            "false trip": self.false_trips > 0,
            "missed trip": self.missed_trips > 0,
            "overconfident": self.covered is not None and self.covered < _LEAST_COVERED,
        }
        return tuple(word for word, found in failed.items() if found)

    @property
    def passed(self) -> bool:
        return not self.failures

    def described(self) -> dict[str, object]:
        """As JSON."""
        figures = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {**self.kind.described(), "passed": self.passed, "failures": self.failures, **figures}


def kinds_named(names: Iterable[str]) -> tuple[Kind, ...]:
    known = {kind.name: kind for kind in KINDS}
    for name in names:
        check_known("kind of trouble", name, known)
    return tuple(known[name] for name in names)


def scenes(kind: Kind, seeds: Iterable[int]) -> Iterator[PhasorScene | SampleScene]:
    """Each run of a kind, with its trouble done."""
    for seed in seeds:
        made: Iterable[PhasorScene | SampleScene]
        if kind.input == "phasors":
            made = (PhasorScene(kind.name, seed, *feed) for feed in _phasors.FEEDS)
        else:
            runs = itertools.product(_samples.FEEDS, (False, True))
            made = (SampleScene(kind.name, seed, *feed, collapses) for feed, collapses in runs)
        for scene in made:
            kind.cause(scene)
            yield scene


def score(kind: Kind, setup: Setup, seeds: Sequence[int] = (1,), link: Link | None = None) -> Score:
    pmu_class = "P" if kind.input == "samples" else None
    runs = []
    for scene in scenes(kind, seeds):
        case = Case(name=kind.name, bus=scene.bus, record=scene.record, pmu_class=pmu_class)
        try:
            runs.append(_judge(kind, scene, setup.trial(case, link=link).estimates))
        except DeviceError as error:
            raise DeviceError(f"{kind.name}: {error}", error.kind) from None
    covered = [run.covered for run in runs if run.covered is not None]
    return Score(
        kind=kind,
        wrong_mhz=max(run.wrong_mhz for run in runs),
        blind_ms=max(run.blind_ms for run in runs),
        trusted=float(np.mean([run.trusted for run in runs])),
        rms_mhz=math.sqrt(np.mean([run.rms_mhz**2 for run in runs])),
        covered=float(np.mean(covered)) if covered else None,
        late_ms=max((run.late_ms for run in runs if run.late_ms is not None), default=None),
        false_trips=sum(run.false_trips for run in runs),
        missed_trips=sum(run.missed_trips for run in runs),
    )


def _judge(kind: Kind, scene: PhasorScene | SampleScene, out: Estimates) -> Score:
    end_s = scene.clock[-1] - _END_S
    seen = (out.t >= _START_S) & (out.t <= end_s)
    offset_hz = out.frequency_hz - scene.nominal_hz
    error = np.abs(offset_hz - np.interp(out.t if out.t_stamp is None else out.t_stamp, scene.clock, scene.offset_hz))
    half_s = scene.bus.window_s / 2
    lowest, highest = _span(scene, out.t, _LAG_S[kind.input] + half_s, half_s)
    outside = np.maximum(offset_hz - highest, lowest - offset_hz)
    late_ms, false_trips, missed_trips = _trips(scene, out) if isinstance(scene, SampleScene) else (None, 0, 0)
    return Score(
        kind=kind,
        wrong_mhz=1e3 * float(outside[seen & out.trusted].max(initial=0)),
        blind_ms=1e3 * float(np.diff([_START_S, *out.t[seen & out.trusted], end_s]).max()),
        trusted=float(out.trusted[seen].mean()),
        rms_mhz=1e3 * math.sqrt(np.mean(error[seen] ** 2)),
        covered=None if np.isnan(out.uncertainty_hz).all() else float((error <= 3 * out.uncertainty_hz)[seen].mean()),
        late_ms=late_ms,
        false_trips=false_trips,
        missed_trips=missed_trips,
    )


def _span(scene: PhasorScene | SampleScene, t: Reals, back_s: float, ahead_s: float) -> tuple[Reals, Reals]:
    """The least and the most that the true offset was about each time."""
    size = round((back_s + ahead_s) / scene.clock[1]) + 1
    middle = t + (ahead_s - back_s) / 2
    lowest, highest = (
        np.interp(middle, scene.clock, extreme(scene.offset_hz, size, mode="nearest"))
        for extreme in (minimum_filter1d, maximum_filter1d)
    )
    return lowest, highest


def _trips(scene: SampleScene, out: Estimates) -> tuple[float, int, int]:
    """The latest trip of 81U or 81O in ms, and the counts of false and of missed trips."""
    hz = scene.nominal_hz + scene.offset_hz
    due = {
        "81U": scene.clock[hz < scene.under_hz].min(initial=math.inf),
        "81O": scene.clock[hz > scene.over_hz].min(initial=math.inf),
        "81R": scene.collapse_s if scene.collapses else math.inf,
    }
    latest, false, missed = 0.0, 0, 0
    for name, due_s in due.items():
        trip_s = out.t[np.array([name in cell for cell in out.extras["trip"]])].min(initial=math.inf)
        false += int(trip_s < due_s - _EARLY_S)
        if math.isfinite(due_s):
            missed += int(trip_s - due_s > _ROCOF_LATE_S if name == "81R" else math.isinf(trip_s))
            if name != "81R" and math.isfinite(trip_s):
                latest = max(latest, float(trip_s - due_s))
    return 1e3 * latest, false, missed
