"""What closed loops did to the grid, as tables for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from etabus.analysis import Operation
from etabus.common import Reals
from etabus.grid import Relay
from etabus.loop import STEADY_RIPPLE, Action, Run, Study

from ._html import Cell, bullets, heading, image, page, paragraph, section, table
from ._plotting import WIDTH, decimate, fit_scale, house_style, legend_name, spans, with_legend

__all__ = ["render_loop", "tables"]

_GRID = "The true frequency at the measured bus, with each estimator in the loop."
_SAID = "Each estimate at the measured bus, over the true frequency of its own run. Each panel has its own scale."
_POWER = "The sum over the converters that take their frequency from an estimator."
_GAINS = (
    "More gain holds the frequency closer, until delay makes the loop hunt, or noise shakes it. A converter moves the "
    "frequency of its own bus, so even the true frequency has a limit, and a slow estimator may have a higher one."
)

_COLOURS = ("#0072b2", "#d55e00", "#b8a000")  # the estimator under test, the usual PLL and the tuned one
_UNTRUSTED = "#fbe79c"
_TRUTH = "#b5b5b5"
_ZOOM_BEFORE_S, _ZOOM_AFTER_S = 0.1, 0.25
_LEAST_RIPPLE = 1e-3  # %


@dataclass(frozen=True, kw_only=True)
class Table:
    """Each heading is a title and a unit. The first columns are `words`, and the others numbers."""

    title: str
    key: str
    headings: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[Cell]]
    words: int


def render_loop(study: Study) -> str:
    """The whole page."""
    scenario = study.scenario
    outcomes, *others = tables(study)
    with house_style():
        parts = [
            paragraph(
                f"Frequency estimators acting on a simulated grid, by etabus: {study.size}, "
                f"{scenario.duration_s:g} s, {scenario.nominal_hz:g} Hz nominal."
            ),
            table(outcomes.headings, outcomes.rows, outcomes.words, name="figures"),
            paragraph(outcomes.key),
            bullets([each.text for each in study.verdicts], [each.outcome for each in study.verdicts]),
            _plot_section("The grid's frequency", _GRID, _frequency_plot(study)),
            *map(_table_section, others),
        ]
        if study.gains:
            parts.append(_plot_section("Excursion and ripple against gain", _GAINS, _gains_plot(study)))
        parts.append(_plot_section("What each estimator said", _SAID, _estimates_plot(study)))
        if scenario.steered:
            parts.append(_plot_section("The converters' power", _POWER, _power_plot(study)))
    if (actions := _actions_table(study)).rows:
        parts.append(_table_section(actions))
    return page(study.name, [*parts, section(heading("Notes"), bullets(study.notes))])


def tables(study: Study) -> Iterator[Table]:
    """The outcome of each run; then the trip times and the gains, if the scenario has any."""
    yield _outcomes_table(study)
    if study.scenario.relays:
        yield _trips_table(study)
    if study.gains:
        yield _gains_table(study)


def _plot_section(title: str, caption: str, figure: Figure) -> str:
    return section(heading(title, caption), image(title, figure))


def _table_section(shown: Table) -> str:
    return section(heading(shown.title, shown.key), table(shown.headings, shown.rows, shown.words))


def _actions_table(study: Study) -> Table:
    """Every event that a trip set off."""
    return Table(
        title="Actions",
        key="Each time includes the loop delay and the breaker's time.",
        headings=[("Estimator", ""), ("Element", ""), ("Event", ""), ("Time", "s")],
        rows=[
            [Cell(run.label), Cell(action.element), Cell(_event_text(action)), Cell(f"{action.at_s:.4f}")]
            for run in study.runs
            for action in run.actions
        ],
        words=3,
    )


def _outcomes_table(study: Study) -> Table:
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


def _trips_table(study: Study) -> Table:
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


def _gains_table(study: Study) -> Table:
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


def _event_text(action: Action) -> str:
    """Such as "scale_load: bus 5, factor 0.6"."""
    keys = (f"{key} {value}" for key, value in action.event.items() if key not in ("kind", "at_s"))
    return f"{action.event['kind']}: {', '.join(keys)}"


def _frequency_plot(study: Study) -> Figure:
    """The true frequency of each run, with its actions."""
    figure = Figure((WIDTH, 4.3), layout="constrained")
    axes = figure.subplots()
    for run, look in _looks(study):
        _line(axes, run, run.true_frequency_hz, label=legend_name(run.label), **look)
        times = [action.at_s for action in run.actions]
        marks = np.interp(times, run.t, run.true_frequency_hz)
        axes.plot(times, marks, "v", color=look["color"], mec="white", ms=8, zorder=look["zorder"] + 1)
    if any(run.actions for run in study.runs):
        axes.plot([], [], "v", color="#666666", label="a trip acts")
    values = [run.true_frequency_hz for run in study.runs]
    fit_scale(axes, values, values)
    _pickups(axes, study.scenario.relays)
    _against_time(axes, study, "True frequency, Hz")
    return with_legend(figure)


def _estimates_plot(study: Study) -> Figure:
    """A row for each estimator: what it said and what was true, throughout and where the usual PLL is furthest off."""
    shown = [(run, look) for run, look in _looks(study) if run.setup]
    figure = Figure((WIDTH, 0.8 + 1.9 * len(shown)), layout="constrained")
    panels = figure.subplots(len(shown), 2, sharex="col", squeeze=False, width_ratios=(3, 2))
    usual = study.runs[1]
    worst = usual.t[(np.abs(usual.estimates.frequency_hz - usual.true_frequency_hz) * usual.estimates.trusted).argmax()]
    start, end = max(worst - _ZOOM_BEFORE_S, 0), min(worst + _ZOOM_AFTER_S, study.scenario.duration_s)
    for (whole, near), (run, look) in zip(panels, shown, strict=True):
        said, true, zoom = run.estimates.frequency_hz, run.true_frequency_hz, (run.t >= start) & (run.t <= end)
        for axes, rows in ((whole, np.ones_like(zoom)), (near, zoom)):
            t, step = run.t[rows], 1 / run.simulation.rate
            axes.plot(*decimate(t, true[rows], step), color=_TRUTH, lw=2.5)
            axes.plot(*decimate(t, said[rows], step), color=look["color"], lw=1.0)
            held = spans(t, ~run.estimates.trusted[rows], step)
            axes.broken_barh(held, (0, 1), transform=axes.get_xaxis_transform(), color=_UNTRUSTED, lw=0, zorder=0)
        fit_scale(whole, [true, np.percentile(said, (2, 98))], [said])
        fit_scale(near, [true[zoom], said[zoom]], [said[zoom]])
        for axes in (whole, near):
            _pickups(axes, [relay for relay in study.scenario.relays if relay.at in (None, run.at)])
        whole.set_title(legend_name(run.label), loc="left", color=look["color"])
        whole.set_ylabel("Hz")
    panels[0, 1].set_title("Close up, full scale", loc="left")
    panels[-1, 1].set(xlim=(start, end), xlabel="Time, s")
    _against_time(panels[-1, 0], study, "Hz")
    legend = {"true frequency": Line2D([], [], color=_TRUTH, lw=2.5), "not trusted": Patch(color=_UNTRUSTED)}
    return with_legend(figure, legend)


def _power_plot(study: Study) -> Figure:
    """The sum of the steered converters' power in each run."""
    figure = Figure((WIDTH, 3.4), layout="constrained")
    axes, scenario = figure.subplots(), study.scenario
    for run, look in _looks(study):
        total = np.sum([run.simulation.converter_power(bus) for bus in scenario.steered], axis=0)
        _line(axes, run, scenario.grid.base_mva * total, label=legend_name(run.label), **{**look, "lw": 1.0})
    _against_time(axes, study, "Power, MW")
    return with_legend(figure)


def _gains_plot(study: Study) -> Figure:
    """The excursion and the ripple against the gain. A run that is not steady has an open mark."""
    figure = Figure((WIDTH, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    for run, look in _looks(study):
        tried = [each for each in study.gains[run.name] if not each.ended]
        at, unsteady = np.array([each.gain for each in tried]), np.array([not each.steady for each in tried], bool)
        excursions = np.array([1e3 * each.excursion_hz for each in tried])
        ripples = np.array([max(100 * (each.ripple or 0), _LEAST_RIPPLE) for each in tried])
        for axes, values in ((left, excursions), (right, ripples)):
            axes.plot(at, values, marker="o", label=legend_name(run.label), **{**look, "lw": 1.3})
            axes.plot(at[unsteady], values[unsteady], "o", color=look["color"], mfc="white", zorder=look["zorder"])
    right.axhline(100 * STEADY_RIPPLE, color="#666666", ls=":", lw=1)
    right.plot([], [], "o", color="#666666", mfc="white", label="not steady")
    right.set_yscale("log")
    right.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ticks = sorted({each.gain for runs in study.gains.values() for each in runs})
    for axes, ylabel in ((left, "Excursion, mHz"), (right, "Ripple, % of rating")):
        axes.set(xscale="log", xlabel="Gain", ylabel=ylabel)
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.minorticks_off()
    return with_legend(figure)


def _looks(study: Study) -> Iterator[tuple[Run, dict[str, Any]]]:
    """Lower lines are wider, so that all can be seen where they agree."""
    *measured, truth = study.runs
    for place, (run, colour) in enumerate(zip(measured, _COLOURS, strict=False)):
        yield run, {"color": colour, "lw": 1.6 + 1.4 * place, "zorder": 2.5 - place / 10}
    yield truth, {"color": "black", "lw": 0.9, "ls": "--", "zorder": 3}


def _line(axes: Axes, run: Run, values: Reals, **look: Any) -> None:  # noqa: ANN401 (matplotlib's)
    axes.plot(*decimate(run.t, values, 1 / run.simulation.rate), **look)


def _pickups(axes: Axes, relays: Sequence[Relay]) -> None:
    """The level of each frequency element that is within the plot."""
    (low, high), levels = axes.get_ylim(), dict[float, list[str]]()
    for relay in relays:
        if relay.element.kind != "81R" and low < relay.element.pickup < high:
            levels.setdefault(relay.element.pickup, []).append(relay.name)
    for hz, names in levels.items():
        axes.axhline(hz, color="#888888", ls=":", lw=0.9)
        place = axes.get_yaxis_transform()
        axes.text(0.005, hz, legend_name(", ".join(names)), transform=place, va="bottom", size="small", color="#666666")


def _against_time(axes: Axes, study: Study, ylabel: str) -> None:
    axes.set(xlim=(0, study.scenario.duration_s), xlabel="Time, s", ylabel=ylabel)
