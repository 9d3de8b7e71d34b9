"""Runs the estimators side by side on one case, and says which wins each figure."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from etabus.common import Estimates, InputError, Reals, Status
from etabus.core import REGISTRY, DeviceError, Link, LinkReport, Progress, with_decisions

from ._case import Case
from ._events import dead_rows, find_events, vt_lost
from ._figures import FIGURES, Figure, Judge
from ._pll_tuning import best_tuning, told_pll
from ._relay import Operation, operations
from ._setup import Setup
from ._summary import summarize

_LISTED_EVENTS = 6
_STILL_HZ = 1e-4
_DIVIDER = "frequency-divider"

_Contender = tuple[str, str, Setup]  # an entry's name, what goes before its label, and what it runs

_Values = Mapping[str, float | None]  # one figure of several opponents, by their labels


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How the estimator under test does in one figure against `opponent`, the best of the others in that figure."""

    figure: Figure
    outcome: Literal["wins", "level", "loses"]
    opponent: str
    text: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Entry:
    """One estimator's run. `name` is for programs and `label` for people.

    `figures` is by `Figure.key`: None where one cannot be had, and an infinite settling time if it never comes. All are
    taken at `t`. On samples, `stamped_error_mhz` is the RMS error at `t_stamp` instead. `range_hz` spans the rows that
    it trusts while the bus is live.
    """

    name: str
    label: str
    setup: Setup
    estimates: Estimates
    figures: Mapping[str, float | None]
    stamped_error_mhz: float | None = None
    range_hz: tuple[float, float] | None = None
    operations: tuple[Operation, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """The first entry is the estimator under test. `rocof_hz_s` is the true ROCOF, where there is a truth.

    `link` is the report of the serial link, if the estimator under test ran behind one. `yardstick` is the frequency
    divider, which is no opponent, as no relay could run it. `true_operations` are what the bus's elements make of the
    true frequency.
    """

    case: Case
    events: tuple[float, ...]
    entries: tuple[Entry, ...]
    verdicts: tuple[Verdict, ...]
    rocof_hz_s: Reals | None
    notes: tuple[str, ...]
    link: LinkReport | None = None
    yardstick: Entry | None = None
    true_operations: tuple[Operation, ...] = ()

    @property
    def has_figures(self) -> bool:
        return any(value is not None for value in self.entries[0].figures.values())

    @property
    def shown(self) -> tuple[Entry, ...]:
        """The entries, and then the yardstick."""
        return (*self.entries, self.yardstick) if self.yardstick else self.entries


def compare(
    case: Case,
    subject: Setup | None = None,
    *,
    lockstep: bool = False,
    link: Link | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run `subject`, by default η in float, beside η in both formats, `local`, and the usual, best and told PLLs.

    On samples every other method of the registry joins them. Only the subject runs on its target; `lockstep`,
    `link` and `progress` are those of its `Setup.trial`.
    """
    if len(case.t) < 2:
        raise InputError(f"{case.name}: is too short to compare on, as it gives fewer than two rows")
    subject = (subject or Setup()).tuned_for(case.record.rate)
    # Before the rest, so that a bad choice is refused at once.
    first = subject.trial(case, lockstep=lockstep, link=link, progress=progress)
    events = find_events(*case.phasors) if case.events is None else case.events
    notes = [*case.notes, *first.notes, _events_note(events, found=case.events is None)]
    own, *others = _contenders(case, subject)
    field, runs = [own], [first.estimates]
    for place in others:
        try:
            runs.append(place[2].run(case))
            field.append(place)
        except (DeviceError, InputError) as error:  # such as for want of a C compiler
            if not place[2].is_file:
                raise
            notes.append(f"{place[2].label}: left out; {error}")
    delay_s = max(summarize(run).delay_s or 0.0 for run in runs)
    judge = None if case.reference is None else Judge(case, case.reference, events, delay_s)

    if judge is None:
        column = "" if case.pmu_class else ", or the record's own frequency column with --frequency"
        notes.append(
            "figures: none, and no best-tuned PLL, as there is nothing to judge by; "
            f"name a truth file with --truth{column}"
        )
    elif not judge.counted.any():
        judge = None
        notes.append("figures: none, as no row has a reference once the warm-up and the events are left out")
    else:
        searches = [best_tuning(method, case, judge) for method in _methods(case, "pll")]
        field += [(f"best-{setup.method}", "best ", setup) for setup, _ in searches]
        runs += [setup.run(case) for setup, _ in searches]
        counts = ", ".join(f"{tried} ({setup.label})" for setup, tried in searches)
        notes.append(f"best PLLs: least RMS error with hindsight; tunings tried: {counts}")
        told, estimates = told_pll(case, judge, events)
        field.append((told.method, "", told))
        runs.append(estimates)
        notes.append("told PLL: stronger than any real one, as it is told when each event happens, and tuned likewise")
        if case.reference and np.ptp(case.reference.frequency_hz[judge.counted]) < _STILL_HZ:
            notes.append("best PLLs: the frequency does not move here, so the best loop is one too slow to follow any")
    if case.pmu_class:
        notes += _sampled_notes(case.pmu_class, delay_s if judge else None)
    elif judge and events:
        notes.append("rows left out of the RMS errors: those that hold an event and the next one, for all alike")
    if case.reference is not None and not case.reference.exact:
        notes.append(
            f"reference: the column '{case.reference.name}' is itself a measurement, so the figures show agreement "
            "with it, not accuracy; it gives no ROCOF or ρ to judge by"
        )

    entries = [_entry(case, judge, place, run) for place, run in zip(field, runs, strict=True)]
    yardstick = None
    if judge and case.divider_hz is not None:
        place = _DIVIDER, "", Setup(method=_DIVIDER)
        entry = _entry(case, judge, place, _ideal(case, judge, case.divider_hz))
        yardstick = replace(entry, label="frequency divider", figures={**entry.figures, "rho_error_per_s": None})
        notes.append("frequency divider: a yardstick, not an opponent; it is given every machine's true speed")
    truth = _ideal(case, judge, case.reference.frequency_hz) if judge and case.reference and case.truth else None
    return Comparison(
        case=case,
        events=events,
        entries=tuple(entries),
        verdicts=tuple(_verdicts(entries)),
        rocof_hz_s=judge.rocof_hz_s if judge else None,
        notes=tuple(notes),
        link=first.link,
        yardstick=yardstick,
        true_operations=operations(case.bus, truth) if truth else (),
    )


def _methods(case: Case, *families: str) -> list[str]:
    """Those of the registry that take this case's input."""
    return [name for name, each in REGISTRY.items() if each.family in families and (each.phasors or case.pmu_class)]


def _contenders(case: Case, subject: Setup) -> list[_Contender]:
    """The subject, and then all others whose tuning is known beforehand."""
    plls = [method for method in _methods(case, "pll") if method != "lag-pll"]  # which has no usual tuning of its own
    field = [
        ("eta-float", "", Setup()),
        ("eta-fixed", "", Setup(numeric="fixed")),
        ("local", "", Setup(method="local")),
        *((method, "", Setup(method=method)) for method in _methods(case, "annex", "file")),
        *((f"usual-{method}", "usual ", Setup(method=method).tuned_for(case.record.rate)) for method in plls),
    ]
    own = next(
        (place for place in field if place[2] == subject), ("chosen", "chosen " * (not subject.is_file), subject)
    )
    return [own, *(place for place in field if place is not own)]


def _entry(case: Case, judge: Judge | None, place: _Contender, estimates: Estimates) -> Entry:
    name, prefix, setup = place
    blank = dict.fromkeys(figure.key for figure in FIGURES)
    live = estimates.frequency_hz[estimates.trusted & ~dead_rows(*case.phasors)]
    return Entry(
        name=name,
        label=prefix + setup.label,
        setup=setup,
        estimates=estimates,
        figures=judge.figures(estimates, has_rho=setup.gave_rho(estimates)) if judge else blank,
        stamped_error_mhz=judge.stamped_error_mhz(estimates) if judge else None,
        range_hz=(float(live.min()), float(live.max())) if len(live) else None,
        operations=operations(case.bus, estimates),
    )


def _ideal(case: Case, judge: Judge, frequency_hz: Reals) -> Estimates:
    """A frequency that is known without measuring, as a run. Its elements are blocked only by a true sag."""
    bus, phasors = case.phasors
    f0, voltage = bus.nominal_hz, np.abs(phasors.channels[bus.voltage])
    known = np.nan_to_num(frequency_hz, nan=f0)
    estimates = Estimates(
        t=case.t,
        t_stamp=case.t if case.pmu_class else None,
        rho=np.zeros(len(known)),
        omega=(known - f0) * math.tau,
        frequency_hz=known,
        rocof_hz_s=np.nan_to_num(judge.slope(frequency_hz)),
        status=np.where(np.isnan(frequency_hz), Status.SETTLING, Status.OK).astype(np.uint8),
    )
    return with_decisions(bus, case.rate, estimates, np.where(vt_lost(bus, phasors) | np.isnan(voltage), 1.0, voltage))


def _sampled_notes(pmu_class: str, delay_s: float | None) -> Iterator[str]:
    yield f"class: {pmu_class}, for η, local and the IEC reference; the PLLs have no filter, and run at every sample"
    if delay_s is not None:
        yield (
            "timing: figures and verdicts are taken at t, when a row is ready, so a filter's delay counts as error; "
            "'RMS at stamp' takes it off, as for a PMU"
        )
        yield f"rows left out of the RMS errors: those up to {2e3 * delay_s:.0f} ms after an event, for all alike"


def _verdicts(entries: Sequence[Entry]) -> Iterator[Verdict]:
    """The same estimator in another number format or on another target is no opponent."""
    subject, *rest = entries
    for figure in FIGURES:
        plls = {entry.label: entry.figures[figure.key] for entry in rest if entry.setup.is_pll}
        others = {e.label: e.figures[figure.key] for e in rest if e.setup.method != subject.setup.method}
        if verdict := decide(figure, subject.label, subject.figures[figure.key], plls, others):
            yield verdict


def _events_note(events: Sequence[float], found: bool) -> str:
    listed = ", ".join(f"{event:.3f}" for event in events[:_LISTED_EVENTS]) + " s" if events else "none"
    more = f" and {len(events) - _LISTED_EVENTS} more" if len(events) > _LISTED_EVENTS else ""
    return f"events: {listed}{more}" + (" found in the voltage; --event sets them" if found else "")


def decide(figure: Figure, label: str, ours: float | None, plls: _Values, others: _Values) -> Verdict | None:
    """The verdict on the estimator `label`; None without a contest. Its text always tells of the closest PLL too."""
    overall, of_plls = (_against(figure, label, ours, theirs) for theirs in ({**others, **plls}, plls))
    if overall is None:
        return None
    more = f"; {of_plls.text}" if of_plls and of_plls.opponent != overall.opponent else ""
    return replace(overall, text=f"{figure.title}: {overall.text}{more}")


def _against(figure: Figure, label: str, ours: float | None, theirs: _Values) -> Verdict | None:
    known = {name: value for name, value in theirs.items() if value is not None}
    if ours is None or not known:
        return None
    opponent = min(known, key=known.__getitem__)
    best = known[opponent]
    if figure.level(ours, best):
        text = f"{label} is level with {opponent}"
        return Verdict(figure=figure, outcome="level", opponent=opponent, text=text)
    low, high = sorted((ours, best))
    margin = ""
    if low >= figure.resolution and math.isfinite(high):
        ratio = high / low
        margin = f" by {ratio:,.{2 if ratio < 1.1 else 1 if ratio < 10 else 0}f}×"
    if ours < best:
        text = f"{label} wins{margin} over {opponent}"
        return Verdict(figure=figure, outcome="wins", opponent=opponent, text=text)
    text = f"{opponent} wins{margin} over {label}"
    return Verdict(figure=figure, outcome="loses", opponent=opponent, text=text)
