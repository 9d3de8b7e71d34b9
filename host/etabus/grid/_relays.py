"""A scenario's relay elements: where each sits, and what its trip does."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

from etabus.common import Bus, Element, InputError, located

from ._network import Network
from ._schema import AddLoad, ElementData, Event, GridData, ScenarioData
from ._stages import Stage, check_action


@dataclass(frozen=True, kw_only=True)
class Relay:
    """An element `at` a bus, or with None at whichever is measured. Its `name` is unique in the scenario."""

    name: str
    element: Element
    at: int | None
    on_trip: tuple[Event, ...]


def relays_of(data: ScenarioData, at_rest: Stage, grid: GridData, network: Network) -> tuple[Relay, ...]:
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
        element = _settings(each, place, grid.nominal_hz)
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


def _settings(data: ElementData, place: str, nominal_hz: float) -> Element:
    element = Element(**{field.name: getattr(data, field.name) for field in fields(Element)})
    try:
        Bus(nominal_hz=nominal_hz, voltage="V", elements=(element,))
    except InputError as error:
        raise InputError(place + str(error).removeprefix("[[element]] 1")) from None
    return element
