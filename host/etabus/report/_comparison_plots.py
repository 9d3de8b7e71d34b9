"""The plots of a comparison: traces against time over the shaded flags, and the timeline of the relay elements."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from etabus.analysis import Comparison, Entry
from etabus.common import Estimates, Reals, Status

from ._comparison_tables import operated
from ._plotting import (
    WIDTH,
    decimate,
    envelope,
    fit_scale,
    house_style,
    legend_name,
    spans,
    to_svg,
    with_legend,
)

_LOOKS = {  # colours that stay apart for colour-blind readers
    "eta-float": ("#0072b2", "-", 4.0),
    "eta-fixed": ("#56b4e9", "--", 3.8),
    "local": ("#009e73", "-", 3.0),
    "usual-srf-pll": ("#d55e00", "-", 2.0),
    "best-srf-pll": ("#b8a000", "-", 2.2),
    "best-lag-pll": ("#cc79a7", "-", 2.4),
    "usual-ddsrf-pll": ("#8c510a", "--", 2.1),
    "best-ddsrf-pll": ("#8c510a", ":", 1.95),
    "reference": ("#7b3294", "-", 1.9),
    "frequency-divider": ("#000000", ":", 2.8),
    "chosen": ("#332288", "-", 4.0),
    "told-pll": ("#e41a1c", "--", 2.5),
    "zero-crossing": ("#666666", "-.", 1.85),
    "ipdft": ("#17becf", "-.", 1.87),
}
_OTHER_LOOK = ("#555555", "-", 2.0)
_ZOOM_BEFORE_S, _ZOOM_AFTER_S, _ZOOM_ROWS = 0.05, 0.25, 20
_START_S = 0.5  # what the estimators do while they acquire does not set the scale
_ERROR_FLOOR_MHZ = 0.01

FLAG_COLOURS = {
    Status.SETTLING: "#e4e4e4",
    Status.JUMP: "#fbe79c",
    Status.LOW_VOLTAGE: "#c9b3dc",
    Status.SATURATED: "#d7b594",
    Status.LOCAL_LOST: "#fdb863",
    Status.NEIGHBOR_LOST: "#a9dba0",
    Status.ROW_MISMATCH: "#f4a6a0",
}
_BAND_DEVIATIONS = 2
_LATE_S = 1e5  # times such as epoch seconds are too long for an axis

_SPELLS = {  # the label, the colour and the height in a lane
    "blocks": ("blocked", "#c9c9c9", 0.8),
    "pickups": ("picked up", "#f0b429", 0.5),
    "trips": ("tripped", "#b2182b", 0.8),
}
_THINNEST = 1 / 400  # of the record: so that a spell of one row can be seen


@dataclass(frozen=True, eq=False)
class _Trace:
    """A value for each row of the case. A higher `layer` is drawn over a lower one.

    `deviation` is the standard deviation of each value, or NaN. Where it is known, a band is drawn about the trace.
    """

    label: str
    values: Reals
    colour: str
    width: float = 1.0
    dashes: str = "-"
    layer: float = 2.0
    deviation: Reals | None = None

    @property
    def band(self) -> tuple[Reals, Reals]:
        reach = _BAND_DEVIATIONS * (np.nan if self.deviation is None else self.deviation)
        return self.values - reach, self.values + reach


def headline_svg(comparison: Comparison) -> str:
    """The frequency plot of the report, as the text of an SVG file."""
    with house_style():
        return to_svg(headline(comparison))


def headline_png(comparison: Comparison) -> bytes:
    """The frequency plot of the report, as the bytes of a PNG file."""
    data = io.BytesIO()
    with house_style():
        headline(comparison).savefig(data, format="png", dpi=150)
    return data.getvalue()


def headline(comparison: Comparison) -> Figure:
    """Frequency over the whole record, and beside it around the event that throws the usual PLL furthest."""
    figure = Figure((WIDTH, 4.3), layout="constrained")
    traces = _traces(comparison, lambda estimates: estimates.frequency_hz)
    traces[0] = subject = replace(traces[0], deviation=comparison.entries[0].estimates.uncertainty_hz)
    if reference := comparison.case.reference:
        traces.insert(0, _reference("truth" if reference.exact else f"column {reference.name}", reference.frequency_hz))
    zoom = _zoom(comparison)
    grid = figure.add_gridspec(1, 2, width_ratios=(3, 2))
    whole = figure.add_subplot(grid[0] if zoom else grid[:])
    legend = _draw(whole, comparison, traces, "Frequency, Hz")
    whole.set_title("Whole record", loc="left")
    calm = [_without_spikes(trace, comparison.entries[0].estimates) for trace in traces]
    calm += [_without_spikes(replace(subject, values=edge), comparison.entries[0].estimates) for edge in subject.band]
    _fit_to(whole, comparison, [*traces[: 2 if reference else 1], *calm], traces)
    if zoom:
        near = figure.add_subplot(grid[1])
        _draw(near, comparison, traces, "", zoom)
        near.set_title("At the event, full scale", loc="left")
        values = [trace.values[zoom] for trace in traces]
        fit_scale(near, values, values)
    return _with_legend(figure, legend)


def details(comparison: Comparison) -> Iterator[tuple[str, str, Figure]]:
    """The title, the caption and the figure of each further plot that this comparison allows."""
    reference = comparison.case.reference
    if reference:
        caption = "The distance of each estimate from the reference at the same instant, so lag counts as error."
        yield "Frequency error", caption, _error_plot(comparison, reference.frequency_hz)
    yield "ROCOF", "The rate of change of frequency. Each side has its own scale.", _rocof_plot(comparison)
    caption = "The relative rate of change of the voltage's magnitude. A PLL does not give it."
    yield "ρ", caption, _rho_plot(comparison)
    caption = "As the estimators were given it."
    if comparison.case.pmu_class:
        caption = "The positive sequence through the standard's P-class filter, and so one cycle late."
    yield "Voltage magnitude", caption, _voltage_plot(comparison)


def timeline(comparison: Comparison) -> Figure:
    """A panel for each element, with a lane for each estimator."""
    runs, t = operated(comparison), comparison.case.t
    count, thinnest = len(runs[0][1]), _THINNEST * (t[-1] - t[0])
    figure = Figure((WIDTH, 0.8 + count * (0.4 + 0.19 * len(runs))), layout="constrained")
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    origin = _time_axis(panels[-1], comparison, slice(None))
    for place, axes in enumerate(panels):
        for lane, (_, done) in enumerate(runs):
            for kind, (_, colour, height) in _SPELLS.items():
                bars: list[tuple[float, float]] = []
                for start, end in getattr(done[place], kind):
                    first = bars.pop()[0] if bars and start - origin <= sum(bars[-1]) else start - origin
                    bars.append((first, max((t[-1] if end is None else end) - origin - first, thinnest)))
                axes.broken_barh(bars, (lane - height / 2, height), color=colour, lw=0, zorder=2)
        element = runs[0][1][place]
        axes.set_title(f"{legend_name(element.name)}: {element.setting}", loc="left")
        axes.set_yticks(range(len(runs)), [legend_name(label) for label, _ in runs])
        axes.set_ylim(len(runs) - 0.4, -0.6)
    return with_legend(figure, {label: Patch(color=colour) for label, colour, _ in _SPELLS.values()})


def _without_spikes(trace: _Trace, subject: Estimates) -> _Trace:
    """A trace without its spikes, but with any lasting ripple, which would otherwise paint the whole plot."""
    usual = trace.values[subject.trusted & np.isfinite(trace.values)]
    return replace(trace, values=np.resize(np.quantile(usual, (0.1, 0.9)) if len(usual) else np.nan, len(trace.values)))


def _error_plot(comparison: Comparison, reference: Reals) -> Figure:
    traces = _traces(comparison, lambda each: np.maximum(1e3 * np.abs(each.frequency_hz - reference), _ERROR_FLOOR_MHZ))
    zoom = _zoom(comparison)
    figure = Figure((WIDTH, 3.8), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=(3, 2))
    whole = figure.add_subplot(grid[0] if zoom else grid[:], yscale="log")
    whole.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    whole.minorticks_off()
    peaks = [replace(trace, values=_peaks(trace.values)) for trace in traces]
    legend = _draw(whole, comparison, peaks, "Error, mHz")
    whole.set_title("Whole record, local peaks", loc="left")
    highest = max(float(np.nanmax(trace.values)) for trace in traces)
    lowest = min(float(np.nanquantile(trace.values, 0.1)) for trace in peaks)
    whole.set_ylim(min(lowest / 3, highest / 100), 2 * highest)
    if zoom:
        near = figure.add_subplot(grid[1], sharey=whole)
        _draw(near, comparison, traces, "", zoom)
        near.set_title("At the event, every row", loc="left")
    return _with_legend(figure, legend)


def _peaks(errors: Reals) -> Reals:
    """The greatest error nearby. On a log scale the zero crossings would otherwise fill the plot."""
    from scipy.ndimage import maximum_filter1d

    unknown = np.isnan(errors)
    return np.where(unknown, np.nan, maximum_filter1d(np.where(unknown, 0, errors), len(errors) // 100 | 1))


def _rocof_plot(comparison: Comparison) -> Figure:
    """The PLLs have axes to themselves, because a fast one's noise would cover everything else."""
    figure = Figure((WIDTH, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    truth = [] if comparison.rocof_hz_s is None else [_reference("truth", comparison.rocof_hz_s)]
    traces = _traces(comparison, lambda estimates: estimates.rocof_hz_s)
    trackers, plls = _split(comparison, traces)
    legend = _draw(left, comparison, [*truth, *trackers], "ROCOF, Hz/s")
    left.set_title("η", loc="left")
    _fit_to(left, comparison, [*truth, trackers[0]], [*truth, *trackers])
    legend |= _draw(right, comparison, [*truth, *plls], "")
    right.set_title("The others", loc="left")
    calm = [trace.values.clip(*np.quantile(trace.values, (0.02, 0.98))) for trace in plls]
    fit_scale(right, [*calm, np.array(left.get_ylim())], [trace.values for trace in plls])
    return _with_legend(figure, legend)


def _rho_plot(comparison: Comparison) -> Figure:
    figure = Figure((WIDTH, 3.2), layout="constrained")
    axes = figure.add_subplot()
    reference = comparison.case.reference
    truth = [] if reference is None or reference.rho is None else [_reference("truth", reference.rho)]
    pairs = zip(comparison.entries, _traces(comparison, lambda estimates: estimates.rho), strict=False)
    traces = [trace for entry, trace in pairs if entry.setup.is_tracker or entry.estimates.rho.any()]
    legend = _draw(axes, comparison, [*truth, *traces], "ρ, 1/s")
    _fit_to(axes, comparison, [*truth, traces[0]], [*truth, *traces])
    return _with_legend(figure, legend)


def _voltage_plot(comparison: Comparison) -> Figure:
    bus, channels = comparison.case.bus, comparison.case.phasors[1].channels
    neighbors = dict.fromkeys(branch.neighbor for branch in bus.branches)
    traces = [_Trace(f"{bus.voltage} (this bus)", np.abs(channels[bus.voltage]), "#000000", width=1.4, layer=3)]
    traces += [_Trace(name, np.abs(channels[name]), f"C{number}") for number, name in enumerate(neighbors)]
    figure = Figure((WIDTH, 3.0), layout="constrained")
    axes = figure.add_subplot()
    traces = [replace(trace, values=np.minimum(trace.values, 1e6)) for trace in traces]
    legend = _draw(axes, comparison, traces, "Magnitude, pu")
    fit_scale(axes, [trace.values[trace.values < 2] for trace in traces], [trace.values for trace in traces])
    return _with_legend(figure, legend)


def _traces(comparison: Comparison, pick: Callable[[Estimates], Reals]) -> list[_Trace]:
    def trace(entry: Entry) -> _Trace:
        colour, dashes, layer = _LOOKS.get(entry.name, _OTHER_LOOK)
        subject = entry is comparison.entries[0]
        return _Trace(entry.label, pick(entry.estimates), colour, 1.3 if subject else 0.9, dashes, layer + subject)

    return [trace(entry) for entry in comparison.shown]


def _reference(label: str, values: Reals) -> _Trace:
    return _Trace(label, values, "#9c9c9c", width=4.0, layer=1.8)


def _split(comparison: Comparison, traces: Sequence[_Trace]) -> tuple[list[_Trace], list[_Trace]]:
    """Of one trace an entry, those of the η trackers and those of their opponents."""
    pairs = [(entry.setup.is_tracker, trace) for entry, trace in zip(comparison.entries, traces, strict=False)]
    return [trace for ours, trace in pairs if ours], [trace for ours, trace in pairs if not ours]


def _fit_to(axes: Axes, comparison: Comparison, inside: Sequence[_Trace], shown: Sequence[_Trace]) -> None:
    t = comparison.case.t
    started = t >= t[0] + min(_START_S, (t[-1] - t[0]) / 2)
    fit_scale(axes, [trace.values[started] for trace in inside], [trace.values for trace in shown])


def _zoom(comparison: Comparison) -> slice | None:
    """The rows around the event at which the usual PLL strays furthest from η."""
    case = comparison.case
    frequency = {entry.name: entry.estimates.frequency_hz for entry in comparison.entries}
    stray = np.abs(frequency["usual-srf-pll"] - frequency["eta-float"])
    stretch = max(1.0, _ZOOM_ROWS / case.rate / (_ZOOM_BEFORE_S + _ZOOM_AFTER_S))
    reach = np.array((-_ZOOM_BEFORE_S, _ZOOM_AFTER_S)) * stretch
    windows = (slice(*np.searchsorted(case.t, event + reach).tolist()) for event in comparison.events)
    return max((rows for rows in windows if len(stray[rows]) > 1), key=lambda rows: stray[rows].max(), default=None)


def _with_legend(figure: Figure, legend: Mapping[str, Artist]) -> Figure:
    legend = dict(sorted(legend.items(), key=lambda item: not isinstance(item[1], Line2D)))  # the flags last
    columns = max(2, min(7, 120 // (6 + max(map(len, legend)))))
    return with_legend(figure, legend, columns)


def _draw(
    axes: Axes, comparison: Comparison, traces: Sequence[_Trace], ylabel: str, rows: slice = slice(None)
) -> dict[str, Artist]:
    """Fill the axes from these rows. Gives what a legend should show, by label."""
    t, step = comparison.case.t[rows] - _time_axis(axes, comparison, rows), 1 / comparison.case.rate
    legend: dict[str, Artist] = {}
    for trace in traces:
        (legend[legend_name(trace.label)],) = axes.plot(
            *decimate(t, trace.values[rows], step), trace.dashes, color=trace.colour, lw=trace.width, zorder=trace.layer
        )
        low, high = (edge[rows] for edge in trace.band)
        if np.isfinite(low).any():
            legend[f"{legend_name(trace.label)}: uncertainty, ±{_BAND_DEVIATIONS} σ"] = axes.fill_between(
                *envelope(t, low, high, step), color=trace.colour, alpha=0.25, lw=0, zorder=1.5
            )
    status = comparison.entries[0].estimates.status[rows]
    for flag, colour in FLAG_COLOURS.items():
        if runs := spans(t, (status & int(flag)) != 0, step):
            # Flags that leave a row trusted take the foot of the plot, a lane each, so that none hides another.
            lane = [each for each in FLAG_COLOURS if each.trusted].index(flag) if flag.trusted else None
            height = (0.0, 1.0) if lane is None else (0.04 * lane, 0.04)
            legend[f"{flag} flag"] = axes.broken_barh(
                runs, height, transform=axes.get_xaxis_transform(), color=colour, lw=0, zorder=0.1 + 0.1 * flag.trusted
            )
    axes.set_ylabel(ylabel)
    return legend


def _time_axis(axes: Axes, comparison: Comparison, rows: slice) -> float:
    """Span these rows. Gives the time that the axis counts from."""
    t = comparison.case.t
    origin = float(t[0]) if abs(t[0]) > _LATE_S else 0.0
    axes.set_xlim(t[rows][0] - origin, t[rows][-1] - origin)
    axes.set_xlabel(f"Time from {origin:.3f}, s" if origin else "Time, s")
    return origin
