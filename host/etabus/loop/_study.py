"""Runs one scenario with the estimator under test, with PLLs and with the true frequency, and says which did best."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from etabus.analysis import Setup, link_notes
from etabus.common import Bus, InputError
from etabus.core import TARGETS, DeviceError, Link, Progress
from etabus.grid import Scenario

from ._lockstep import LoopStopped, load_for_loop, run_loop, run_on_truth
from ._results import Run
from ._rig import Rig

_LEAST_GAIN, _MOST_GAIN = 1e-3, 1e3

_OUTCOME_WORDS = {"wins": "better than", "ties": "no better than", "loses": "worse than"}


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """On the figure `key`, against the `opponent` that did best by it."""

    key: str
    outcome: Literal["wins", "ties", "loses"]
    opponent: str
    text: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """`runs` has the estimator under test first and the true frequency last.

    `gains` has, by the name of each of them, its runs at rising gains, up to the first that is not steady.
    """

    scenario: Scenario
    rig: Rig
    runs: tuple[Run, ...]
    gains: Mapping[str, tuple[Run, ...]]
    verdicts: tuple[Verdict, ...]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.scenario.name} at bus {self.runs[0].at}, closed loop"

    @property
    def size(self) -> str:
        """Such as "1,201 rows at 240 a second"."""
        clock = self.rig.clock(self.scenario)
        return f"{len(clock.t):,} rows at {clock.rate:g} a second"


def compare_loops(
    scenario: Scenario | str | Path,
    subject: Setup | None = None,
    rig: Rig | None = None,
    *,
    gains: Sequence[float] | None = None,
    link: Link | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run `subject`, the usual SRF-PLL, the scenario's tuned opponent if it has one, and the true frequency.

    Each then runs again at each of `gains`, by default the scenario's. Only the subject runs on its target.
    """
    scenario, rig, subject = load_for_loop(scenario), rig or Rig(), subject or Setup()
    gains = _checked_gains(scenario, scenario.gains if gains is None else gains)
    field, left_out = _opponents(scenario, rig)
    rows = len(rig.clock(scenario).t)
    total, done = (len(field) + 2) * len({1.0, *gains}) * rows, 0

    def run(setup: Setup | None, gain: float = 1.0) -> Run:
        nonlocal done
        varied = scenario.with_gain(gain)
        report = progress and (lambda row, _: progress(min(done + row, total), total))
        if setup is None:
            result = run_on_truth(varied, rig, report)
        else:
            result = run_loop(varied, setup, rig, link=link if setup is subject else None, progress=report)
        done += rows
        if prefix := next((prefix for prefix, each in field.items() if each is setup), None):
            result = replace(result, name=f"{prefix}-{field[prefix].method}", label=f"{prefix} {result.label}")
        return replace(result, gain=gain)

    def at_rising_gains(setup: Setup | None, plain: Run) -> Iterator[Run]:
        nonlocal total
        for place, gain in enumerate(gains, 1):
            try:
                result = plain if gain == 1 else run(setup, gain)
            except DeviceError as error:
                raise LoopStopped.after(plain, error, f"at gain {gain:g}, after all {rows:,} rows at gain 1") from None
            yield result
            if not result.steady:
                total -= rows * len({*gains[place:]} - {1.0})
                return

    setups = [subject, *field.values(), None]
    runs = [run(setup) for setup in setups]
    if all(each.ended for each in runs):
        raise InputError(runs[0].ended)
    by_gain = {
        each.name: tuple(at_rising_gains(setup, each)) for setup, each in zip(setups, runs, strict=True) if gains
    }
    return Study(
        scenario=scenario,
        rig=rig,
        runs=tuple(runs),
        gains=by_gain,
        verdicts=tuple(_verdicts(runs, by_gain)),
        notes=(*_notes(scenario, rig, runs), *left_out),
    )


def _checked_gains(scenario: Scenario, gains: Sequence[float]) -> list[float]:
    for gain in gains:
        if not _LEAST_GAIN <= gain <= _MOST_GAIN:
            raise InputError(f"a gain must be from {_LEAST_GAIN:g} to {_MOST_GAIN:,g}, not {gain:g}")
    if gains and not scenario.steered:
        raise InputError(f'{scenario.source}: has no converter with frequency = "estimator", so no gain to vary')
    return sorted({*gains})


def _opponents(scenario: Scenario, rig: Rig) -> tuple[dict[str, Setup], list[str]]:
    """Each by the word for its tuning, and a note for any that cannot run at this rate."""
    field = {"usual": Setup(method="srf-pll")}
    if not (tuning := scenario.opponent):
        return field, []
    tuned = Setup(method=tuning.method, bandwidth_hz=tuning.bandwidth_hz, damping=tuning.damping)
    bare = Bus(nominal_hz=scenario.nominal_hz, voltage="V")
    try:
        tuned.estimator(bare, rig.input_rate(scenario.nominal_hz), pmu_class=rig.pmu_class).close()
    except InputError as error:
        return field, [f"tuned opponent: left out; {error}"]
    return {**field, "tuned": tuned}, []


def _notes(scenario: Scenario, rig: Rig, runs: Sequence[Run]) -> Iterator[str]:
    subject = runs[0]
    yield f"scenario: {scenario.description or scenario.source}"
    yield f"measurement: {rig.chain.describe('sample' if rig.waveform else 'frame')}"
    if rig.waveform:
        yield f"waveforms: {rig.waveform}; class {rig.pmu_class}"
    if wait_s := rig.clock(scenario).ready(0):
        yield f"window: a row can be acted on only {1e3 * wait_s:.1f} ms after its stamp, and trips are timed so"
    if rig.delay_s:
        yield f"loop delay: {1e3 * rig.delay_s:g} ms from each answer to the grid, for the true frequency too"
    others = sorted(
        {*(relay.at for relay in scenario.relays if relay.at is not None), *scenario.steered} - {subject.at}
    )
    if others:
        is_board = subject.setup is not None and subject.setup.target not in TARGETS
        where = ", in this process, as a board runs only one" * is_board
        yield f"further estimators: at bus {', '.join(map(str, others))}{where}"
    if not scenario.steered and not any(relay.on_trip for relay in scenario.relays):
        yield 'open loop: no element has an on_trip, and no converter has frequency = "estimator"'
    if scenario.opponent and replace(rig, at=None) != Rig():
        yield "tuned opponent: it has the scenario's tuning, and was not tuned again for these options"
    if subject.link:
        yield from link_notes(subject.link)
    yield from (f"{run.label}: had no trusted row before the first event" for run in runs if not run.acquired)
    yield from (f"{run.label}: cut short at {run.t[-1]:.3f} s: {run.ended}" for run in runs if run.ended)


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


def _verdicts(runs: Sequence[Run], gains: Mapping[str, Sequence[Run]]) -> Iterator[Verdict]:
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
        text = f"{figure.title}: {subject.label} does {_OUTCOME_WORDS[outcome]} the {opponent.label}, "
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
