"""Whether the estimator under test did better by the grid than the PLLs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ._run import Run

_WORDS = {"wins": "better than", "ties": "no better than", "loses": "worse than"}


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """On the figure `key`, against the `opponent` that did best by it."""

    key: str
    outcome: Literal["wins", "ties", "loses"]
    opponent: str
    text: str


@dataclass(frozen=True)
class _Figure:
    """Less is better, and values within `margin` are level. Where a run has no value, `of` gives None."""

    key: str
    title: str
    form: str
    margin: float
    of: Callable[[Run], float | None]

    def shown(self, value: float) -> str:
        return self.form.format(value) if math.isfinite(value) else "none"


def verdicts(runs: Sequence[Run], gains: Mapping[str, Sequence[Run]]) -> Iterator[Verdict]:
    """`runs` are the estimator under test, its opponents, and the true frequency. `gains` has more of each, by name."""
    subject, *opponents, truth = runs
    for figure in _figures(truth, gains):
        values = [(value, run) for run in opponents if (value := figure.of(run)) is not None]
        own = figure.of(subject)
        if own is None or not values or not (own or any(value for value, _ in values)):
            continue
        best, opponent = min(values, key=lambda pair: pair[0])
        is_level = own == best or abs(own - best) <= figure.margin
        outcome: Literal["wins", "ties", "loses"] = "ties" if is_level else "wins" if own < best else "loses"
        text = f"{figure.title}: {subject.label} does {_WORDS[outcome]} the {opponent.label}, "
        text += f"{figure.shown(own)} against {figure.shown(best)}"
        text += "".join(f"; the {run.label} has {figure.shown(v)}" for v, run in values if v > best + figure.margin)
        yield Verdict(key=figure.key, outcome=outcome, opponent=opponent.name, text=text)


def _figures(truth: Run, gains: Mapping[str, Sequence[Run]]) -> Iterator[_Figure]:
    scenario, due = truth.simulation.scenario, {trip.element: trip.t for trip in truth.trips}

    def mistimed_ms(run: Run) -> float | None:
        gaps = [abs(trip.t - due[trip.element]) for trip in run.trips if trip.element in due and not trip.false]
        return 1e3 * sum(gaps) / len(gaps) if gaps else None

    def best_excursion_mhz(run: Run) -> float:
        return 1e3 * min((each.excursion_hz for each in gains[run.name] if each.steady), default=math.inf)

    def when_ended(of: Callable[[Run], float]) -> Callable[[Run], float | None]:
        return lambda run: None if run.ended else of(run)

    yield _Figure("wrong_trips", "False and missed trips", "{:.0f}", 0, lambda r: len(r.false_trips) + len(r.missed))
    yield _Figure("load_shed_mw", "Load shed", "{:.1f} MW", 0.05, lambda run: run.load_shed_mw)
    yield _Figure("generation_lost_mw", "Generation lost", "{:.1f} MW", 0.05, lambda run: run.generation_lost_mw)
    row_ms = 1e3 / truth.simulation.rate
    yield _Figure("trip_time_ms", "Mean distance from the true trip times", "{:.1f} ms", row_ms, mistimed_ms)
    if scenario.steered or any(relay.on_trip for relay in scenario.relays):
        excursion = when_ended(lambda run: 1e3 * run.excursion_hz)
        yield _Figure("excursion_mhz", "Frequency excursion", "{:,.0f} mHz", 2, excursion)
    yield _Figure("error_mhz", "RMS error", "{:,.1f} mHz", 0.5, lambda run: run.error_hz and 1e3 * run.error_hz)
    yield _Figure("ripple", "Ripple of the converters' power", "{:.2f} %", 0.1, lambda r: r.ripple and 100 * r.ripple)
    if gains:
        yield _Figure("best_excursion_mhz", "Least excursion at a steady gain", "{:,.0f} mHz", 2, best_excursion_mhz)
