"""The estimator under test."""

from __future__ import annotations

from typing import Self

from etabus.analysis import REFERENCE_METHOD, Case, Setup
from etabus.common import Bus, Estimates, Samples
from etabus.core import Link, LinkReport

from ._bench import Bench


class Subject:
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
        """Afresh."""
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
