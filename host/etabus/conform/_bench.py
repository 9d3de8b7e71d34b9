"""The test bench: it samples a test signal, through an anti-alias filter if need be, for the estimator under test."""

from __future__ import annotations

import cmath
import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from etabus.analysis import REFERENCE_METHOD, Case, Setup
from etabus.common import Bus, Estimates, InputError, Reals, Samples
from etabus.core import Link, LinkReport

from ._signals import Signal

_UNFILTERED_FROM = 64  # samples a cycle
_CHANNEL = "V"

_ORDER = 4
_CORNER = 1 / 3  # of the sample rate
_FINE_SAMPLES_A_CYCLE = 256
_LEAST_OVERSAMPLING = 4
_WARM_UP = 32  # samples, by which the filter's own start has died away


@dataclass(frozen=True, kw_only=True)
class Bench:
    """The conditions of a run, for a PMU that reports one frame a nominal cycle.

    `anti_alias` puts a low-pass filter ahead of the sampling; None does so below 64 samples a cycle. A `quick` run has
    fewer and shorter points than the standard asks for, and the same limits.
    """

    pmu_class: str = "P"
    nominal_hz: float = 60.0
    samples_a_cycle: int = 64
    anti_alias: bool | None = None
    quick: bool = False

    def __post_init__(self) -> None:
        if self.pmu_class not in ("P", "M"):
            raise InputError(f"the class must be P or M, not '{self.pmu_class}'")
        if self.nominal_hz not in (50, 60):
            raise InputError(f"the standard's tests are for a nominal frequency of 50 or 60 Hz, not {self.nominal_hz}")
        if not isinstance(self.samples_a_cycle, numbers.Integral) or not 12 <= self.samples_a_cycle <= 256:
            raise InputError(f"the samples a cycle must be a whole number from 12 to 256, not {self.samples_a_cycle}")

    @property
    def rate(self) -> float:
        """Samples a second."""
        return float(self.nominal_hz * self.samples_a_cycle)

    @property
    def bus(self) -> Bus:
        """What the estimator is told: one voltage, and nothing of the noise, so that it has its usual tuning."""
        return Bus(nominal_hz=self.nominal_hz, voltage=_CHANNEL)

    @cached_property
    def filter(self) -> AntiAlias | None:
        wanted = self.samples_a_cycle < _UNFILTERED_FROM if self.anti_alias is None else self.anti_alias
        return AntiAlias(self.nominal_hz, self.samples_a_cycle) if wanted else None

    @property
    def lead_s(self) -> float:
        """How long an estimator has to acquire each signal before it is judged."""
        return 0.5 if self.quick else 1.0

    def sample(self, signal: Signal, seconds: float) -> Samples:
        t = np.arange(math.ceil(seconds * self.rate) + 1) / self.rate
        phases = low_pass.sample(signal, len(t)) if (low_pass := self.filter) else signal.phases(t)
        return Samples(t=t, rate=self.rate, channels={_CHANNEL: phases})


@dataclass(frozen=True)
class AntiAlias:
    """A Butterworth filter, modelled at a finer rate. As in a calibrated PMU, its delay is taken off the clock."""

    nominal_hz: float
    samples_a_cycle: int

    def __str__(self) -> str:
        return f"Butterworth of order {_ORDER} at {self.corner_hz:.4g} Hz, with a delay of {self.delay_s * 1e3:.2f} ms"

    @property
    def corner_hz(self) -> float:
        return _CORNER * self.nominal_hz * self.samples_a_cycle

    @cached_property
    def delay_s(self) -> float:
        """The phase delay at the nominal frequency."""
        from scipy.signal import sosfreqz

        _, (gain,) = sosfreqz(self._sections, [self.nominal_hz], fs=self._fine_rate)
        return -cmath.phase(gain) / (math.tau * self.nominal_hz)

    def sample(self, signal: Signal, count: int) -> Reals:
        from scipy.signal import sosfilt

        every = self._oversampling
        t = np.arange(-_WARM_UP * every, count * every) / self._fine_rate + self.delay_s
        return np.ascontiguousarray(sosfilt(self._sections, signal.phases(t), axis=0)[_WARM_UP * every :: every])

    @property
    def _oversampling(self) -> int:
        return max(math.ceil(_FINE_SAMPLES_A_CYCLE / self.samples_a_cycle), _LEAST_OVERSAMPLING)

    @property
    def _fine_rate(self) -> float:
        return self.nominal_hz * self.samples_a_cycle * self._oversampling

    @cached_property
    def _sections(self) -> Reals:
        from scipy.signal import butter

        return np.asarray(butter(_ORDER, self.corner_hz, fs=self._fine_rate, output="sos"))


class EstimatorUnderTest:
    """Any `setup` on the bench. Its target is started once, and let go at the end of a `with` block."""

    def __init__(self, bench: Bench, bus: Bus, setup: Setup, link: Link | None) -> None:
        setup.check(link)
        self._bench, self._bus, self._setup = bench, bus, setup
        if setup.method == REFERENCE_METHOD:
            self.label, self._estimator = "the reference estimator", None
        else:
            setup = setup.tuned_for(bench.rate)
            self.label = f"{setup.label} ({setup.tuning})" if setup.tuning else setup.label
            self._estimator = setup.estimator(bus, bench.rate, link=link, pmu_class=bench.pmu_class)

    def estimate(self, samples: Samples) -> Estimates:
        """Each call starts from a reset estimator."""
        if self._estimator is None:
            return self._setup.run(
                Case(name=self.label, bus=self._bus, record=samples, pmu_class=self._bench.pmu_class)
            )
        self._estimator.reset()
        return self._estimator.run(samples)

    def link_report(self) -> LinkReport | None:
        return self._estimator.link_report() if self._estimator else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._estimator:
            self._estimator.close()
