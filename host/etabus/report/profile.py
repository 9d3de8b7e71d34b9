"""A profile for people to read: tables, notes, and one page that needs no other file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from etabus.profile import SIZES_HZ, UNITS, Entry, Profile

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
    """The whole page. Only this needs matplotlib, which is slow to import."""
    from ._images import house_style
    from ._page import bullets, heading, image, page, table
    from ._profile_plots import cost_bars, frequency_response, round_trips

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
            image("Cost", cost_bars(result, _PARTS, _LOADS)),
            *costs,
            heading(
                "The algorithm's delay",
                "The tracker widens as the signal moves, so it follows a large change sooner than a small one. "
                "A PLL is linear, and gives no ρ. No compute time is included.",
            ),
            image("Frequency response", frequency_response(result, _SYMBOLS)),
            delays,
        ]
        if result.round_trip:
            parts += [
                heading("The serial link", "From a frame in the host's hands to its estimate there, in lockstep."),
                image("Round trips", round_trips(result.round_trip)),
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
