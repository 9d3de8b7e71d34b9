"""The choice of an estimator, and running it over a case."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from etabus.common import Bus, Estimates, InputError, Record, Samples, located
from etabus.core import (
    REGISTRY,
    USUAL_DAMPING,
    DeviceError,
    Estimator,
    Link,
    LinkReport,
    Progress,
    RunStopped,
    check_method,
    check_target,
    find_method,
    is_pll,
    load_program,
    needs_samples,
    usual_bandwidth_hz,
    with_decisions,
)

from ._case import Case
from ._iec_reference import REFERENCE_METHOD, reference_estimates


@dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    """One run: its output, and how the serial link fared if there was one."""

    estimates: Estimates
    link: LinkReport | None

    @property
    def notes(self) -> tuple[str, ...]:
        return () if self.link is None else tuple(link_notes(self.link))


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The choices that `etabus.core.Estimator` takes. On samples the method may also be the standard's "reference"."""

    method: str = "eta"
    numeric: str = "float"
    target: str = "native"
    bandwidth_hz: float | None = None
    damping: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", str(self.method))  # it may come as a path

    @property
    def is_file(self) -> bool:
        """Whether it is the user's file, or one of the examples."""
        if self.method in REGISTRY:
            return REGISTRY[self.method].family == "file"
        return bool(Path(self.method).suffix)

    @property
    def needs_samples(self) -> bool:
        return needs_samples(self.method)

    @property
    def name(self) -> str:
        """For programs, such as "eta-fixed" or "mine.c"."""
        return Path(self.method).name if self.is_file else f"{self.method}-{self.numeric}"

    @property
    def is_pll(self) -> bool:
        return is_pll(self.method)

    @property
    def is_tracker(self) -> bool:
        """Whether it is η or `local`, which flag what they cannot measure."""
        return self.method in REGISTRY and REGISTRY[self.method].family == "tracker"

    @property
    def label(self) -> str:
        """Such as "η fixed" or "SRF-PLL". The tuning is not part of it."""
        words = [REGISTRY[self.method].label if self.method in REGISTRY else Path(self.method).name]
        if self.method == "eta" or self.numeric != "float":
            words.append(self.numeric)
        if self.target != "native":
            words.append(f"on {self.target}")
        return " ".join(words)

    @property
    def tuning(self) -> str:
        """Such as "10 Hz, ζ 0.707"; empty unless both are set."""
        if self.bandwidth_hz is None or self.damping is None:
            return ""
        return f"{self.bandwidth_hz:g} Hz, ζ {self.damping:g}"

    def gave_rho(self, estimates: Estimates) -> bool:
        """A method that has no ρ leaves it at zero."""
        return self.is_tracker or bool(estimates.rho.any())

    def tuned_for(self, rate: float) -> Setup:
        """With a PLL's usual bandwidth and damping filled in where they were left open."""
        if not self.is_pll:
            return self
        return replace(
            self,
            bandwidth_hz=usual_bandwidth_hz(rate) if self.bandwidth_hz is None else self.bandwidth_hz,
            damping=USUAL_DAMPING if self.damping is None else self.damping,
        )

    def check(self, link: Link | None = None) -> None:
        """Refuse what is wrong whatever the bus and the record are, so that no file is blamed for it."""
        method = find_method(self.method)
        if self.method != REFERENCE_METHOD:
            check_method(self.method, self.numeric, self.bandwidth_hz, self.damping)
            check_target(self.target, link or Link(), method)
            if method.path:
                load_program(method.path)
        elif self != Setup(method=REFERENCE_METHOD) or (link or Link()) != Link():
            raise InputError("the reference estimator runs on the host, and takes no number format, target or tuning")

    def estimator(
        self, bus: Bus, rate: float, *, link: Link | None = None, pmu_class: str | None = None, exponents: bool = False
    ) -> Estimator:
        """A new one with these choices."""
        return Estimator(bus, rate, link=link, pmu_class=pmu_class, exponents=exponents, **vars(self))

    def run(self, case: Case) -> Estimates:
        """A fresh estimator's output."""
        return self.trial(case).estimates

    def trial(
        self,
        case: Case,
        *,
        lockstep: bool = False,
        link: Link | None = None,
        progress: Progress | None = None,
        exponents: bool = False,
    ) -> Trial:
        """`run`, with a say in how. In `lockstep` each frame's answer is awaited, unless `link` asks for batches."""
        native = self.target == "native"
        if lockstep and not native:
            link = replace(link or Link(), batch=(link and link.batch) or 1)
        self.check(link)
        if self.method == REFERENCE_METHOD and exponents:
            raise InputError(f"the exponents need the method 'eta' or 'local', not '{self.method}'")
        with located(case.name):
            if self.method == REFERENCE_METHOD:
                return Trial(estimates=_reference(case), link=None)
            with self.estimator(
                case.bus, case.record.rate, link=link, pmu_class=case.pmu_class, exponents=exponents
            ) as estimator:
                if lockstep and native and isinstance(case.record, Record):
                    return _checked(estimator, step_through(estimator, case.bus, case.record, exponents=exponents))
                return _checked(estimator, estimator.run(case.record, progress))


def step_through(estimator: Estimator, bus: Bus, record: Record, *, exponents: bool) -> Estimates:
    """Run a record one frame at a time, as firmware would feed it."""
    if (np.rint(np.diff(record.t) * record.rate) != 1).any():
        raise InputError("lockstep needs a record without gaps")
    frames = zip(*(values.tolist() for values in record.channels.values()), strict=True)
    answers = [estimator.step(dict(zip(record.channels, frame, strict=True))) for frame in frames]
    decided = ("pickup", "trip", "blocked") if bus.elements else ()
    extras = {key: np.array(["|".join(getattr(answer, key)) for answer in answers], object) for key in decided}
    if exponents:
        extras |= {key: np.array([getattr(answer, key) for answer in answers], float) for key in ("gamma_p", "gamma_q")}
    if answers and answers[0].rotor_status is not None:
        extras["rotor_hz"] = np.array([answer.rotor_hz for answer in answers])
        extras["rotor_status"] = np.array([str(answer.rotor_status) for answer in answers], object)
    return Estimates(
        t=record.t,
        rho=np.array([answer.rho for answer in answers]),
        omega=np.array([answer.omega for answer in answers]),
        frequency_hz=np.array([answer.frequency_hz for answer in answers]),
        rocof_hz_s=np.array([answer.rocof_hz_s for answer in answers]),
        uncertainty_hz=np.array([answer.uncertainty_hz for answer in answers]),
        status=np.array([answer.status for answer in answers], dtype=np.uint8),
        extras=extras,
    )


def link_notes(link: LinkReport) -> Iterator[str]:
    """A serial link's report in words."""
    foreign = "" if link.same_build else " (not from this installation's sources, so its results may differ)"
    yield f"device: {link.board}, build {link.build}{foreign}"
    if link.ticks_mean is not None:
        yield f"step: {link.ticks_mean:,.0f} ticks, at most {link.ticks_max:,}, of a {link.timer_hz / 1e6:g} MHz timer"
    faults = f", {link.faults_injected:,} faults injected" if link.faults_injected else ""
    latency = ", in low-latency mode" if link.low_latency else ""
    yield f"link: {link.steps:,} steps in {link.round_trips:,} round trips, {link.resends:,} resent{faults}{latency}"
    if link.missed_deadlines is not None and link.worst_response_s is not None:
        yield (
            f"real time: {link.missed_deadlines:,} of {link.steps:,} deadlines missed; "
            f"the slowest answer came {link.worst_response_s * 1e3:.2f} ms after its step was due"
        )


def _reference(case: Case) -> Estimates:
    if not isinstance(case.record, Samples):
        raise InputError("the reference estimator takes three-phase samples, and these are phasors")
    estimates = reference_estimates(case.bus, case.record, case.pmu_class or "P")
    voltage = np.abs(np.asarray(estimates.phasor))
    return with_decisions(case.bus, case.rate, replace(estimates, t=case.t), voltage)


def _checked(estimator: Estimator, estimates: Estimates) -> Trial:
    """A device that fails just after its last step does not take the results with it."""
    try:
        return Trial(estimates=estimates, link=estimator.link_report())
    except DeviceError as error:
        stopped = RunStopped(f"{error} (after the last row)", error.kind)
        stopped.estimates = estimates
        raise stopped from None
