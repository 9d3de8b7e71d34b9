"""Finds, reads and checks a scenario, with its relay elements."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Literal

import msgspec
from msgspec.structs import replace as replace_keys

from etabus.common import Bus, Element, InputError, load_toml, located, suggest

from ._events import Stage, check_action, numbered, plan_stages
from ._matpower import matpower_grid
from ._network import Network, connected_network
from ._overrides import apply_overrides
from ._schema import FORMAT, AddLoad, ElementData, Event, GridData, Opponent, ScenarioData

MAX_STEPS = 2_500_000

_SCENARIOS = Path(__file__).with_name("scenarios")
_STUDIES = Path(__file__).with_name("studies")
_GRIDS = Path(__file__).with_name("grids")


@dataclass(frozen=True, kw_only=True)
class Relay:
    """An element `at` a bus, or with None at whichever is measured. Its `name` is unique in the scenario."""

    name: str
    element: Element
    at: int | None
    on_trip: tuple[Event, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """A grid and what happens to it, checked and ready to simulate. `source` is its file, or its built-in name."""

    name: str
    source: str
    description: str
    duration_s: float
    step_s: float
    default_bus: int | None
    reference: Literal["nominal", "coi"] = "nominal"
    seed: int = 0
    relays: tuple[Relay, ...] = ()
    opponent: Opponent | None = None
    gains: tuple[float, ...] = ()
    events: tuple[Event, ...] = field(default=(), repr=False)
    grid: GridData = field(repr=False)
    network: Network = field(repr=False)
    stages: tuple[Stage, ...] = field(repr=False)

    @property
    def nominal_hz(self) -> float:
        return self.grid.nominal_hz

    @property
    def elements(self) -> tuple[Element, ...]:
        """The settings of all `relays`, wherever they are."""
        return tuple(relay.element for relay in self.relays)

    @property
    def steered(self) -> dict[int, float]:
        """The rating of each converter that takes its frequency from an estimator, by bus."""
        return {each.bus: each.rating for each in self.grid.converter if each.frequency == "estimator"}

    def with_gain(self, gain: float) -> Scenario:
        """With the `steered` converters answering `gain` times as strongly to frequency and to ROCOF."""
        converters = tuple(
            replace_keys(each, droop=each.droop / gain, q_droop=each.q_droop / gain, h=each.h * gain)
            if each.bus in self.steered
            else each
            for each in self.grid.converter
        )
        return replace(self, grid=replace_keys(self.grid, converter=converters))

    def measured_bus(self, at: int | None) -> int:
        """The bus `at`, checked, or else the default one."""
        at = self.default_bus if at is None else at
        if at is None:
            raise InputError(f"{self.source}: has no default_bus; say with --at where to measure")
        self.check_bus(at)
        return at

    def check_bus(self, bus: int) -> None:
        """Raise `InputError` unless the grid has this bus."""
        with located(self.source):
            self.network.index(bus)


def scenario_names() -> tuple[str, ...]:
    """The built-in scenarios."""
    return _names_in(_SCENARIOS)


def study_names() -> tuple[str, ...]:
    """The further built-in scenarios that are made for a closed loop."""
    return _names_in(_STUDIES)


def load_scenario(name_or_path: str | Path, changes: Mapping[str, object] | None = None) -> Scenario:
    """A built-in scenario by its name, or any other from its TOML file. `changes` replace its top-level keys."""
    source = str(name_or_path)
    path = _find(source)
    data = load_toml(path, ScenarioData, newest_format=FORMAT)
    with located(source):
        if changes:
            data = _changed(data, changes)
        if data.duration_s / data.step_s > MAX_STEPS:
            raise InputError(f"`duration_s` / `step_s` makes more than {MAX_STEPS:,} steps")
        grid = _grid_of(data, path.parent)
        with located("grid"):
            network = connected_network(grid)
        if data.default_bus is not None:
            with located("default_bus"):
                network.index(data.default_bus)
        stages = plan_stages(grid, network, numbered(data.event), data.duration_s).stages
        return Scenario(
            name=path.stem,
            source=source,
            description=data.description,
            duration_s=data.duration_s,
            step_s=data.step_s,
            default_bus=data.default_bus,
            reference=data.reference,
            seed=data.seed,
            relays=_relays_of(data, stages[0], grid, network),
            opponent=data.opponent,
            gains=data.gains,
            events=data.event,
            grid=grid,
            network=network,
            stages=stages,
        )


def _names_in(folder: Path) -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in folder.glob("*.toml")))


def _find(source: str) -> Path:
    built_in = {name: folder for folder in (_STUDIES, _SCENARIOS) for name in _names_in(folder)}
    if source in built_in:
        return built_in[source] / f"{source}.toml"
    path = Path(source)
    if path.suffix.lower() == ".m":
        raise InputError(
            f"{source}: a MATPOWER case has no events; name it in a scenario file, as grid = '{path.name}'"
        )
    if path.suffix or len(path.parts) > 1 or os.path.isfile(path):  # noqa: PTH113 (is_file raises on a long name)
        return path
    raise InputError(f"'{source}' is neither a built-in scenario nor a file; {suggest(source, built_in)}")


def _changed(data: ScenarioData, changes: Mapping[str, object]) -> ScenarioData:
    try:
        return msgspec.convert({**msgspec.to_builtins(data), **changes}, ScenarioData)
    except msgspec.ValidationError as error:
        raise InputError(f"changes: {error}") from None


def _grid_of(data: ScenarioData, folder: Path) -> GridData:
    grid = data.grid
    if isinstance(grid, str) and grid.lower().endswith(".m"):
        return matpower_grid(folder / grid, data)
    for key in ("nominal_hz", "machine_defaults"):
        if getattr(data, key) is not None:
            raise InputError(f"{key}: at the top level this is for a MATPOWER case only; any other grid has its own")
    if isinstance(grid, str):
        if grid not in _names_in(_GRIDS):
            advice = "a MATPOWER case is read from its .m file" if "." in grid else suggest(grid, _names_in(_GRIDS))
            raise InputError(f"grid: there is no built-in grid '{grid}'; {advice}")
        grid = load_toml(_GRIDS / f"{grid}.toml", GridData)
    return apply_overrides(grid, data)


def _relays_of(data: ScenarioData, at_rest: Stage, grid: GridData, network: Network) -> tuple[Relay, ...]:
    """The scenario's elements, checked against the grid."""
    events = [*data.event, *(event for each in data.element for event in each.on_trip)]
    loaded = [event.bus for event in events if isinstance(event, AddLoad) and event.bus in network.buses]
    kinds, is_spread = [each.kind for each in data.element], any(each.at is not None for each in data.element)
    relays: list[Relay] = []
    for number, each in enumerate(data.element, 1):
        place, count = f"[[element]] {number}", kinds[:number].count(each.kind)
        name = each.name or (f"{each.kind}-{count}" if kinds.count(each.kind) > 1 else each.kind)
        if name in (names := [relay.name for relay in relays]):
            raise InputError(f"{place}, name: '{name}' is already that of element {names.index(name) + 1}")
        element = _checked_element(each, place, grid.nominal_hz)
        if each.at is not None:
            with located(f"{place}, at"):
                network.index(each.at)
        for item, event in enumerate(each.on_trip, 1):
            with located(f"{place}, on_trip, item {item}"):
                check_action(event, at_rest, loaded, grid, network)
        # A bus that has only some of the elements would number them otherwise.
        element = replace(element, name=name) if is_spread else element
        relays.append(Relay(name=name, element=element, at=each.at, on_trip=each.on_trip))
    for at in dict.fromkeys(relay.at for relay in relays):
        with located("at the measured bus" if at is None else f"at bus {at}"):
            Bus(nominal_hz=grid.nominal_hz, voltage="V", elements=tuple(r.element for r in relays if r.at == at))
    return tuple(relays)


def _checked_element(data: ElementData, place: str, nominal_hz: float) -> Element:
    element = Element(**{field.name: getattr(data, field.name) for field in fields(Element)})
    try:
        Bus(nominal_hz=nominal_hz, voltage="V", elements=(element,))
    except InputError as error:
        raise InputError(place + str(error).removeprefix("[[element]] 1")) from None
    return element
