"""Profiles an estimator for cost and latency, with the other methods beside it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from etabus.analysis import Setup
from etabus.common import InputError
from etabus.core import REGISTRY, TARGETS, Link, Progress, find_method

from ._bench import Bench
from ._cost import Cost, Metered, board_cost
from ._latency import Response, RoundTrip, responses, round_trip
from ._workload import make_workload

FORMAT = 1
MOST_ROUND_TRIPS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Entry:
    setup: Setup
    cost: Cost
    responses: list[Response]


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The first of `entries` is the estimator that was asked for. `round_trip` is its own, on a serial target."""

    bench: Bench
    entries: list[Entry]
    round_trip: RoundTrip | None


def profile(
    bench: Bench,
    setup: Setup,
    *,
    alone: bool = False,
    round_trips: int = 500,
    link: Link | None = None,
    progress: Progress | None = None,
) -> Profile:
    """Unless it is `alone`, every other method is measured too, with its usual tuning."""
    link = link or Link()
    if not 0 <= round_trips <= MOST_ROUND_TRIPS:
        raise InputError(f"the round trips must be from 0 to {MOST_ROUND_TRIPS:,}, not {round_trips}")
    _try_out(bench, setup, link)
    on_board = setup.target not in TARGETS
    if on_board and bench.default_limits:
        raise InputError("a board runs the firmware that it was flashed with, so its limits cannot be chosen")
    trips = None
    if setup.target != "native" and round_trips:
        trips = round_trip(bench, setup, link, round_trips, progress)

    in_core = (each for each in REGISTRY.values() if each.family in ("tracker", "pll"))
    methods = [] if alone else [each.name for each in in_core if each.phasors or bench.pmu_class]
    others = [
        Setup(method=name, numeric=setup.numeric, target=setup.target) for name in methods if name != setup.method
    ]
    entries: list[Entry] = []
    for each in (setup, *others):
        if progress and not on_board:
            progress(len(entries), 1 + len(others))
        seen = bench if find_method(each.method).row else dataclasses.replace(bench, neighbors=0)
        workload = make_workload(seen)
        cost = board_cost(seen, each, workload, link, progress) if on_board else Metered(seen, each).cost(workload)
        entries.append(Entry(setup=each.tuned_for(bench.input_rate), cost=cost, responses=responses(seen, each)))
    return Profile(bench=bench, entries=entries, round_trip=trips)


def _try_out(bench: Bench, setup: Setup, link: Link) -> None:
    """Refuse bad choices at once. A file first runs on this machine, where a crash or a hang is traced to its line."""
    file = find_method(setup.method).path
    if file and file.suffix.lower() != ".c":
        raise InputError(f"{file}: only a method in C has instructions and flash to count")
    with bench.estimator(setup, link=link if setup.target == "native" else None) as estimator:
        if file:
            estimator.run(bench.record(make_workload(bench).channels))


def conditions(bench: Bench, setup: Setup) -> dict[str, Any]:
    """All that must be the same for two profiles to be compared, by its JSON key."""
    found = dataclasses.asdict(setup.tuned_for(bench.input_rate)) | dataclasses.asdict(bench)
    found["class"] = found.pop("pmu_class")
    return found | ({} if bench.pmu_class else {"samples_a_cycle": None})


def described(result: Profile) -> dict[str, Any]:
    """As JSON, which is also the format of a baseline."""
    first, *others = result.entries
    return {
        "format": FORMAT,
        **conditions(result.bench, first.setup),
        "built_by": first.cost.built_by,
        **_figures(first),
        "round_trip": result.round_trip and dataclasses.asdict(result.round_trip),
        "others": {entry.setup.method: _figures(entry) for entry in others},
    }


def _figures(entry: Entry) -> dict[str, Any]:
    parts = {name: part.figures() for name, part in entry.cost.parts.items()}
    large = {response.quantity: response.delay_ms for response in entry.responses}  # the last of each
    return {
        **parts["step"],
        "front_end": parts.get("front_end"),
        "chain": parts.get("chain"),
        "omega_delay_ms": large["omega"],
        "rho_delay_ms": large.get("rho"),
        "responses": [dataclasses.asdict(response) for response in entry.responses],
    }
