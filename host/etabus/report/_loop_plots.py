"""The plots of a closed loop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from etabus.common import Reals
from etabus.grid import Relay
from etabus.loop import STEADY_RIPPLE, Run, Study

from ._panel import WIDTH, fit, plain, with_legend
from ._thin import spans, thin

_COLOURS = ("#0072b2", "#d55e00", "#b8a000")  # the estimator under test, the usual PLL and the tuned one
_UNTRUSTED = "#fbe79c"
_TRUTH = "#b5b5b5"
_ZOOM_BEFORE_S, _ZOOM_AFTER_S = 0.1, 0.25
_LEAST_RIPPLE = 1e-3  # %


def frequency(study: Study) -> Figure:
    """The true frequency of each run, with its actions."""
    figure = Figure((WIDTH, 4.3), layout="constrained")
    axes = figure.subplots()
    for run, look in _looks(study):
        _line(axes, run, run.true_frequency_hz, label=plain(run.label), **look)
        times = [action.at_s for action in run.actions]
        marks = np.interp(times, run.t, run.true_frequency_hz)
        axes.plot(times, marks, "v", color=look["color"], mec="white", ms=8, zorder=look["zorder"] + 1)
    if any(run.actions for run in study.runs):
        axes.plot([], [], "v", color="#666666", label="a trip acts")
    values = [run.true_frequency_hz for run in study.runs]
    fit(axes, values, values)
    _pickups(axes, study.scenario.relays)
    _against_time(axes, study, "True frequency, Hz")
    return with_legend(figure)


def estimates(study: Study) -> Figure:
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
            axes.plot(*thin(t, true[rows], step), color=_TRUTH, lw=2.5)
            axes.plot(*thin(t, said[rows], step), color=look["color"], lw=1.0)
            held = spans(t, ~run.estimates.trusted[rows], step)
            axes.broken_barh(held, (0, 1), transform=axes.get_xaxis_transform(), color=_UNTRUSTED, lw=0, zorder=0)
        fit(whole, [true, np.percentile(said, (2, 98))], [said])
        fit(near, [true[zoom], said[zoom]], [said[zoom]])
        for axes in (whole, near):
            _pickups(axes, [relay for relay in study.scenario.relays if relay.at in (None, run.at)])
        whole.set_title(plain(run.label), loc="left", color=look["color"])
        whole.set_ylabel("Hz")
    panels[0, 1].set_title("Close up, full scale", loc="left")
    panels[-1, 1].set(xlim=(start, end), xlabel="Time, s")
    _against_time(panels[-1, 0], study, "Hz")
    legend = {"true frequency": Line2D([], [], color=_TRUTH, lw=2.5), "not trusted": Patch(color=_UNTRUSTED)}
    return with_legend(figure, legend)


def power(study: Study) -> Figure:
    """The sum of the steered converters' power in each run."""
    figure = Figure((WIDTH, 3.4), layout="constrained")
    axes, scenario = figure.subplots(), study.scenario
    for run, look in _looks(study):
        total = np.sum([run.simulation.converter_power(bus) for bus in scenario.steered], axis=0)
        _line(axes, run, scenario.grid.base_mva * total, label=plain(run.label), **{**look, "lw": 1.0})
    _against_time(axes, study, "Power, MW")
    return with_legend(figure)


def gains(study: Study) -> Figure:
    """The excursion and the ripple against the gain. A run that is not steady has an open mark."""
    figure = Figure((WIDTH, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    for run, look in _looks(study):
        tried = [each for each in study.gains[run.name] if not each.ended]
        at, unsteady = np.array([each.gain for each in tried]), np.array([not each.steady for each in tried], bool)
        excursions = np.array([1e3 * each.excursion_hz for each in tried])
        ripples = np.array([max(100 * (each.ripple or 0), _LEAST_RIPPLE) for each in tried])
        for axes, values in ((left, excursions), (right, ripples)):
            axes.plot(at, values, marker="o", label=plain(run.label), **{**look, "lw": 1.3})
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
    axes.plot(*thin(run.t, values, 1 / run.simulation.rate), **look)


def _pickups(axes: Axes, relays: Sequence[Relay]) -> None:
    """The level of each frequency element that is within the plot."""
    (low, high), levels = axes.get_ylim(), dict[float, list[str]]()
    for relay in relays:
        if relay.element.kind != "81R" and low < relay.element.pickup < high:
            levels.setdefault(relay.element.pickup, []).append(relay.name)
    for hz, names in levels.items():
        axes.axhline(hz, color="#888888", ls=":", lw=0.9)
        place = axes.get_yaxis_transform()
        axes.text(0.005, hz, plain(", ".join(names)), transform=place, va="bottom", size="small", color="#666666")


def _against_time(axes: Axes, study: Study, ylabel: str) -> None:
    axes.set(xlim=(0, study.scenario.duration_s), xlabel="Time, s", ylabel=ylabel)
