"""Maps the channel names of a bus file to the values in a PMU's data frames."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from etabus.common import PHASE_ROTATIONS, Bus, Channel, InputError, fold, suggest

from ._config import MISSING, Config, Station, is_good, is_synced
from ._frames import Frame

_A = complex(PHASE_ROTATIONS[1])
_TO_PHASE = cmath.rect(1 / math.sqrt(3), -math.pi / 6)  # of a line-to-line voltage in positive sequence

Values = list[tuple[int, complex]]  # each with its place in `Selection.names`


@dataclass(frozen=True, kw_only=True)
class _Wanted:
    """A name of the bus, as the weighted sum of `parts`. A real channel has no weights."""

    name: str
    parts: tuple[str, ...]
    weights: tuple[complex, ...]


class Tap:
    """Takes from the data frames of one configuration whatever they hold of a `Selection`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.places: set[int] = set()
        self._stations: dict[int, list[tuple[int, Sequence[int], Sequence[complex]]]] = {}

    def add(self, place: int, station: int, indices: Sequence[int], weights: Sequence[complex]) -> None:
        self.places.add(place)
        self._stations.setdefault(station, []).append((place, indices, weights))

    def read(self, frame: Frame) -> tuple[Values, bool]:
        """The values, NaN where STAT forbids their use; and whether any of their stations has a clock to believe."""
        values: Values = []
        synced = False
        for number, wanted in self._stations.items():
            station, fields = self.config.stations[number], self.config.fields(frame, number)
            good = is_good(frame, fields[0])
            synced = synced or good or is_synced(frame, fields[0])
            for place, indices, weights in wanted:
                if not good:
                    value = MISSING
                elif not weights:
                    value = station.real(fields, indices[0])
                else:
                    value = 0
                    for index, weight in zip(indices, weights, strict=True):
                        value += weight * station.phasor(fields, index)
                values.append((place, value))
        return values, synced


class Selection:
    """The channels that a bus needs. `names` has its phasors, own voltage first, and then `reals`."""

    def __init__(self, bus: Bus, extra: Sequence[str] = ()) -> None:
        self._nominal_hz = bus.nominal_hz
        self.reals = tuple(dict.fromkeys((*bus.breaker_names, *extra)))
        if both := set(self.reals) & set(bus.phasor_names):
            raise InputError(f"'{both.pop()}' is a phasor channel, not one of real numbers")
        self._wanted = [_wanted_phasor(name, bus.channels.get(name, Channel())) for name in bus.phasor_names]
        self._wanted += [_Wanted(name=name, parts=(name,), weights=()) for name in self.reals]
        self.names = tuple(wanted.name for wanted in self._wanted)

    def taps(self, configs: Sequence[Config], *, complete: bool = True) -> tuple[list[Tap], list[str]]:
        """A tap for each configuration, and why each channel that none of them has cannot be had.

        Unless these are the `complete` set, a name without its station is not looked for: another could have it too.
        """
        taps = [Tap(config) for config in configs]
        problems = []
        for place, wanted in enumerate(self._wanted):
            try:
                found = _locate(wanted, configs, complete)
                for number, index, _ in found:
                    self._check_nominal(configs[number].stations[index])
            except InputError as error:
                problems.append(str(error))
                continue
            for number, index, (indices, weights) in found:
                taps[number].add(place, index, indices, weights)
        return taps, problems

    def _check_nominal(self, station: Station) -> None:
        if station.nominal_hz != self._nominal_hz:
            raise InputError(
                f"the station '{station.name}' measures against {station.nominal_hz:g} Hz, "
                f"but the nominal frequency is given as {self._nominal_hz:g}"
            )


def labels(stations: Iterable[Station]) -> dict[tuple[str, int], str]:
    """What to call each station, by its name and IDCODE: the name, unless another has it too."""
    keys = dict.fromkeys((station.name, station.id) for station in stations)
    names = [name.casefold() for name, _ in keys]
    return {(name, idcode): name if names.count(name.casefold()) == 1 else str(idcode) for name, idcode in keys}


def _wanted_phasor(name: str, channel: Channel) -> _Wanted:
    if channel.columns:
        raise InputError(f'[channels], {name}: names columns, which PMU streams lack; name it "station/channel"')
    if any(isinstance(part, int) for part in channel.waveforms):
        raise InputError(f'[channels], {name}: PMU streams do not number their channels; use "station/channel"')
    parts = tuple(map(str, channel.waveforms))
    b, c = (_A, _A**2) if channel.rotation == "abc" else (_A**2, _A)
    weights: tuple[complex, ...] = (1 / 3, b / 3, c / 3) if parts[1:] else (1,)
    if channel.line_to_line:
        to_phase = _TO_PHASE if channel.rotation == "abc" else _TO_PHASE.conjugate()
        weights = tuple(to_phase * weight for weight in (weights if len(parts) == 3 else ((1 - c) / 3, (b - c) / 3)))
    return _Wanted(name=name, parts=parts or (name,), weights=tuple(weight * channel.scale for weight in weights))


_Found = tuple[int, int, tuple[Sequence[int], Sequence[complex]]]


def _locate(wanted: _Wanted, configs: Sequence[Config], complete: bool) -> list[_Found]:
    """Each configuration and station that has the channel, with the indices and weights of its parts there."""
    found = [
        (number, index, terms)
        for number, config in enumerate(configs)
        for index, station in enumerate(config.stations)
        if (terms := _terms(wanted, station, bare=complete))
    ]
    stations = [configs[number].stations[index] for number, index, _ in found]
    if len(owners := dict.fromkeys((station.name, station.id) for station in stations)) > 1:
        listed = " and ".join(f"'{name}' (id {idcode})" for name, idcode in list(owners)[:4])
        raise InputError(f"'{wanted.name}' could be of {listed}; start it with the station's name or id and a slash")
    if found:
        return found
    everywhere = [station for config in configs for station in config.stations]
    parts = [part.strip() for whole in wanted.parts for part in whole.split(",")]
    absent = [part for part in parts if all(_index(part, s, bool(wanted.weights), True) is None for s in everywhere)]
    if not absent:
        raise InputError(f"'{wanted.name}' must be one channel, or three different phases of one station")
    named = labels(everywhere)
    known = [f"{named[s.name, s.id]}/{name}" for s in everywhere for name in _names(s, bool(wanted.weights))]
    kind = "phasor" if wanted.weights else "digital or analog channel"
    raise InputError(f"no {kind} '{absent[0]}'; {suggest(absent[0], dict.fromkeys(known))}")


def _terms(wanted: _Wanted, station: Station, *, bare: bool) -> tuple[Sequence[int], Sequence[complex]] | None:
    """A name that is no channel may be three, joined by commas. After the first, a part needs no station."""
    readings = [(wanted.parts, wanted.weights)]
    if len(wanted.weights) == 1 and len(phases := tuple(wanted.parts[0].split(","))) == 3:
        readings.append((phases, tuple(wanted.weights[0] * _A**k / 3 for k in range(3))))
    for parts, weights in readings:
        found = [_index(part, station, bool(weights), bare or k > 0) for k, part in enumerate(parts)]
        if len(indices := list(dict.fromkeys(index for index in found if index is not None))) == len(parts):
            return indices, weights
    return None


def _names(station: Station, phasor: bool) -> Sequence[str]:
    return [channel.name for channel in station.phasors] if phasor else station.real_names


def _index(text: str, station: Station, phasor: bool, bare: bool) -> int | None:
    """Case and runs of spaces do not count. Either name may have a slash of its own."""
    text = fold(text)
    prefixes = (f"{fold(station.name)}/", f"{station.id}/", *([""] if bare else []))
    if readings := [text.removeprefix(prefix) for prefix in prefixes if text.startswith(prefix)]:
        names = [fold(name) for name in _names(station, phasor)]
        return next((names.index(reading) for reading in readings if reading in names), None)
    return None
