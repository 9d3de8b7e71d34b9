"""What closed loops did to the grid, as tables for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from etabus.analysis import Operation
from etabus.grid import Relay
from etabus.loop import STEADY_RIPPLE, Action, Run, Study

from ._table import Cell


@dataclass(frozen=True, kw_only=True)
class Table:
    """Each heading is a title and a unit. The first columns are `words`, and the others numbers."""

    title: str
    key: str
    headings: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[Cell]]
    words: int


def tables(study: Study) -> Iterator[Table]:
    """The outcome of each run; then the trip times and the gains, if the scenario has any."""
    yield _outcomes(study)
    if study.scenario.relays:
        yield _trips(study)
    if study.gains:
        yield _gains(study)


def actions_table(study: Study) -> Table:
    """Every event that a trip set off."""
    return Table(
        title="Actions",
        key="Each time includes the loop delay and the breaker's time.",
        headings=[("Estimator", ""), ("Element", ""), ("Event", ""), ("Time", "s")],
        rows=[
            [Cell(run.label), Cell(action.element), Cell(_spelt(action)), Cell(f"{action.at_s:.4f}")]
            for run in study.runs
            for action in run.actions
        ],
        words=3,
    )


def _outcomes(study: Study) -> Table:
    headings = [("Estimator", ""), ("Tuning", ""), ("RMS error", "mHz"), ("Nadir", "Hz"), ("Peak", "Hz")]
    key = "The error is the estimate's, and nadir and peak are the true frequency's, all at the measured bus."
    rows = [
        [
            Cell(run.label + " (cut short)" * bool(run.ended), alarm=bool(run.ended)),
            Cell(run.setup.tuning if run.setup else ""),
            Cell("-" if run.error_hz is None else f"{1e3 * run.error_hz:,.1f}"),
            *(Cell(f"{hz:.3f}") for hz in (run.nadir_hz, run.peak_hz)),
        ]
        for run in study.runs
    ]
    if study.scenario.relays:
        headings += [("Load shed", "MW"), ("Generation lost", "MW"), ("False", "trips"), ("Missed", "trips")]
        key += (
            " Load and generation are what trips disconnected, at their power before the first event. A trip is false "
            "or missed by what the same element does on the true frequency of the same run."
        )
        for row, run in zip(rows, study.runs, strict=True):
            row += [Cell(f"{mw:z.1f}") for mw in (run.load_shed_mw, run.generation_lost_mw)]
            row += [Cell(str(len(trips)), alarm=bool(trips)) for trips in (run.false_trips, run.missed)]
    if study.scenario.steered:
        headings.append(("Ripple", "% of rating"))
        key += (
            " Ripple is the RMS of a converter's power about its trend in the last second; "
            f"a loop is steady below {100 * STEADY_RIPPLE:g} %."
        )
        for row, run in zip(rows, study.runs, strict=True):
            row.append(Cell("-" if run.ripple is None else f"{100 * run.ripple:.2f}", alarm=not run.steady))
    return Table(title="What each did to the grid", key=key, headings=headings, rows=rows, words=2)


def _trips(study: Study) -> Table:
    at = study.runs[0].at
    return Table(
        title="Trips",
        key="The time of each element's first trip, before any loop delay and breaker time.",
        headings=[("Element", ""), ("Bus", ""), ("Setting", ""), *((run.label, "s") for run in study.runs)],
        rows=[
            [
                *map(Cell, (relay.name, str(at if relay.at is None else relay.at), _setting(relay))),
                *(_trip_cell(run, relay.name) for run in study.runs),
            ]
            for relay in study.scenario.relays
        ],
        words=3,
    )


def _setting(relay: Relay) -> str:
    return Operation(name="", element=relay.element, pickups=(), trips=(), blocks=(), always_blocked=False).setting


def _trip_cell(run: Run, element: str) -> Cell:
    if trip := next((trip for trip in run.trips if trip.element == element), None):
        return Cell("FALSE " * trip.false + f"{trip.t:.3f}", alarm=trip.false)
    return Cell("MISSED", alarm=True) if any(trip.element == element for trip in run.missed) else Cell("-")


def _gains(study: Study) -> Table:
    tried = [{each.gain: each for each in study.gains[run.name]} for run in study.runs]
    return Table(
        title="Gain",
        key="The converters' droop and inertia, both scaled by the gain. The excursion is the furthest that the true "
        "frequency goes from nominal. No higher gain is tried once the loop is not steady.",
        headings=[("Gain", ""), *((run.label, "excursion, ripple") for run in study.runs)],
        rows=[
            [Cell(f"{gain:g}"), *(_gain_cell(runs.get(gain)) for runs in tried)]
            for gain in sorted({gain for runs in tried for gain in runs})
        ],
        words=1,
    )


def _gain_cell(run: Run | None) -> Cell:
    if run is None:
        return Cell("-")
    if run.ended:
        return Cell("CUT SHORT", alarm=True)
    ripple = "" if run.ripple is None else f", {100 * run.ripple:.2f} %"
    return Cell((f"{1e3 * run.excursion_hz:,.0f} mHz" if run.steady else "UNSTEADY") + ripple, alarm=not run.steady)


def _spelt(action: Action) -> str:
    """Such as "scale_load: bus 5, factor 0.6"."""
    keys = (f"{key} {value}" for key, value in action.event.items() if key not in ("kind", "at_s"))
    return f"{action.event['kind']}: {', '.join(keys)}"
