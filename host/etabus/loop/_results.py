"""What one closed loop did to the grid."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from etabus.analysis import Setup
from etabus.common import Estimates, Reals, Status
from etabus.core import LinkReport
from etabus.grid import Simulation

STEADY_RIPPLE = 0.02  # of a converter's rating
_RIPPLE_S = 1.0


@dataclass(frozen=True, kw_only=True)
class Trip:
    """An element's first trip. `t` is when the input that decided it was complete.

    It is `false` if the true frequency of the same run did not call for it. `repeats` counts the element's later trips.
    """

    element: str
    bus: int
    t: float
    false: bool = False
    repeats: int = 0


@dataclass(frozen=True, kw_only=True)
class Action:
    """What a trip did. `event` is the table that does the same in a scenario, and the powers are those at rest."""

    element: str
    event: Mapping[str, Any]
    load_shed_mw: float
    generation_lost_mw: float

    @property
    def at_s(self) -> float:
        return float(self.event["at_s"])


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """One estimator in the loop, or with no `setup` the true frequency. `estimates` are of the measured bus, `at`.

    `missed` are the trips that the true frequency called for and that never came. If the grid lost its solution,
    `ended` says why, and the rows stop there. `gain` is the factor on the converters' answer to frequency.
    """

    name: str
    label: str
    setup: Setup | None
    at: int
    estimates: Estimates = field(repr=False)
    simulation: Simulation = field(repr=False)
    trips: tuple[Trip, ...]
    missed: tuple[Trip, ...]
    actions: tuple[Action, ...]
    ended: str | None = None
    link: LinkReport | None = None
    gain: float = 1.0

    @property
    def t(self) -> Reals:
        return self.estimates.t

    @cached_property
    def true_frequency_hz(self) -> Reals:
        """Of the measured bus, at `t`."""
        run = self.simulation
        omega = run.eta[:, run.buses.index(self.at)].imag
        at_rows = np.interp((self.t * run.rate).round(6), np.arange(len(omega)), omega)
        return np.asarray(run.scenario.nominal_hz + at_rows / math.tau)

    @property
    def nadir_hz(self) -> float:
        return float(self.true_frequency_hz.min())

    @property
    def peak_hz(self) -> float:
        return float(self.true_frequency_hz.max())

    @property
    def excursion_hz(self) -> float:
        """The furthest that the true frequency goes from nominal."""
        return float(np.abs(self.true_frequency_hz - self.simulation.scenario.nominal_hz).max())

    @property
    def acquired(self) -> bool:
        """Whether the estimator had given a trusted row before the first event, and so had its chance to see it."""
        return bool(self.estimates.trusted[self.t < self._first_event].any())

    @property
    def error_hz(self) -> float | None:
        """The RMS distance of the estimate from the true frequency at `t`, from the first trusted row or event on."""
        counted = np.maximum.accumulate(self.estimates.trusted) | (self.t >= self._first_event)
        errors = (self.estimates.frequency_hz - self.true_frequency_hz)[counted]
        return math.sqrt(np.mean(errors**2)) if self.setup and len(errors) else None

    @property
    def _first_event(self) -> float:
        return min(self.simulation.events, default=math.inf)

    @property
    def load_shed_mw(self) -> float:
        return math.fsum(action.load_shed_mw for action in self.actions)

    @property
    def generation_lost_mw(self) -> float:
        """By trips. What the scenario's own events disconnect is not counted."""
        return math.fsum(action.generation_lost_mw for action in self.actions)

    @property
    def false_trips(self) -> tuple[Trip, ...]:
        return tuple(trip for trip in self.trips if trip.false)

    @cached_property
    def ripple(self) -> float | None:
        """The RMS of a steered converter's power about a parabola over the last second, as a share of its rating.

        It is that of the worst converter, and None if there is none or the run is shorter than that.
        """
        run = self.simulation
        if not run.scenario.steered or run.t[-1] < _RIPPLE_S:
            return None
        last = run.t >= run.t[-1] - _RIPPLE_S
        shares = np.array([run.converter_power(bus)[last] / rating for bus, rating in run.scenario.steered.items()]).T
        trend = np.vander(run.t[last] - run.t[-1], 3)
        return float((shares - trend @ np.linalg.lstsq(trend, shares, rcond=None)[0]).std(axis=0).max())

    @property
    def steady(self) -> bool:
        """Whether the run came to its end, with no converter hunting or shaken by noise."""
        return self.ended is None and (self.ripple or 0) < STEADY_RIPPLE


def format_run(run: Run) -> str:
    """`t,true_frequency_hz,frequency_hz,status`, as CSV."""
    words = {code: str(Status(code)) for code in np.unique(run.estimates.status).tolist()}
    columns = (run.t, run.true_frequency_hz, run.estimates.frequency_hz, run.estimates.status)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    lines = (f"{t!r},{true:.9f},{estimate:.7f},{words[code]}\n" for t, true, estimate, code in rows)
    return "t,true_frequency_hz,frequency_hz,status\n" + "".join(lines)
