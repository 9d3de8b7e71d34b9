"""A profile for people to read: tables, notes, and one page that needs no other file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from etabus.profile import SIZES_HZ, UNITS, Entry, Profile, RoundTrip

from ._html import bullets, heading, image, page, table
from ._plotting import METHOD_COLOURS, WIDTH, house_style, with_legend

__all__ = ["Table", "notes", "render_profile", "tables", "title"]

_PARTS = {"step": "a step", "front_end": "a sample, in the front end", "chain": "a cycle, in the whole chain"}
_LOADS = {"mean": "Steady", "busy": "Busy", "degraded": "Degraded", "max": "Worst"}
_SIZES = {
    "flash_bytes": "Flash",
    "coefficient_bytes": "(coefficients)",
    "ram_bytes": "RAM",
    "stack_bytes": "Stack",
}
_SYMBOLS = {"omega": "ω", "rho": "ρ"}

_OTHER_COLOUR = "#7f7f7f"


@dataclass(frozen=True)
class Table:
    """The first columns are `words`, and the others numbers."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    words: int = 1


def title(result: Profile) -> str:
    bench, setup = result.bench, result.entries[0].setup
    neighbors = f"{bench.neighbors} neighbor{'s' * (bench.neighbors != 1)}" + ", own currents" * bench.own_currents
    rate = f"{bench.rate:g} steps/s"
    if bench.pmu_class:
        rate = f"class {bench.pmu_class}, {bench.samples_a_cycle} samples a cycle"
    return f"Profile on {setup.target}, in {setup.numeric}: {neighbors}, {rate}"


def tables(result: Profile) -> Iterator[Table]:
    for name in result.entries[0].cost.parts:
        if found := _costs(result, name):
            yield found
    yield _delays(result)
    if trip := result.round_trip:
        cells = [f"{ms:,.3f}" for ms in (trip.median_ms, trip.p99_ms, trip.max_ms)]
        headings = ["Median", "99th percentile", "Worst", "Steps", "Resends"]
        yield Table("Serial round trip, ms", headings, [[*cells, f"{trip.count:,}", f"{trip.resends:,}"]], 0)


def notes(result: Profile) -> Iterator[str]:
    cost = result.entries[0].cost
    units = {unit for part in cost.parts.values() for unit in part.times}
    if cost.parts["step"].ram_bytes is None:
        yield f"timed by {cost.built_by}, with its own limits and one reading of the timer"
    else:
        limits = "the default limits" if result.bench.default_limits else "limits that fit the bus"
        yield f"built at -O2 with {limits}, by {cost.built_by}"
    if "instructions" in units:
        yield "instructions are not cycles: an emulator has no pipeline or wait states, so it gives no compute time"
    if len(result.entries) > 1:
        pace = "; a PLL, or a file's step on samples, steps at every sample" if result.bench.pmu_class else ""
        yield f"of ours, only η reads currents and neighbors{pace}"


def render_profile(result: Profile) -> str:
    """The whole page."""
    drawn = {each.caption: table(each.headings, each.rows, each.words, each.caption) for each in tables(result)}
    *costs, delays = list(drawn.values())[: len(drawn) - bool(result.round_trip)]
    parts = [bullets(notes(result))]
    with house_style():
        parts += [
            heading(
                "Cost",
                "Steady, busy and degraded are means: just off nominal, in a power swing, and with an input lost. "
                "The worst is over those and many troubles at once.",
            ),
            image("Cost", _cost_bars(result, _PARTS, _LOADS)),
            *costs,
            heading(
                "The algorithm's delay",
                "The tracker widens as the signal moves, so it follows a large change sooner than a small one. "
                "A PLL is linear, and gives no ρ. No compute time is included.",
            ),
            image("Frequency response", _frequency_response(result, _SYMBOLS)),
            delays,
        ]
        if result.round_trip:
            parts += [
                heading("The serial link", "From a frame in the host's hands to its estimate there, in lockstep."),
                image("Round trips", _round_trips(result.round_trip)),
                list(drawn.values())[-1],
            ]
    return page(title(result), parts)


def _costs(result: Profile, name: str) -> Table | None:
    first = result.entries[0].cost.parts[name]
    if not (units := [unit for unit in UNITS if unit in first.times]):
        return None
    sizes = [key for key in _SIZES if getattr(first, key) is not None]
    columns = {f"{units[0]}_{load}": text for load, text in _LOADS.items() if load in first.times[units[0]]}
    for unit in units[1:]:  # a board's cycles are a time too
        columns |= {f"{unit}_{load}": f"{_LOADS[load]}, ns" for load in ("mean", "max") if load in first.times[unit]}
    columns |= {key: _SIZES[key] for key in sizes}
    rows = [
        [entry.setup.method, *(_shown(entry.cost.parts[name].figures()[key], 0) for key in columns)]
        for entry in result.entries
    ]
    caption = f"{units[0].capitalize()} {_PARTS[name]}" + "; sizes in bytes" * bool(sizes)
    return Table(caption, ["Method", *columns.values()], rows)


def _delays(result: Profile) -> Table:
    headings = ["Method", "Of", *(f"{what}, {1e3 * hz:g} mHz" for what in ("Delay", "Bandwidth") for hz in SIZES_HZ)]
    rows = [row for entry in result.entries for row in _delay_rows(entry)]
    return Table("Delay to half a step, ms, and -3 dB bandwidth, Hz, by the size of the change", headings, rows, 2)


def _delay_rows(entry: Entry) -> Iterator[list[str]]:
    for quantity, symbol in _SYMBOLS.items():
        if own := [response for response in entry.responses if response.quantity == quantity]:
            delays = [_shown(response.delay_ms, 1, "> 1,000") for response in own]
            widths = [_shown(response.bandwidth_hz, 1, f"> {response.frequency_hz[-1]:g}") for response in own]
            yield [entry.setup.method, symbol, *delays, *widths]


def _shown(value: float | None, decimals: int, otherwise: str = "-") -> str:
    return otherwise if value is None else f"{value:z,.{decimals}f}"


def _cost_bars(result: Profile, parts: Mapping[str, str], loads: Mapping[str, str]) -> Figure:
    """A panel for each part, a group for each load, and a bar for each method. Both mappings give words."""
    timed = {name: part for name, part in result.entries[0].cost.parts.items() if part.times}
    figure = Figure((WIDTH, 0.4 + 2.5 * len(timed)), layout="constrained")
    width = 0.84 / len(result.entries)
    for axes, (name, first) in zip(figure.subplots(len(timed), squeeze=False)[:, 0], timed.items(), strict=True):
        unit = next(unit for unit in UNITS if unit in first.times)
        for place, entry in enumerate(result.entries):
            times, method = entry.cost.parts[name].times[unit], entry.setup.method
            x = np.arange(len(times)) + (place + 0.5) * width - 0.42
            bars = axes.bar(
                x, list(times.values()), width, color=METHOD_COLOURS.get(method, _OTHER_COLOUR), label=method
            )
            axes.bar_label(bars, fmt="{:,.0f}", fontsize="x-small")
        axes.set_xticks(range(len(first.times[unit])), [loads[load] for load in first.times[unit]])
        axes.set_title(f"{unit.capitalize()} {parts[name]}", loc="left")
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.grid(False, axis="x")
        axes.margins(y=0.12)
    return with_legend(figure)


def _frequency_response(result: Profile, symbols: Mapping[str, str]) -> Figure:
    """Gain above and lag below, with a column for each quantity that some method gives."""
    quantities = list(dict.fromkeys(each.quantity for entry in result.entries for each in entry.responses))
    figure = Figure((WIDTH, 6), layout="constrained")
    panels = figure.subplots(2, len(quantities), sharex=True, sharey="row", squeeze=False)
    for entry in result.entries:
        method, linear = entry.setup.method, entry.setup.is_pll
        for response in entry.responses[-1:] if linear else entry.responses:
            label = method if linear else f"{method}, {1e3 * response.size_hz:g} mHz"
            dashes = "-" if response.size_hz == SIZES_HZ[-1] else "--"
            column = panels[:, quantities.index(response.quantity)]
            for axes, values in zip(column, (response.gain, response.lag_ms), strict=True):
                axes.plot(
                    response.frequency_hz, values, dashes, color=METHOD_COLOURS.get(method, _OTHER_COLOUR), label=label
                )
    for quantity, (gain, lag) in zip(quantities, panels.T, strict=True):
        gain.set_title(symbols[quantity], loc="left")
        _logarithmic(lag, "Frequency of the change, Hz")
    panels[0, 0].set(ylabel="Gain", ylim=(0, None))
    panels[1, 0].set_ylabel("Lag, ms")
    return with_legend(figure)


def _round_trips(trip: RoundTrip) -> Figure:
    figure = Figure((WIDTH, 3), layout="constrained")
    axes = figure.subplots()
    axes.stairs(trip.counts, trip.edges_ms, fill=True, color=METHOD_COLOURS["eta"], baseline=0.5)
    for label, ms, dashes in (("median", trip.median_ms, "-"), ("99th percentile", trip.p99_ms, "--")):
        axes.axvline(ms, color="black", ls=dashes, lw=1, label=label)
    axes.set(yscale="log", ylim=(0.5, None), ylabel="Round trips")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    _logarithmic(axes, "Time, ms")
    return with_legend(figure)


def _logarithmic(axes: Axes, label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
